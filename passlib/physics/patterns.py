"""Radiation patterns: the field that an antenna sends in each direction. This is Chapter 18.

A pattern is a function from unit directions (..., 3), which point away from the antenna, to fields
(..., 3). The field lies across the direction, and its squared length is the gain.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..checks import Array
from .fast_math import TINY

Pattern = Callable[[Array], Array]


def _level_part(direction: Array) -> tuple[Array, Array, Array]:
    """The sine of the angle from the zenith, and the cosine and sine of the bearing; (...)."""
    x, y = direction[..., 0], direction[..., 1]
    x = np.where((x == 0) & (y == 0), TINY, x)  # straight up or down, pick a bearing
    level = np.sqrt(x * x + y * y)
    return level, x / level, y / level


def vertical(direction: Array) -> Array:
    """Gain 1 in every direction, with the field as nearly upwards as it can be."""
    level, cosine, sine = _level_part(direction)
    down = -direction[..., 2]
    return np.moveaxis(np.array([down * cosine, down * sine, level]), 0, -1)


def horizontal(direction: Array) -> Array:
    """Gain 1 in every direction, with the field level. Seen from above, it points anticlockwise.

    So two of these that face each other give −1. A minus sign common to all paths changes no rate.
    """
    level, cosine, sine = _level_part(direction)
    return np.moveaxis(np.array([-sine, cosine, np.zeros_like(level)]), 0, -1)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Tabulated:
    """A pattern from a table about the rod's axis, by linear interpolation.

    Args:
        table: The field, (3, T, P). Its rows are evenly spaced in the angle from +x, from 0 to π.
            Its columns go once round the rod from +y towards +z, and the last repeats the first.
    """

    table: Array

    def __call__(self, direction: Array) -> Array:
        _, rows, columns = self.table.shape
        x, y, z = np.moveaxis(direction, -1, 0)
        row = np.arccos(x.clip(-1, 1)) * ((rows - 1) / np.pi)
        column = (np.arctan2(-z, -y) + np.pi) * ((columns - 1) / (2 * np.pi))
        i, j = np.minimum(row.astype(int), rows - 2), np.minimum(column.astype(int), columns - 2)
        down, right = row - i, column - j
        weights = np.array([1 - down, down])[:, None] * np.array([1 - right, right])
        corners = np.add.outer([[0, 1], [columns, columns + 1]], i * columns + j)
        field = (self.table.reshape(3, -1).take(corners, axis=1) * weights).sum((1, 2))
        return np.moveaxis(field, 0, -1)
