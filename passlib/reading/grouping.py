"""Gather rows that each hold one user into drops."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..checks import Array
from ..montecarlo import MAX_DROPS
from . import names
from .table import Table

_LONGEST_BARE_LIST = 3  # four rows may be one drop of four users, or two drops of two
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d{1,3})?")
_NUMBERED = re.compile(r"(\D*)(\d{1,30})")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_ADD_DROPS = "add a column 'drop' that says which rows belong together"


def label_columns(header: list[str]) -> tuple[list[int], int | None]:
    """The columns that say which drop a row is in, and the one that says which user it is."""
    drops = [index for index, name in enumerate(header) if names.is_drop(name)]
    users = [index for index, name in enumerate(header) if names.is_user(name)]
    users += [index for index, name in enumerate(header) if names.is_identifier(name)]
    return drops, users[0] if users else None


def _sort_keys(labels: list[str]) -> Sequence[Decimal | int]:
    """Labels such as 2, ue2 or B go in their own order, and others as they come."""
    if all(map(_NUMBER.fullmatch, labels)):
        return [Decimal(label.replace(",", ".")) for label in labels]
    numbered = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(numbered) == len(labels) and len({match[1] for match in numbered}) == 1:
        return [int(match[2]) for match in numbered]
    if all(len(label) == 1 for label in labels):
        return [ord(label) for label in labels]
    first_seen: dict[str, int] = {}
    return [first_seen.setdefault(label, len(first_seen)) for label in labels]


def _ranks(table: Table, header: list[str], column: int, labels: list[str]) -> Array:
    """A column's labels as whole numbers from 0."""
    distinct = list(dict.fromkeys(labels))
    if missing := [label for label in distinct if label.lower() in _MISSING]:
        row = table.row(labels.index(missing[0]))
        what = f"{missing[0]!r} is no label" if missing[0] else "empty cell"
        raise ValueError(
            f"row {row.number}, column {column + 1} ({header[column]}): {what}; "
            "give it in every row"
        )
    keys = _sort_keys([names.plain(label) for label in distinct])
    rank_of_key = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    rank_of_label = {label: rank_of_key[key] for label, key in zip(distinct, keys, strict=True)}
    return np.array([rank_of_label[label] for label in labels])


def check_count(drops: int) -> None:
    """Refuse more drops than a study can take."""
    if drops > MAX_DROPS:
        raise ValueError(f"{drops:,} drops; the limit is {MAX_DROPS:,} drops, so split the file")


def _labelled_drops(table: Table, header: list[str], columns: list[int]) -> Array:
    """Each row's drop. Several columns, such as run and frame, name a drop together."""
    ranks = []
    for column in columns:
        labels = table.column(column)
        if len(set(labels)) < len(labels):  # or else it labels rows, as a time stamp may
            ranks.append(_ranks(table, header, column, labels))
    if not ranks:
        raise ValueError(
            f"row {table.row(0).number}, column {columns[0] + 1} ({header[columns[0]]}): "
            f"no two rows share a label, but a drop needs two users; {_ADD_DROPS}"
        )
    return np.unique(np.transpose(ranks), axis=0, return_inverse=True)[1].ravel()


def _repeating_drops(table: Table, header: list[str], column: int, users: Array) -> Array:
    """Each row's drop, where the same users follow each other in the same order."""
    size = users.max() + 1
    drops = np.arange(len(users)) // size
    out_of_turn = (users != np.resize(users[:size], len(users))) | (_order_within(users) != drops)
    if out_of_turn.any():
        row = table.row(int(out_of_turn.argmax()))
        raise ValueError(
            f"row {row.number}, column {column + 1} ({header[column]}): {row.cell(column)!r} "
            f"breaks the order in which the users repeat; {_ADD_DROPS}"
        )
    return drops


def _order_within(groups: Array) -> Array:
    """For each row, how many rows of its group come before it."""
    seen: Counter[int] = Counter()
    order = []
    for group in groups.tolist():
        order.append(seen[group])
        seen[group] += 1
    return np.array(order)


