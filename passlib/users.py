"""Read users' positions from a table, however it was saved."""

import array
import os
import warnings
from pathlib import Path

import numpy as np

from .checks import Array, refusal
from .montecarlo import MAX_DROPS
from .reading import bare, columns, grouping, lengths, names, text
from .reading.columns import Layout
from .reading.table import TOP_LINES, Table, read_table

MAX_BYTES = 64 * 2**20
_MAX_LINES = 4 * MAX_DROPS  # three users and a blank line for each drop


def _refuse_summaries(table: Table, layout: Layout) -> None:
    """A row of totals or means would pass for positions."""
    _, user_column = grouping.label_columns(layout.header)
    if layout.row_is_drop:
        user_column = None
    for row in table.rows():
        for index in (0, user_column or 0):
            label = row.cell(index)
            is_person = index == user_column and label.lower() == "max"
            if names.is_summary(label) and not is_person:
                raise ValueError(
                    f"row {row.number}, column {index + 1}: {label!r} is a summary, not a drop; "
                    "remove the row"
                )


def _refuse_stray_units(table: Table, layout: Layout) -> None:
    """A unit in a title, a spare name or a column of units may or may not be the positions'."""
    if all(column.unit for column in layout.positions):
        return
    remarks = [(number, 0, line) for number, line in table.title()]
    unit_columns = []
    if table.header is None or table.has_commented_header():  # one may follow, with no name
        unit_columns.append(len(layout.header) or layout.positions[-1].position + 1)
    for index in layout.others():
        words = names.words(layout.header[index])
        if words in (["unit"], ["units"]):
            unit_columns.append(index)
        elif table.header and len(set(words) - {"unit", "units", "all", "in"}) == 1:
            remarks.append((table.header.number, index, layout.header[index]))
    for index in unit_columns:
        for row in table.rows():
            if row.cell(index) and lengths.symbol(row.cell(index)) in lengths.METRES:
                remarks.append((row.number, index, row.cell(index)))
    for number, index, remark in remarks:
        if unit := lengths.other_unit_in(remark):
            raise ValueError(
                f"row {number}, column {index + 1}: this says {unit!r}; give each position's own "
                f"unit in the header, as in 'x1 ({unit})' if it is in {unit}, or 'x1 (m)' if in m"
            )


def _read_values(table: Table, layout: Layout) -> Array:
    """The positions in metres, (rows, columns)."""
    reader = lengths.LengthReader(table.delimiter)
    values = array.array("d")
    for row in table.rows():
        for column in layout.positions:
            values.append(reader.read(row.cell(column.position), column.unit, column.place(row)))
        for column in layout.heights:
            cell = row.cell(column.position)
            if cell and lengths.plain_number(cell) != 0:
                raise ValueError(
                    f"{column.place(row)}: z is {cell[:40]!r}, but the model has every user at "
                    "z = 0; if your users are level, remove the z columns and set `height` to the "
                    "waveguide's height above the users"
                )
    reader.finish()
    return np.array(values).reshape(-1, len(layout.positions))


def _require_rows(table: Table) -> None:
    if next(table.rows(), None) is None:
        raise ValueError(
            f"no drops found; expected rows of numbers, starting in the first {TOP_LINES} lines"
        )


def _refuse_too_many(table: Table) -> None:
    """Refuse a table that is well over the limit before the slow work on it."""
    rows = table.count_lines()
    if rows <= MAX_DROPS + TOP_LINES:
        return
    if table.header is None or names.count_coordinates(table.header.cells) >= 4:
        grouping.check_count(rows)
        return
    drop_columns, user_column = grouping.label_columns(table.header.cells)
    if not drop_columns and user_column is None:
        grouping.check_bare_list(table, rows)
    if drop_columns:
        drops = len(set(table.column(drop_columns[0])))
        if drops <= rows / 2:  # or else they are not the labels of drops
            grouping.check_count(drops)


def _find_layout(content: str) -> tuple[Table, Layout]:
    """A text's table, and what its columns hold."""
    if content.count("\n") > _MAX_LINES + TOP_LINES:
        raise ValueError(
            f"too many lines; the limits are {MAX_DROPS:,} drops and {_MAX_LINES:,} lines, "
            "so split the file"
        )
    table = read_table(content)
    _require_rows(table)
    _refuse_too_many(table)
    if table.header is None:
        return table, bare.bare_layout(table)
    table, layout = columns.named_layout(table, table.header)
    _require_rows(table)
    columns.check_widths(table, layout)
    return table, layout


def _read_drops(table: Table, layout: Layout) -> Array:
    _refuse_stray_units(table, layout)
    _refuse_summaries(table, layout)
    if not layout.row_is_drop:
        rows = grouping.group_rows(table, layout.header, layout.others())
        return _read_values(table, layout)[rows]
    values = _read_values(table, layout)
    grouping.check_count(len(values))
    if table.header is None:
        bare.refuse_counters(table, layout, values)
    return values.reshape(len(values), -1, 2)


def read_users(path: str | os.PathLike[str]) -> Array:
    """Read drops of users from a CSV file: (drops, K, 2), as (a, y) in metres.

    A row is either one drop, under names such as ``x1, y1, x2, y2`` or ``user1_x``, or one user,
    under names such as ``drop, user, x, y``. Columns come in any order, and ``a`` can stand for
    ``x``. Without a header, four numbers are ``x1, y1, x2, y2``. A name may give a unit: m, cm,
    mm, km, ft or in. The encoding, delimiter and decimal mark are detected. Titles, blank rows
    and other columns are passed over. The limits are 64 MiB and 1,000,000 drops.

    Raises:
        ValueError: Naming the row and column of anything that could be read in two ways, and of
            a z other than 0.

    Warns:
        UserWarning: Naming the columns that look like positions but not like a user's.
    """
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "the name of a CSV file")
    content = ""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"the file is too large; the limit is {MAX_BYTES >> 20} MiB")
        content = text.decode(data)
        table, layout = _find_layout(content)
        drops = _read_drops(table, layout)
    except OSError as error:
        raise ValueError(f"{path}: cannot read the file: {error.strerror}") from error
    except ValueError as error:
        # Asked only now, because a good table's title can begin like JSON or XML.
        other_format = text.text_format(content)
        cause = text.wrong_format(other_format) if other_format else error
        raise ValueError(f"{path}: {cause}") from None
    others = [layout.header[index] for index in layout.others()]
    if unread := [name for name in others if names.looks_like_position(name, others)]:
        warnings.warn(
            f"{path}: not read, though they look like positions: {', '.join(unread)}. "
            "A user's columns have names such as x3 and y3.",
            stacklevel=2,
        )
    return drops
