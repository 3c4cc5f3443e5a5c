"""Find the positions in a table with no header, where that can be done with certainty."""

import reprlib
from collections import Counter

from ..checks import Array
from . import lengths, names
from .columns import Column, Layout
from .table import TOP_LINES, Table

_NAME_THEM = (
    "name the columns in a header, each for what it holds: such as x1, y1, x2, y2 if a row is "
    "a drop, or drop, user, x, y if a row is one user"
)


def _is_counter(values: list[float]) -> bool:
    """Whether some values take every whole number from 0 or 1 up to their largest."""
    distinct = sorted(set(values))
    return distinct[0] in (0, 1) and distinct == [distinct[0] + i for i in range(len(distinct))]


def _are_counters(first: list[float], second: list[float]) -> bool:
    """Whether two columns look like the numbers of drops and of users, in either order."""
    pairs = list(zip(first, second, strict=True))
    if len(set(pairs)) < 2 or not all(value.is_integer() for value in first + second):
        return False
    # Nearly every combination comes up, and nearly each of them once. Random positions reach 63%.
    combinations = len(set(first)) * len(set(second))
    fills_grid = len(set(pairs)) >= 0.75 * max(combinations, len(pairs))
    if _is_counter(first) and _is_counter(second):
        return fills_grid or pairs == sorted(set(pairs))
    both_vary = len(set(first)) > 1 and len(set(second)) > 1
    return fills_grid and both_vary and (_is_counter(first) or _is_counter(second))


def refuse_counters(table: Table, layout: Layout, values: Array) -> None:
    """Four numbers with no header may be drop, user, x, y, or else user, x, y, z."""
    columns = values.T.tolist()
    suspects = [i for i in (0, 2) if _are_counters(columns[i], columns[i + 1])]
    if suspects:
        number = layout.positions[suspects[0]].position + 1
        what = f"columns {number} and {number + 1}: these look like counters, not positions"
    else:
        tally = Counter(columns[0])
        counts_evenly = len(tally) > 1 and len(set(tally.values())) == 1 and _is_counter(columns[0])
        is_sweep = (values[:, 1:] == values[0, 1:]).all()  # one user walks, and the other stands
        if not counts_evenly or is_sweep or layout.positions[0].position > 0:
            return
        what = "column 1: these numbers look like counters, not positions"
    raise ValueError(f"row {table.row(0).number}, {what}; {_NAME_THEM}")


def _runs_sideways(table: Table) -> bool:
    """Whether the names of the coordinates run down the first column."""
    labels = table.column(0)[:TOP_LINES]
    axes = [found.axis for found in map(names.coordinate, labels) if found]
    return "x" in axes and "y" in axes and len(axes) == len(labels)


def bare_layout(table: Table) -> Layout:
    """Four numbers are x1, y1, x2, y2, perhaps after an index or a label. Two are x and y."""
    if unknown := table.unknown_header:
        raise ValueError(
            f"row {unknown.number}: {_NAME_THEM}; got {reprlib.repr(unknown.cells)}. "
            "If that is only a remark, put the header below it"
        )
    first = table.row(0)
    if first.cells in (["0", "1"], ["0", "1", "2", "3"], ["", "0", "1", "2", "3"]):
        raise ValueError(
            f"row {first.number}: {', '.join(first.cells)} may be a header; {_NAME_THEM}"
        )
    width = max(len(row.cells) for row in table.rows())
    if width == 2 and not any("," in cell for row in table.rows() for cell in row.cells):
        return Layout([Column(0, "x", ""), Column(1, "y", "")], [], [])
    if width < 4:
        raise ValueError(
            f"row {first.number}: {reprlib.repr(first.cells)} is unclear; {_NAME_THEM}"
        )
    labelled = table.has_row_names()
    if labelled and _runs_sideways(table):
        raise ValueError(
            f"row {first.number}, column 1: {first.cell(0)!r} names a row; transpose the table, "
            "so that the names run along its top"
        )
    if labelled and width == 4:
        raise ValueError(
            f"row {first.number}, column 1: {first.cell(0)[:40]!r} is text; {_NAME_THEM}"
        )
    start = 1 if width > 4 and (labelled or table.has_index()) else 0
    if width > start + 4:
        for row in table.rows():
            if lengths.is_number(row.cell(start + 4)):
                raise ValueError(
                    f"row {row.number}, column {start + 5}: more than four numbers; {_NAME_THEM}"
                )
    order = ["a1", "y1", "a2", "y2"]
    return Layout([Column(start + i, name, "") for i, name in enumerate(order)], [], [])
