"""Find the positions among the columns of a table with a header."""

from collections.abc import Sequence
from typing import NamedTuple

from . import grouping, lengths, names
from .table import Row, Table


class Column(NamedTuple):
    """A column of one coordinate."""

    position: int  # in the row, from 0
    name: str
    unit: str

    def place(self, row: Row) -> str:
        return f"row {row.number}, column {self.position + 1} ({self.name})"


class Layout(NamedTuple):
    """What the columns of a table hold."""

    positions: list[Column]  # x and y of each user in a row
    heights: list[Column]
    header: list[str]  # every column's name, if there are names

    @property
    def row_is_drop(self) -> bool:
        return len(self.positions) > 2

    def others(self) -> list[int]:
        """The named columns that hold no coordinate."""
        read = {column.position for column in self.positions + self.heights}
        return [index for index in range(len(self.header)) if index not in read]


def _full_header(table: Table, header: Row) -> list[str]:
    """The header's names, with a blank for an index column that R or pandas left unnamed."""
    drop_columns, user_column = grouping.label_columns(header.cells)
    first_may_count = user_column == 0 and not drop_columns
    if first_may_count and names.count_coordinates(header.cells) == 2:
        return header.cells  # in "user, x, y" the counter has its name, and the last cell has none
    one_longer = all(len(row.cells) == len(header.cells) + 1 for row in table.rows())
    first_is_position = names.coordinate(header.cells[0]) is not None
    if one_longer and (table.has_index() or (first_is_position and table.has_row_names())):
        return ["", *header.cells]
    return header.cells


def _coordinates(header: list[str]) -> dict[int, names.Coordinate]:
    """The coordinate in each column that has one. Plain "x, y, x, y" is users 1 and 2."""
    found = {i: c for i, name in enumerate(header) if (c := names.coordinate(name))}
    plain = [c for c in found.values() if c.user is None]
    for axes in ("xy", "xyz"):
        count = len(found) // len(axes)
        repeats = count > 1 and "".join(c.axis for c in plain) == axes * count
        if repeats and len(plain) == len(found) and len({c.unit for c in plain}) == 1:
            users = [1 + i // len(axes) for i in range(len(found))]
            return {i: found[i]._replace(user=user) for i, user in zip(found, users, strict=True)}
    return found


def _match_names(row: Row, header: list[str]) -> Layout:
    """The columns that a header names."""
    found = _coordinates(header)
    understood = {(c.axis, c.user) for c in found.values() if lengths.is_known(c.unit)}
    columns: dict[tuple[str, int | None], Column] = {}
    heights = []
    for index, (axis, user, unit) in found.items():
        column = Column(index, header[index], unit)
        if not lengths.is_known(unit) and (axis, user) in understood:
            continue  # "x1_error" beside "x1"
        if axis == "z":
            heights.append(column)
        elif (axis, user) in columns:
            raise ValueError(
                f"row {row.number}, column {index + 1}: {columns[axis, user].name} is named twice, "
                f"here as {column.name!r}; give each user one x and one y, with the user's number"
            )
        else:
            columns[axis, user] = column

    numbers = {user for _, user in columns if user is not None}
    if numbers and ("x", None) in columns and ("y", None) in columns:
        raise ValueError(
            f"{columns['x', None].place(row)}: other positions have a user's number, but not this; "
            "number it if it is a user's, and remove it if not"
        )
    users: Sequence[int | None] = [None]
    if numbers:
        first = 0 if 0 in numbers else 1
        last = max(*numbers, first + 1)
        users = range(first, last + 1)
    wanted = [(axis, user) for user in users for axis in "xy"]
    missing = [
        f"{axis}{'' if user is None else user}"
        for axis, user in wanted
        if (axis, user) not in columns
    ]
    if missing:
        raise ValueError(
            f"row {row.number}: the header has no column {', '.join(missing[:6])}; "
            "a drop needs an x and a y for each of two or more users, numbered from 0 or 1"
        )
    return Layout([columns[key] for key in wanted], heights, header)


def _take_unit_row(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """Move the units in a row below the header, if there is one, to the columns."""
    row = table.row(0)
    units = [lengths.symbol(row.cell(column.position)) for column in layout.positions]
    if not all(unit in lengths.METRES for unit in units):
        return table, layout
    positions = []
    for column, unit in zip(layout.positions, units, strict=True):
        if column.unit not in ("", unit):
            raise ValueError(
                f"{column.place(row)}: {unit!r}, but the header says {column.unit!r}; "
                "keep the one that is true"
            )
        positions.append(column._replace(unit=unit))
    return table._replace(start=row.number), layout._replace(positions=positions)


def _check_units(header: Row, positions: list[Column]) -> None:
    for column in positions:
        if not lengths.is_known(column.unit):
            raise ValueError(
                f"{column.place(header)}: unknown unit {column.unit!r}; convert the numbers to one "
                f"of {', '.join(lengths.METRES)}, or shorten the name if this is no unit"
            )
    other_units = [column.unit for column in positions if column.unit not in ("", "m")]
    for column in positions:
        if other_units and not column.unit:
            raise ValueError(
                f"{column.place(header)}: no unit, though another column is in {other_units[0]}; "
                "give every position its unit"
            )


def check_widths(table: Table, layout: Layout) -> None:
    """A row with a cell too many or too few may have its numbers in the wrong columns."""
    width = len(layout.header)
    notes = None  # the column of any free text, which may hold delimiters
    if width - 1 in layout.others():
        notes = width - 1
    elif table.has_commented_header():  # a comment need not name it
        notes = width
    for row in table.rows():
        count = len(row.cells)
        notes_run_on = notes is not None and not lengths.is_number(row.cell(notes))
        too_few = count < width and table.delimiter == " "  # spaces cannot mark an empty cell
        if too_few or (count > width and not notes_run_on):
            raise ValueError(
                f"row {row.number}, column {min(count, width) + 1}: {count} cells, but the header "
                f"has {width}; give each column one name and one cell, and quote decimal commas"
            )


def named_layout(table: Table, header: Row) -> tuple[Table, Layout]:
    """What a header says that the columns hold, and the table without any row of units."""
    layout = _match_names(header, _full_header(table, header))
    table, layout = _take_unit_row(table, layout)
    _check_units(header, layout.positions)
    return table, layout
