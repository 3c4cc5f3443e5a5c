"""Read users' positions from a table, by making sense of its columns."""

import itertools
import os
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..checks import Array, refusal
from ..studies.montecarlo import MAX_DROPS
from . import lengths
from . import table as tables
from .grouping import Labels, check_count, check_list, group_rows
from .names import DROP, ID, USER, coordinate, count_positions, label_columns, looks_like_position
from .table import NAME_THEM, TOP_LINES, Table

MAX_BYTES = 64 * 2**20
_MAX_LINES = 4 * MAX_DROPS  # three users and a blank line for each drop

_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average|avg|median|std|min|max):?", re.I)
_ONLY_A_UNIT = re.compile(rf"(?:\W|all|units?|in)*{lengths.NOT_METRES}\W*", re.I)


class Layout(NamedTuple):
    """What the columns of a table hold, each counted from 0."""

    units: dict[int, str]  # of the columns x, y, x, y... in the order of the users
    heights: Sequence[int] = ()
    labels: Labels = Labels()


def _has_index(table: Table) -> bool:
    """Whether the first column counts two or more rows, from 0 or 1."""
    cells = table.column(0)
    counts = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return len(cells) > 1 and cells in counts


def _has_row_names(table: Table) -> bool:
    return not any(lengths.is_number(row.cell(0)) for row in table.rows())


def _add_index_name(table: Table) -> Table:
    """R and pandas can leave the index column out of the header."""
    names = table.header.cells
    first_may_count = count_positions(names) == 2 and label_columns(names[:1], USER, ID)
    if first_may_count or any(len(row.cells) != len(names) + 1 for row in table.rows()):
        return table
    if _has_index(table) or (coordinate(names[0]) and _has_row_names(table)):
        return table._replace(header=table.header._replace(cells=["", *names]))
    return table


def _named_layout(table: Table) -> Layout:
    """Each user needs one x and one y. Users are numbered from 0 or 1, or each has a row."""
    header = table.header
    found = {i: named for i, name in enumerate(header.cells) if (named := coordinate(name))}
    understood = {(c.axis, c.user) for c in found.values() if c.unit in lengths.KNOWN_UNITS}
    columns: dict[tuple[str, int | None], int] = {}
    heights = []
    for column, (axis, user, unit) in found.items():
        if unit not in lengths.KNOWN_UNITS and (axis, user) in understood:
            continue  # "x1_error" beside "x1"
        if axis == "z":
            heights.append(column)
        elif columns.setdefault((axis, user), column) != column:
            name = header.cell(columns[axis, user])
            raise ValueError(
                f"row {header.number}, column {column + 1}: {name} is named twice; "
                "give each user one x and one y, with the user's number"
            )
    numbers = {user for _, user in columns if user is not None}
    wanted: list[tuple[str, int | None]] = [("x", None), ("y", None)]
    if numbers:
        if all(key in columns for key in wanted):
            raise ValueError(
                f"{table.place(header, columns['x', None])}: other positions have a user's "
                "number, but not this; number it if it is a user's, and remove it if not"
            )
        first = min(*numbers, 1)
        wanted = [(axis, k) for k in range(first, max(*numbers, first + 1) + 1) for axis in "xy"]
    if missing := [f"{x}{'' if k is None else k}" for x, k in wanted if (x, k) not in columns]:
        raise ValueError(
            f"row {header.number}: the header has no column {', '.join(missing[:6])}; "
            "a drop needs an x and a y for each of two or more users, numbered from 0 or 1"
        )
    units = {columns[key]: found[columns[key]].unit for key in wanted}
    others = [i for i in range(len(header.cells)) if i not in units and i not in heights]
    if numbers:
        return Layout(units, heights, Labels(others))
    drops, users, ids = (label_columns(header.cells, kind) for kind in (DROP, USER, ID))
    user = next(iter(users + ids), None)
    return Layout(units, heights, Labels(others, drops, user, user_is_id=not users))


