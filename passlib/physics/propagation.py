"""Call a scenario's own ``propagation``, and check what it returns."""

import reprlib
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array
from ..scenario import Propagation, Scenario
from .coupling import feed_of


def points(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """Coordinates that broadcast to (...), as points (..., 3)."""
    coordinates = np.empty((3, *np.broadcast(x, y, z).shape))
    coordinates[0], coordinates[1], coordinates[2] = x, y, z
    return np.moveaxis(coordinates, 0, -1)


def of_group(s: Scenario, group: int) -> Propagation | None:
    """The ``propagation`` of one group's antennas; None for free space."""
    if s.propagation is None or callable(s.propagation):
        return s.propagation
    return s.propagation[group % len(s.n_eff)]


def propagate(
    s: Scenario, antenna: Array, user: Array, wavelength: ArrayLike, group: int | None = None
) -> Array:
    """``s.propagation`` between points (..., 3), m, which broadcast with the wavelengths.

    All the antennas are of one ``group``, or else the last of the axes (...) runs over all N.
    """
    if group is None and not callable(s.propagation):
        member_of = feed_of(s)
        parts = [
            propagate(s, antenna[..., member_of == m, :], user, wavelength, m)
            for m in np.unique(member_of)
        ]
        return np.concatenate(parts, axis=-1)

    function = of_group(s, group or 0)
    assert function is not None
    links = np.broadcast_shapes(antenna.shape[:-1], user.shape[:-1], np.shape(wavelength))
    antenna, user = np.broadcast_to(antenna, (*links, 3)), np.broadcast_to(user, (*links, 3))
    try:
        result = function(antenna, user, np.array(wavelength))
    except Exception as error:
        error.add_note(
            "This arose in the scenario's propagation(antenna, user, wavelength), which was given "
            f"read-only points of shape {antenna.shape} and wavelengths of {np.shape(wavelength)}. "
            "The coordinates are on the last axis, as in antenna[..., 0]."
        )
        raise
    return _checked(result, antenna, user)


def check_passive(amplitudes: Array) -> None:
    """Warn if a user would receive more than an antenna sends."""
    if (abs(amplitudes) > 1).any():
        warnings.warn(
            "a value above 1 from propagation looks like a slip of unit: expected the "
            "amplitude that arrives, not a path loss or dB",
            stacklevel=2,
        )


def check_repeatable(s: Scenario, antenna: Array, user: Array, amplitudes: Array) -> None:
    """Ask for the last of the paths (..., K, N) again, alone. A search needs the same answer."""
    if not amplitudes.size:
        return
    last_group = feed_of(s)[-1]
    ends = antenna.reshape(-1, 3)[-1:], user.reshape(-1, 3)[-1:]
    first, again = amplitudes.flat[-1], propagate(s, *ends, s.wavelength, last_group)[0]
    if abs(again - first) > 0.01 * abs(first) + 1e-9 * abs(amplitudes).max():
        raise ValueError(
            f"propagation must give a path the same amplitude every time; got {first:.3g} among "
            f"other paths and {again:.3g} alone. Draw any random numbers once, outside the "
            "function, and take sums and norms with axis=-1"
        )


def _checked(result: ArrayLike, antenna: Array, user: Array) -> Array:
    is_numeric = isinstance(result, np.ndarray) and result.dtype.kind in "iufc"
    if not is_numeric or np.shape(result) != antenna.shape[:-1]:
        got = f"the shape {np.shape(result)}" if is_numeric else reprlib.repr(result)
        raise ValueError(
            "propagation must return an array with one amplitude for each pair of points, so of "
            f"shape {antenna.shape[:-1]} for points of shape {antenna.shape}; got {got}. "
            "The coordinates are on the last axis, as in antenna[..., 0] and axis=-1"
        )
    amplitudes = np.asarray(result, complex)
    if not np.isfinite(amplitudes).all():
        link = tuple(np.argwhere(~np.isfinite(amplitudes))[0])
        raise ValueError(
            f"propagation must return finite amplitudes; got {np.asarray(result)[link]} from the "
            f"antenna at {antenna[link].tolist()} to the user at {user[link].tolist()}"
        )
    return amplitudes