def _check_complete(table: Table, header: list[str], drops: Array, users: Array) -> None:
    """Every drop must hold the same users, two or more, once each."""
    drop_columns, user_column = label_columns(header)

    def drop_at(index: int) -> str:
        row = table.row(index)
        labels = [f"{header[column]} {row.cell(column)!r}" for column in drop_columns]
        return f"row {row.number}: {', '.join(labels) or 'the drop'}"

    def user_at(index: int) -> str:
        if user_column is None:
            return f"user {users[index] + 1}"
        return f"{header[user_column]} {table.row(index).cell(user_column)!r}"

    size = users.max() + 1
    repeats = _order_within(drops * size + users).nonzero()[0]
    if len(repeats):
        raise ValueError(
            f"{drop_at(repeats[0])} has {user_at(repeats[0])} twice; "
            "give each drop its own label, and each user one row in it"
        )
    short = (np.bincount(drops)[drops] < size).nonzero()[0]
    if len(short):
        present = users[drops == drops[short[0]]]
        absent = np.isin(users, present, invert=True).nonzero()[0]
        raise ValueError(
            f"{drop_at(short[0])} has {len(present)} of {size} users, and is missing "
            f"{user_at(absent[0])} (as in row {table.row(absent[0]).number}); "
            "every drop needs the same users, with the same labels"
        )
    if size < 2:
        raise ValueError(f"{drop_at(0)} has one user; a drop needs two or more, a row for each")


def _refuse_rival(
    table: Table, header: list[str], others: list[int], known: Array, assumed: Array, role: str
) -> None:
    """Refuse a column that could label the drops or users, and would do so unlike the row order."""
    size = assumed.max() + 1
    for column in others:
        labels = table.column(column)
        could_label = len(set(labels)) == size
        could_label &= len(set(zip(labels, known.tolist(), strict=True))) == len(labels)
        if could_label and len(set(zip(labels, assumed.tolist(), strict=True))) > size:
            raise ValueError(
                f"row {table.row(0).number}, column {column + 1} ({header[column]}): this may say "
                f"which {role} a row belongs to; if so, name it {role!r}, and if not, remove it"
            )


def check_bare_list(table: Table, count: int) -> None:
    """Refuse ``count`` rows that nothing groups, unless they can only be one drop."""
    if count > _LONGEST_BARE_LIST:
        raise ValueError(
            f"row {table.row(0).number}: {count:,} positions, but nothing says which of them "
            f"make a drop; under a header that names x and y, {_ADD_DROPS}"
        )


def _single_drop(table: Table) -> Array:
    """Each row's drop, where nothing groups the rows."""
    count = sum(1 for _ in table.rows())
    check_bare_list(table, count)
    return np.zeros(count, dtype=int)


def group_rows(table: Table, header: list[str], others: list[int]) -> Array:
    """The index of the row that holds each user of each drop, (drops, K).

    ``others`` are the columns that hold no coordinate.
    """
    drop_columns, user_column = label_columns(header)
    if user_column is None:
        drops = (
            _labelled_drops(table, header, drop_columns) if drop_columns else _single_drop(table)
        )
        users = _order_within(drops)
        _refuse_rival(table, header, others, drops, users, "user")
    else:
        users = _ranks(table, header, user_column, table.column(user_column))
        none_repeats = users.max() + 1 == len(users)
        if drop_columns:
            drops = _labelled_drops(table, header, drop_columns)
            if none_repeats:  # the users are counted on through the file
                by_user = np.argsort(users)
                users[by_user] = _order_within(drops[by_user])
                _refuse_rival(table, header, others, drops, users, "user")
        elif none_repeats and names.is_identifier(header[user_column]):
            drops = _single_drop(table)  # an id may only count the rows
        else:
            drops = _repeating_drops(table, header, user_column, users)
            _refuse_rival(table, header, others, users, drops, "drop")
    check_count(drops.max() + 1)
    _check_complete(table, header, drops, users)
    return np.lexsort((users, drops)).reshape(drops.max() + 1, -1)