def _bare_layout(table: Table) -> Layout:
    """Four numbers are x1, y1, x2, y2, perhaps after an index or a label. Two are x and y."""
    first = table.row(0)
    if first.cells in (["0", "1"], ["0", "1", "2", "3"], ["", "0", "1", "2", "3"]):
        raise ValueError(f"row {first.number}: these numbers may be a header; {NAME_THEM}")
    width = max(len(row.cells) for row in table.rows())
    if width == 2 and not any("," in cell for row in table.rows() for cell in row.cells):
        return Layout({0: "", 1: ""})
    has_names = _has_row_names(table)
    if has_names and {"x", "y"} <= {c.axis for c in map(coordinate, table.column(0)) if c}:
        raise ValueError(f"row {first.number}: {first.cell(0)!r} names a row; transpose the table")
    start = 1 if has_names or (width > 4 and _has_index(table)) else 0
    if width < start + 4:
        raise ValueError(f"row {first.number}: fewer than four numbers; {NAME_THEM}")
    for row in table.rows():
        if lengths.is_number(row.cell(start + 4)):
            raise ValueError(f"{table.place(row, start + 4)}: more than four numbers; {NAME_THEM}")
    return Layout(dict.fromkeys(range(start, start + 4), ""))


def _is_counter(values: Array) -> bool:
    """Whether a column takes every whole number from 0 or 1 up to its largest, and two or more."""
    distinct = np.unique(values)
    return len(distinct) > 1 and distinct[0] in (0, 1) and bool((np.diff(distinct) == 1).all())


def _refuse_counters(table: Table, values: Array) -> None:
    """Four numbers with no header may be user, x, y, z, or hold a drop's and a user's number."""
    is_whole = (values % 1 == 0).all(axis=0)
    counts_evenly = _is_counter(values[:, 0]) and len(set(Counter(values[:, 0]).values())) == 1
    suspects = ["first column"] if counts_evenly else []
    for drop, user in [(0, 1), (1, 0), (2, 3), (3, 2)]:
        largest_drop = max(Counter(values[:, drop]).values())
        if is_whole[drop] and largest_drop > 1 and _is_counter(values[:, user]):
            # Many positions in whole metres also get here, but they come in no pattern.
            in_order = (np.diff(values[:, drop]) >= 0).all()
            once_each = len(np.unique(values[:, [drop, user]], axis=0)) == len(values)
            has_every_user = largest_drop == len(np.unique(values[:, user]))
            if in_order or (once_each and has_every_user) or not is_whole.all():
                suspects.append("first two columns" if drop < 2 else "last two columns")
    if suspects:
        raise ValueError(
            f"row {table.row(0).number}: the numbers in the {suspects[-1]} look like counters, "
            f"not positions; {NAME_THEM}"
        )


