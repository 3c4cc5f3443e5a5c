"""Gather rows that each hold one user into drops."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..studies.montecarlo import MAX_DROPS
from .table import Table, plain

_LONGEST_LIST = 3  # four rows may be one drop of four users, or two drops of two
_NUMBERED = re.compile(r"(?P<stem>|\D+(?=\d+$))(?P<number>[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d{1,3})?)")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_ADD_DROPS = "add a column 'drop' that says which rows belong together"


class Labels(NamedTuple):
    """The columns that hold no position, each counted from 0."""

    others: Sequence[int] = ()  # all of them, labels or not
    drops: Sequence[int] = ()  # several, such as run and frame, name a drop together
    user: int | None = None
    user_is_id: bool = False  # a name such as "id" may also count the rows


def check_count(drops: int) -> None:
    if drops > MAX_DROPS:
        raise ValueError(f"{drops:,} drops; the limit is {MAX_DROPS:,} drops, so split the file")


def check_list(table: Table, count: int) -> None:
    """Refuse ``count`` rows that nothing groups, unless they can only be one drop."""
    if count > _LONGEST_LIST:
        raise ValueError(
            f"row {table.row(0).number}: {count:,} positions, but nothing says which of them "
            f"make a drop; under a header that names x and y, {_ADD_DROPS}"
        )


def _ranks(table: Table, column: int) -> Array:
    """A column's labels as 0, 1, 2... Those like 2, ue2 or B are sorted, and names are not."""
    labels = [plain(cell) for cell in table.column(column)]
    distinct = list(dict.fromkeys(labels))
    if missing := [label for label in distinct if label in _MISSING]:
        row = table.row(labels.index(missing[0]))
        fault = f"{row.cell(column)!r} is no label" if missing[0] else "empty cell"
        raise ValueError(f"{table.place(row, column)}: {fault}; give a label in every row")
    numbered = [match for label in distinct if (match := _NUMBERED.fullmatch(label))]
    if len(numbered) == len(distinct) and len({match["stem"] for match in numbered}) == 1:
        keys = np.array([Decimal(match["number"].replace(",", ".")) for match in numbered])
    else:
        keys = np.array(distinct) if max(map(len, distinct)) == 1 else np.arange(len(distinct))
    rank = dict(zip(distinct, np.unique(keys, return_inverse=True)[1].tolist(), strict=True))
    return np.array([rank[label] for label in labels])


def _turns(groups: Array) -> Array:
    """For each row, how many rows of its group come before it."""
    order = np.argsort(groups, kind="stable")
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return turns


def _find_drops(table: Table, labels: Labels, users: Array | None) -> Array:
    """Each row's drop: by its label, or else by the rounds of the users, or else all in one."""
    if labels.drops:
        ranks = [_ranks(table, column) for column in labels.drops]
        shared = [rank for rank in ranks if rank.max() + 1 < len(rank)]  # not a row's time stamp
        if not shared:
            place = table.place(table.row(0), labels.drops[0])
            raise ValueError(f"{place}: no two rows share a label; {_ADD_DROPS}")
        return np.unique(np.transpose(shared), axis=0, return_inverse=True)[1].ravel()
    if users is not None and labels.user is not None:
        size = users.max() + 1
        drops = np.arange(len(users)) // size
        out_of_turn = (users != np.resize(users[:size], len(users))) | (_turns(users) != drops)
        if out_of_turn.any():
            place = table.place(table.row(int(out_of_turn.argmax())), labels.user)
            raise ValueError(f"{place}: the users do not repeat in one order; {_ADD_DROPS}")
        if drops.any() or not labels.user_is_id:
            return drops
    count = sum(1 for _ in table.rows())
    check_list(table, count)
    return np.zeros(count, dtype=int)


def _check_complete(table: Table, labels: Labels, drops: Array, users: Array) -> None:
    """Every drop must hold the same users, two or more, once each."""
    size = users.max() + 1
    sizes = np.bincount(drops)[drops]
    is_repeat = _turns(drops * size + users) > 0
    if is_repeat.any():
        index, fault = int(is_repeat.argmax()), "already has this row's user"
    elif sizes.min() < size:
        index = int(sizes.argmin())
        absent = table.row(int(np.isin(users, users[drops == drops[index]]).argmin()))
        fault = f"has {sizes[index]} of {size} users"
        if labels.user is not None:
            fault += f", and is missing user {absent.cell(labels.user)!r}"
    elif size < 2:
        index, fault = 0, "has one user"
    else:
        return
    row = table.row(index)
    drop = ", ".join(f"{table.header.cell(i)} {row.cell(i)!r}" for i in labels.drops)
    raise ValueError(
        f"row {row.number}: {drop or 'the drop'} {fault}; every drop needs the same two or more "
        "users, with one row each and the same labels"
    )


def group_rows(table: Table, labels: Labels) -> Array:
    """The index of the row that holds each user of each drop, (drops, K)."""
    named_users = None if labels.user is None else _ranks(table, labels.user)
    drops = _find_drops(table, labels, named_users)
    check_count(drops.max() + 1)
    users = _turns(drops) if named_users is None else named_users
    _check_complete(table, labels, drops, users)
    rows = np.lexsort((users, drops)).reshape(drops.max() + 1, -1)
    if len(rows) > 1 and (labels.user is None or not labels.drops):
        # The rows' order stood in for a label, so no other column may look like that label.
        role, rows_each = ("user", len(rows)) if labels.drops else ("drop", rows.shape[1])
        for column in labels.others:
            is_label = column == labels.user or column in labels.drops
            if not is_label and set(Counter(table.column(column)).values()) == {rows_each}:
                raise ValueError(
                    f"{table.place(table.header, column)}: this may say which {role} a row "
                    f"belongs to; if so, name it {role!r}, and if not, remove it"
                )
    return rows
