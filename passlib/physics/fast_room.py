"""A ``Room`` as a search sees it, arranged for speed. A reader can skip this file.

Along the rod, a path's *strength* (the two patterns, Fresnel's coefficients and 1/R) changes over
decimetres. Only its phase changes over millimetres. So we work out the strengths once, at spots a
centimetre or two apart, and give each path the nearest spot's strength and the phase of its own
exact length. That is good enough to steer a search, and no rate that is returned comes from it.
"""

import numpy as np

from ..checks import Array
from ..scenario import Scenario
from .fast_math import phasor
from .propagation import points
from .room import Room

_ANGLE = 0.004  # rad: the most that a path turns from one spot to the next
_AT_ONCE = 8192  # paths, so that the work fits in the processor's cache
_LARGEST = 10_000_000  # strengths, which take 160 MB; beyond that a search takes the room itself


def tabulated(s: Scenario) -> Scenario:
    """The scenario with a table in place of each ``Room``; ``s`` itself if it has none."""
    given = list(s.propagation) if isinstance(s.propagation, tuple) else [s.propagation]
    rooms = {i: room for i, room in enumerate(given) if type(room) is Room}  # a subclass may differ
    nearest_user = min(np.hypot(y - rod, s.height) for _, y in s.users for rod in s.rods)
    spots = int(np.ceil(s.waveguide_length / (_ANGLE * nearest_user)))
    paths = sum(images.flip.shape[1] for room in rooms.values() for images in room._all_images())
    if not 0 < len(s.rods) * len(s.users) * spots * paths <= _LARGEST:
        return s
    for i, room in rooms.items():
        given[i] = RoomTable(room, s, spots)
    return s.replace(propagation=given if isinstance(s.propagation, tuple) else given[0])


def _strengths(room: Room, antennas: Array, user: Array, wavelength: float) -> Array:
    """Each path's amplitude without its phase, from antennas (spots, 3): (spots, paths)."""
    antennas, user = room._inside("antenna", antennas), room._inside("user", user)
    permittivity = room._permittivity(np.array(wavelength))
    columns = []
    for images in room._all_images():
        parts = []
        for some in np.array_split(antennas, 1 + len(antennas) * images.flip.shape[1] // _AT_ONCE):
            starts, ends = np.broadcast_arrays(some.T[:, None], user[:, None, None])
            heard, distance = room._paths(images, starts, ends, permittivity)
            parts.append(heard * (wavelength / (4 * np.pi) / distance))
        columns.append(np.hstack(parts).T)
    return np.hstack(columns)


class RoomTable:
    """A ``propagation`` from the rods of ``s`` to its users, or to points near them."""

    def __init__(self, room: Room, s: Scenario, spots: int) -> None:
        self.users, self.wavelength = np.array(s.users), s.wavelength
        self.spots, self.pitch = spots, s.waveguide_length / spots
        self.rods = np.unique(s.rods)
        along = (np.arange(spots) + 0.5) * self.pitch
        antennas = points(along, self.rods[:, None], s.height).reshape(-1, 3)
        by_user = [_strengths(room, antennas, points(a, y, 0), s.wavelength) for a, y in s.users]
        self.strengths = np.ascontiguousarray(np.vstack(by_user))

        # An antenna at (x, v) has an image at (f x + p, g v + q, r), where (p, q, r) is that of
        # (0, 0). Its squared distance from (a, y, 0) is these weights times the terms of a call.
        flips = np.hstack([images.flip[..., 0] for images in room._all_images()])
        shifts = np.hstack([images.shift[..., 0] for images in room._all_images()])
        (f, g, _), (p, q, r) = flips, flips * [[0], [0], [s.height]] + shifts
        weights = [np.ones(len(f)), p * p + q * q + r * r, -2 * f, 2 * f * p, -2 * p, -2 * q]
        self.weights = np.array([*weights, -2 * g, 2 * g * q])

    def __call__(self, antenna: Array, user: Array, wavelength: Array) -> Array:
        """The amplitudes (...) between points (..., 3), m, nearly as the room gives them."""
        x, v, a, y = antenna[..., 0], antenna[..., 1], user[..., 0], user[..., 1]
        squares = x * x + a * a + y * y + v * v
        terms = np.array([squares, np.ones(x.shape), x * a, x, a, y, v * y, v])
        terms = (terms / wavelength**2).reshape(len(terms), -1)
        rows = self._rows(x, v, a, y).ravel()

        total = np.empty(len(rows), complex)
        at_once = max(_AT_ONCE // self.strengths.shape[1], 1)
        for first in range(0, len(total), at_once):
            some = slice(first, first + at_once)
            phases = phasor(np.sqrt(terms[:, some].T @ self.weights))  # (links, paths)
            total[some] = np.einsum("lp,lp->l", self.strengths.take(rows[some], axis=0), phases)
        return total.reshape(x.shape) * (wavelength / self.wavelength)

    def _rows(self, x: Array, v: Array, a: Array, y: Array) -> Array:
        """Each link's row of the table: that of the nearest user, its rod and the nearest spot."""
        user = np.argmin([(a - at) ** 2 + (y - aside) ** 2 for at, aside in self.users], axis=0)
        strayed = a - self.users[user, 0]  # which looks as if the antenna had moved the other way
        spot = ((x - strayed) / self.pitch).clip(0, self.spots - 1).astype(int)
        return (user * len(self.rods) + np.searchsorted(self.rods, v)) * self.spots + spot
