"""A room with walls, by the image method. This is Chapter 19 in code.

Mirror the room in a wall, and a path that bounces there becomes a straight line from the antenna's
image. Each wall that the line crosses scales the field by Fresnel's coefficients. Within this
file the coordinates are on the first axis, (3, images, links), which NumPy is far quicker with.
"""

import contextlib
import dataclasses
import functools
import inspect
import itertools
import numbers
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, units
from ..checks import Array
from ..scenario import SPEED_OF_LIGHT
from .fast_math import TINY, argsort, phasor, sqrt
from .patterns import Pattern, Tabulated, across, mean_gain, vertical

MAX_BOUNCES = 10  # which is 1,561 paths
# Recommendation ITU-R P.2040-3, Table 3. With f in GHz, the real part of the relative permittivity
# is a, and the conductivity is c f^d S/m. Each row is a, c, d and the range of f. We
# leave out the rows that it has for some materials above 100 GHz.
MATERIALS = {
    "concrete": (5.24, 0.0462, 0.7822, 1, 100),
    "brick": (3.91, 0.0238, 0.16, 1, 40),
    "plasterboard": (2.73, 0.0085, 0.9395, 1, 100),
    "wood": (1.99, 0.0047, 1.0718, 0.001, 100),
    "glass": (6.31, 0.0036, 1.3394, 0.1, 100),
    "ceiling_board": (1.48, 0.0011, 1.075, 1, 100),
    "chipboard": (2.58, 0.0217, 0.78, 1, 100),
    "plywood": (2.71, 0.33, 0, 1, 40),
    "marble": (7.074, 0.0055, 0.9262, 1, 60),
    "metal": (1, 1e7, 0, 1, 100),
}
_EPSILON_0 = 8.8541878e-12  # F/m
_AT_ONCE = 8192  # paths, so that the work fits in the processor's cache
_MOST_GAIN = 2  # over the sphere. The true limit is 1, but a rough model of a beam may pass that
_OFF_TUNE = 0.05  # the share by which a frequency may miss the one that a pattern is for
_WHERE = {  # the arguments that decide where each end of a link stands
    "antenna": "The rod runs from x = 0 to waveguide_length, at the y in rods and z = height, and "
    "an array starts at its site. Change those, or the room",
    "user": "The users stand at z = 0, and user_error and moved take them off their spots",
}