def _settle_units(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """Take in any row of units below the header. If one position is not in metres, all say so."""
    units, row = layout.units, table.row(0)
    below = {column: lengths.symbol(row.cell(column)) for column in units}
    if all(unit in lengths.METRES for unit in below.values()):
        for column, unit in units.items():
            if unit not in ("", below[column]):
                raise ValueError(
                    f"{table.place(row, column)}: {below[column]!r}, but the header says "
                    f"{unit!r}; keep the one that is true"
                )
        table, units = table._replace(start=row.number), below
    not_metres = [unit for unit in units.values() if unit in lengths.METRES and unit != "m"]
    for column, unit in units.items():
        place = table.place(table.header, column)
        if unit not in lengths.KNOWN_UNITS:
            raise ValueError(
                f"{place}: unknown unit {unit!r}; convert the numbers to one of "
                f"{', '.join(lengths.METRES)}, or shorten the name if this is no unit"
            )
        if not_metres and not unit:
            raise ValueError(
                f"{place}: no unit, though another column is in {not_metres[0]}; "
                "give every position its unit"
            )
    return table, layout._replace(units=units)


def _refuse_stray_units(table: Table, layout: Layout) -> None:
    """A unit in the title, or in a cell of its own, may or may not be that of the positions."""
    title = table.lines[: table.row(0).number - 1]
    if all(layout.units.values()):
        return
    fix = "give each position's own unit in the header, as in 'x1 (cm)' or 'x1 (m)'"
    for number, line in enumerate(title, 1):
        if number != table.header.number and (unit := re.search(lengths.NOT_METRES, line, re.I)):
            raise ValueError(f"row {number}, column 1: this says {unit[1]!r}; {fix}")
    for row in itertools.chain([table.header], table.rows()):
        for column, cell in enumerate(row.cells):
            if column not in layout.units and (unit := _ONLY_A_UNIT.fullmatch(cell)):
                raise ValueError(f"{table.place(row, column)}: this says {unit[1]!r}; {fix}")


def _check_rows(table: Table, layout: Layout) -> None:
    """Refuse a row that does not fit the header, sums up other rows or has a height."""
    width = len(table.header.cells)
    ends_in_notes = width - 1 in layout.labels.others  # which may hold delimiters
    notes = width - 1 if ends_in_notes else width if table.header_is_comment else None
    for row in table.rows():
        count = len(row.cells)
        too_many = count > width > 0 and (notes is None or lengths.is_number(row.cell(notes)))
        too_few = count < width and table.delimiter == " "  # spaces cannot mark an empty cell
        if too_many or too_few:
            raise ValueError(
                f"row {row.number}, column {min(count, width) + 1}: {count} cells, but the header "
                f"has {width}; give each column one name and one cell, and quote decimal commas"
            )
        for column in (0, layout.labels.user or 0):
            if _SUMMARY.fullmatch(row.cell(column)):
                raise ValueError(
                    f"{table.place(row, column)}: {row.cell(column)!r} looks like a summary; "
                    "remove the row if it is one, and change the label if not"
                )
        for column in layout.heights:
            if row.cell(column) and not lengths.is_zero(row.cell(column)):
                raise ValueError(
                    f"{table.place(row, column)}: z is {row.cell(column)[:40]!r}, but the model "
                    "has every user at z = 0; if your users are level, remove the z columns and "
                    "set `height` to the waveguide's height above the users"
                )


def _refuse_too_many(table: Table) -> None:
    """Refuse a table that is well over the limit before the slow work on it."""
    rows, names = table.count_lines(), table.header.cells
    if rows <= MAX_DROPS + TOP_LINES:
        return
    if count_positions(names) != 2:
        check_count(rows)
    if columns := label_columns(names, DROP):
        drops = len(set(table.column(columns[0])))
        if drops <= rows / 2:  # or else they are not the labels of drops
            check_count(drops)
    elif not label_columns(names, USER, ID):
        check_list(table, rows)


def _read_drops(text: str) -> tuple[Array, list[str]]:
    """The drops in a text, and the names of the columns that hold no position."""
    if text.count("\n") > _MAX_LINES + TOP_LINES:
        raise ValueError(
            f"too many lines; the limits are {MAX_DROPS:,} drops and {_MAX_LINES:,} lines, "
            "so split the file"
        )
    table = tables.read_table(text, count_positions)
    _refuse_too_many(table)
    if table.header.cells:
        table = _add_index_name(table)
        table, layout = _settle_units(table, _named_layout(table))
    else:
        layout = _bare_layout(table)
    _check_rows(table, layout)
    _refuse_stray_units(table, layout)
    cells = (
        (row.cell(column), unit, table.place(row, column))
        for row in table.rows()
        for column, unit in layout.units.items()
    )
    values = lengths.to_metres(cells, table.delimiter).reshape(-1, len(layout.units))
    unread = [table.header.cell(column) for column in layout.labels.others]
    if len(layout.units) == 2:
        return values[group_rows(table, layout.labels)], unread
    check_count(len(values))
    if not table.header.cells:
        _refuse_counters(table, values)
    return values.reshape(len(values), -1, 2), unread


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
    text = ""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"the file is too large; the limit is {MAX_BYTES >> 20} MiB")
        text = tables.decode(data)
        drops, others = _read_drops(text)
    except OSError as error:
        raise ValueError(f"{path}: cannot read the file: {error.strerror}") from error
    except ValueError as error:
        is_other = re.match(
            r"\s*([{[<]|%PDF|PK\x03|---|\w+:\n)", text
        )  # a table's title may be too
        hint = ". If this is JSON, XML, YAML or another format, save it as CSV" if is_other else ""
        raise ValueError(f"{path}: {error}{hint}") from None
    if unread := [name for name in others if looks_like_position(name, others)]:
        warnings.warn(
            f"{path}: not read, though they look like positions: {', '.join(unread)}. "
            "A user's columns have names such as x3 and y3.",
            stacklevel=2,
        )
    return drops
