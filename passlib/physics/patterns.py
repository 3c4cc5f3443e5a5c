"""Radiation patterns: the field that an antenna sends in each direction. This is Chapter 18.

A pattern is a function from unit directions (..., 3), which point away from the antenna, to fields
(..., 3). The field lies across the direction, and its squared length is the gain. The patterns here
take directions of any length.
"""

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from .fast_math import TINY

Pattern = Callable[[Array], Array]
_DIRECTIONS = 4000  # for a mean over the sphere; they are 3° apart


def _unit(direction: ArrayLike) -> Array:
    """Directions (..., 3) as unit vectors, with the coordinates first: (3, ...)."""
    allowed = "vectors (..., 3) of x, y and z, none of them zero"
    vectors = checks.array("direction", direction, allowed)
    if vectors.shape[-1:] != (3,):
        raise checks.refusal("direction", direction, allowed)
    x, y, z = vectors = np.moveaxis(vectors, -1, 0)
    length = np.sqrt(x * x + y * y + z * z)
    if not length.all():
        raise checks.refusal("direction", direction, allowed)
    return vectors / length


def _level_part(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """The sine of the angle from the zenith, and the cosine and sine of the bearing; (...)."""
    x = np.where((x == 0) & (y == 0), TINY, x)  # straight up or down, pick a bearing
    level = np.sqrt(x * x + y * y)
    return level, x / level, y / level


def vertical(direction: ArrayLike) -> Array:
    """Gain 1 in every direction, with the field as nearly upwards as it can be."""
    x, y, z = _unit(direction)
    level, cosine, sine = _level_part(x, y)
    return np.moveaxis(np.array([-z * cosine, -z * sine, level]), 0, -1)


def horizontal(direction: ArrayLike) -> Array:
    """Gain 1 in every direction, with the field level. Seen from above, it points anticlockwise.

    So two of these that face each other give −1. A minus sign common to all paths changes no rate.
    """
    x, y, _ = _unit(direction)
    level, cosine, sine = _level_part(x, y)
    return np.moveaxis(np.array([-sine, cosine, np.zeros_like(level)]), 0, -1)


def across(field: Array, direction: Array) -> Array:
    """The part of a field that lies across a unit direction. Both are (3, ...)."""
    return field - (field * direction).sum(0) * direction


def mean_gain(pattern: Pattern) -> float:
    """A pattern's gain, averaged over the sphere. No passive antenna has more than 1."""
    n = np.arange(_DIRECTIONS) + 0.5  # evenly spread, as the seeds of a sunflower are
    z, bearing = 1 - 2 * n / _DIRECTIONS, np.pi * (3 - np.sqrt(5)) * n
    level = np.sqrt(1 - z * z)
    directions = np.array([level * np.cos(bearing), level * np.sin(bearing), z])
    field = across(np.transpose(pattern(directions.T)), directions)
    gains = np.sort((abs(field) ** 2).sum(0))
    return float(gains[:-1].mean())  # the peak of a very narrow beam would count for too much


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Tabulated:
    """A pattern from a table about the rod's axis, by linear interpolation.

    Args:
        table: The field, (3, T, P). Its rows are evenly spaced in the angle from +x, from 0 to π.
            Its columns go once round the rod from +y towards +z, and the last repeats the first.
        frequency: The one that the table is for, Hz. A room warns if it is used far from that.
    """

    table: Array
    frequency: float | None = None

    def __call__(self, direction: ArrayLike) -> Array:
        _, rows, columns = self.table.shape
        x, y, z = _unit(direction)
        row = np.arccos(x.clip(-1, 1)) * ((rows - 1) / np.pi)
        column = (np.arctan2(-z, -y) + np.pi) * ((columns - 1) / (2 * np.pi))
        i, j = np.minimum(row.astype(int), rows - 2), np.minimum(column.astype(int), columns - 2)
        down, right = row - i, column - j
        weights = np.array([1 - down, down])[:, None] * np.array([1 - right, right])
        corners = np.add.outer([[0, 1], [columns, columns + 1]], i * columns + j)
        field = (self.table.reshape(3, -1).take(corners, axis=1) * weights).sum((1, 2))
        return np.moveaxis(field, 0, -1)