@units.checked
@dataclasses.dataclass(frozen=True)
class Room:
    r"""A box with reflecting walls, floor and ceiling, as a scenario's ``propagation``.

    The amplitude is a sum over paths of :math:`\lambda e^{-2\pi j R/\lambda} / (4\pi R)`, times the
    dot product of the receiver's pattern with the field that arrives. The six faces are flat,
    smooth half-spaces: too thick for anything to come back from behind them. That suits concrete,
    but not a sheet of plasterboard or glass. Nothing else is in the room.

    Args:
        x: The two walls across the rod, (low, high), m.
        y: The two walls along it, m. The rod is at y = 0.
        z: The floor and the ceiling, m. The users are at z = 0, so the floor is below that.
        material: Of all six faces. One of ITU-R P.2040's ``"concrete"``, ``"brick"``,
            ``"plasterboard"``, ``"wood"``, ``"glass"``, ``"ceiling_board"``, ``"chipboard"``,
            ``"plywood"``, ``"marble"`` and ``"metal"``, from 1 GHz to between 40 and 100 GHz. Or a
            relative permittivity, as a number or as text, whose loss is a negative imaginary part:
            ``5 - 0.4j``.
        bounces: The most reflections in one path, up to 10. There are 1, 7, 25 and 63 paths with
            0 to 3, and the time grows with their number. With 0 the room is free space.
        pattern: The antenna's: a function from unit directions (..., 3), which point away from
            it, to its complex field (..., 3). Only the part across the ray counts, so a constant
            field is a short dipole. Its squared length is the gain, as a plain ratio, and a mean
            gain above 2 gives a warning. By default it is 1, with vertical polarisation.
        receiver: The user's pattern, likewise. Its directions point away from the user.

    Raises:
        ValueError: For a bad field, and when it is called with a point outside the room.
    """

    x: Sequence[float]
    y: Sequence[float]
    z: Sequence[float]
    material: str | complex = "concrete"
    bounces: int = 2
    pattern: Pattern | None = None
    receiver: Pattern | None = None

    def __post_init__(self) -> None:
        """Check each field, and store it as plain numbers and tuples."""
        for name in "xyz":
            low, high = checks.span(name, getattr(self, name)).tolist()
            if not 1e-6 < high - low < 1e6:
                raise checks.refusal(name, (low, high), "two walls from 1e-6 to 1e6 m apart")
            object.__setattr__(self, name, (low, high))
        object.__setattr__(self, "material", checked_material(self.material))
        object.__setattr__(self, "bounces", checks.count("bounces", self.bounces, 0, MAX_BOUNCES))
        for name in ("pattern", "receiver"):
            if (given := getattr(self, name)) is not None:
                _check_pattern(name, given)

    @units.checked
    def __call__(self, antenna: ArrayLike, user: ArrayLike, wavelength: ArrayLike) -> Array:
        """The amplitudes (...) between points (..., 3), m, which broadcast with the wavelengths."""
        antenna, user = self._inside("antenna", antenna), self._inside("user", user)
        wavelength = checks.array("wavelength", wavelength, "lengths above 0, m")
        if (wavelength <= 0).any():
            raise checks.refusal("wavelength", wavelength, "above 0")
        if (antenna == user).all(-1).any():
            raise ValueError("an antenna and a user must not be at the same point")
        self._check_tuning(wavelength)
        links = np.broadcast_shapes(antenna.shape[:-1], user.shape[:-1], wavelength.shape)
        antenna, user = (np.broadcast_to(p, (*links, 3)).reshape(-1, 3).T for p in (antenna, user))
        permittivity = np.broadcast_to(self._permittivity(wavelength), links).ravel()
        wavelength = np.broadcast_to(wavelength, links).ravel()

        total = np.zeros(len(wavelength), complex)
        for images in self._all_images():
            at_once = max(_AT_ONCE // images.flip.shape[1], 1)
            for first in range(0, len(total), at_once):
                some = slice(first, first + at_once)
                ends = antenna[:, None, some].copy(), user[:, None, some].copy()
                heard, distance = self._paths(images, *ends, permittivity[some])
                cycles = distance / wavelength[some]
                total[some] += (heard * phasor(cycles) * (1 / (4 * np.pi) / cycles)).sum(0)
        return total.reshape(links)[()]

    def _all_images(self) -> list["_Images"]:
        """The mirrored rooms, by their number of bounces."""
        return [_images((self.x, self.y, self.z), bounces) for bounces in range(self.bounces + 1)]

    def _paths(
        self, images: "_Images", antenna: Array, user: Array, permittivity: Array
    ) -> tuple[Array, Array]:
        """The field that the user hears from each image, and its distance; both (images, links).

        The points are (3, 1, links).
        """
        line = user - (images.flip * antenna + images.shift)
        line[0] += TINY  # so that all the paths to a user straight below agree on a bearing
        distance = np.sqrt((line * line).sum(0))
        direction = line / distance

        # An image has the antenna's pattern, mirrored as the room is.
        field = images.flip * self._field("pattern", images.flip * direction)
        if self.pattern is not None:  # the user then hears nothing along the ray either
            field = across(field, direction)
        for normal in _in_order(images, user, line):
            field = _reflected(field, direction, normal, permittivity)
        return (field * self._field("receiver", -direction)).sum(0), distance

    def _permittivity(self, wavelength: Array) -> Array:
        r"""Of the walls, :math:`a - j c f^d / (2\pi f \varepsilon_0)`, for each wavelength."""
        if not isinstance(self.material, str):
            return np.array(self.material)
        a, c, d, lowest, highest = MATERIALS[self.material]
        ghz = SPEED_OF_LIGHT / wavelength / 1e9
        if self.bounces and (beyond := ghz[(ghz < 0.999 * lowest) | (ghz > 1.001 * highest)]).size:
            raise ValueError(
                f"this library has the material {self.material!r} from {lowest:g} to {highest:g} "
                f"GHz; got {beyond[0]:.4g} GHz. Give a permittivity as the material; ITU-R P.2040 "
                "has some for higher frequencies"
            )
        return a - 1j * c * ghz**d / (2 * np.pi * 1e9 * ghz * _EPSILON_0)

    def _check_tuning(self, wavelength: Array) -> None:
        """Warn of a pattern that was made for another frequency."""
        for name in ("pattern", "receiver"):
            pattern = getattr(self, name)
            if isinstance(pattern, Tabulated) and pattern.frequency:
                ratio = SPEED_OF_LIGHT / wavelength / pattern.frequency
                if (abs(ratio - 1) > _OFF_TUNE).any():
                    warnings.warn(
                        f"the room's {name} is for {pattern.frequency / 1e9:g} GHz, but is used "
                        f"over {_OFF_TUNE:.0%} away from that, where the antenna would differ",
                        stacklevel=1,
                    )

    def _inside(self, name: str, value: ArrayLike) -> Array:
        """Points (..., 3), which must lie in the room or on its faces."""
        allowed = "points of shape (..., 3), m"
        points = checks.array(name, value, allowed)
        if points.shape[-1:] != (3,):
            raise checks.refusal(name, value, allowed)
        low, high = np.transpose([self.x, self.y, self.z])
        if (outside := (points < low) | (points > high)).any():
            raise ValueError(
                f"the {name} at {points[outside.any(-1)][0].tolist()} is outside the room, which "
                f"has x={self.x}, y={self.y} and z={self.z}. {_WHERE[name]}"
            )
        return points

    def _field(self, name: str, direction: Array) -> Array:
        """One of the two patterns, checked: (3, images, links) to the same."""
        asked = direction.reshape(3, -1).T
        field = np.asarray((getattr(self, name) or vertical)(asked))
        if field.shape != asked.shape or field.dtype.kind not in "iufc":
            raise ValueError(
                f"{name} must return a field (..., 3) for each direction (..., 3), and not a gain; "
                f"got {field.dtype} of shape {field.shape} for {asked.shape}"
            )
        if not np.isfinite(field.sum()):
            where = asked[np.isfinite(field).all(-1).argmin()].round(6).tolist()
            raise ValueError(
                f"{name} must return finite fields, but did not in the direction {where}"
            )
        return np.ascontiguousarray(field.T).reshape(direction.shape)


class _Images(NamedTuple):
    """The mirrored rooms that are equally many walls away. A point p is there at flip p + shift."""

    flip: Array  # (3, images, 1): -1 in an axis that is mirrored, else 1
    shift: Array  # (3, images, 1), m
    axis: Array  # (walls, images): which coordinate is fixed on each wall that lies between
    wall: Array  # (walls, images, 1): and its value, m


@functools.lru_cache
def _images(box: tuple[Sequence[float], ...], bounces: int) -> _Images:
    """Count the rooms along each axis from the real one. Every second one is mirrored."""
    low, high = np.transpose(box)
    counts = itertools.product(range(-bounces, bounces + 1), repeat=3)
    rooms = np.array([room for room in counts if sum(map(abs, room)) == bounces])
    mirrored = rooms % 2
    shift = mirrored * (low + high) + rooms * (high - low)
    between = [  # each wall's axis, and how many rooms it lies above the low wall
        [(i, n) for i in range(3) for n in range(min(room[i], 0) + 1, max(room[i], 0) + 1)]
        for room in rooms
    ]
    axis, n = np.array(between, int).reshape(len(rooms), bounces, 2).T
    wall = low[axis] + n * (high - low)[axis]
    return _Images((1.0 - 2 * mirrored).T[..., None], shift.T[..., None], axis, wall[..., None])


def _in_order(images: _Images, user: Array, line: Array) -> Iterator[Array]:
    """The normal (3, images, links) of each wall that the lines cross, from the antenna's end."""
    each = np.arange(line.shape[1])
    axis = images.axis[..., None]
    if len(axis) > 1:
        to_go = abs(user[images.axis, 0] - images.wall) / (abs(line[images.axis, each]) + TINY)
        axis = images.axis[argsort(-to_go), each[:, None]]  # by the share of the line that is left
    for crossed in axis:
        yield (crossed == np.arange(3)[:, None, None]).astype(float)


def _reflected(field: Array, direction: Array, normal: Array, permittivity: Array) -> Array:
    r"""The field (3, ...) after a wall, by Fresnel's coefficients.

    With the cosine c of the angle from the normal, and :math:`r = \sqrt{\varepsilon - 1 + c^2}`,
    the part of the field along the wall (TE) is scaled by :math:`(c - r)/(c + r)`, and the part in
    the plane of incidence (TM) by :math:`(r - \varepsilon c)/(r + \varepsilon c)`. The second
    exceeds the first by :math:`2(\varepsilon - 1)(1 - c^2)/((c + r)(r + \varepsilon c))`. So
    scale all of the field as TE, and add that excess. This form holds at normal incidence too,
    where there is no plane of incidence.
    """
    along_normal = (direction * normal).sum(0)
    c = abs(along_normal) + TINY
    r = sqrt(permittivity - 1 + c * c)
    tm = normal - along_normal * direction  # across the ray, and of squared length 1 - c²
    excess = 2 * (permittivity - 1) / ((c + r) * (r + permittivity * c))
    return (c - r) / (c + r) * field + excess * (field * tm).sum(0) * tm


def _check_pattern(name: str, pattern: Pattern) -> None:
    """Refuse what cannot be called with directions, and warn of a gain that creates power."""
    allowed = "None, or a function of one argument, from directions (..., 3) to fields (..., 3)"
    try:
        with contextlib.suppress(ValueError):  # some built-in functions have no signature
            inspect.signature(pattern).bind("direction")
    except TypeError:
        raise checks.refusal(name, pattern, allowed) from None
    gain = 0.0
    with contextlib.suppress(Exception), np.errstate(all="ignore"):  # a call reports other faults
        gain = mean_gain(pattern)
    if gain > _MOST_GAIN:
        warnings.warn(
            f"{name} has a mean gain of {gain:.3g} over the sphere, where a real antenna has at "
            "most 1. That looks like a slip of unit: expected amplitudes, not dB or powers",
            stacklevel=5,
        )


def checked_material(value: object) -> str | complex:
    """One of the ``MATERIALS``, or a relative permittivity."""
    if isinstance(value, str) and value in MATERIALS:
        return value
    number = value
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            number = complex(value.replace(" ", ""))
    if isinstance(number, numbers.Complex) and not isinstance(number, bool):
        permittivity = complex(number)
        if permittivity.real >= 1 and permittivity.imag <= 0 and abs(permittivity) < 1e30:
            return permittivity
    names = ", ".join(map(repr, MATERIALS))
    allowed = f"one of {names}; or a relative permittivity of at least 1, with any loss as a "
    raise checks.refusal("material", value, allowed + "negative imaginary part, as in 5 - 0.4j")
