"""The paper's channel Hᴴ G: from the modes' feeds, through the antennas, to the users.

This is Chapter 4 in code. There are K users, N antennas and M modes, and any axes in front of
those run over many placements at once. With several rods, M counts the modes of all of them. The
searches get the same numbers from ``fast_channel``.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, units
from ..checks import Array
from ..scenario import Scenario
from .coupling import cascade, couplers, on_same_rod
from .propagation import check_passive, check_repeatable, points, propagate

NEPERS_PER_DB = np.log(10) / 20


@units.checked
def effective_channel(s: Scenario, positions: ArrayLike, tuning: ArrayLike | None = None) -> Array:
    r"""HᴴG, from each mode's feed to each user: (..., N) positions to (..., K, M).

    In free space and under Proposition 1, entry (k, m) is
    :math:`\sum_n \rho_{n,m} \lambda_0 e^{-j(k_0 R_{n,k} + \beta_m x_n)} / (4\pi R_{n,k})`.
    With several ``rods``, the positions and the columns are both listed rod by rod.

    Args:
        s: The scenario.
        positions: m, listed from the feed: the waves meet the antennas in the order given.
        tuning: The antennas' effective indices, (..., N). Only for the protocols
            ``"selection"`` and ``"combining"``.
    """
    return air_matrix(s, positions) @ waveguide_matrix(s, positions, tuning)  # equation (4.6)


@units.checked
def ray(antenna: Array, user: Array, wavelength: Array | float) -> Array:
    r"""Free space, :math:`\lambda e^{-2\pi j R/\lambda} / (4\pi R)`: points (..., 3), m, to (...).

    This is the paper's ``propagation``, and the default.
    """
    distance = np.linalg.norm(user - antenna, axis=-1)
    return wavelength / (4 * np.pi * distance) * np.exp(-2j * np.pi * distance / wavelength)


def air_matrix(s: Scenario, positions: ArrayLike, side: float | None = None) -> Array:
    """Hᴴ, from each antenna to each user: (..., N) positions, m, to (..., K, N).

    The antennas hang at the waveguide's height: on their rods, or on the line y = ``side``.
    """
    x = _for_each_antenna(s, "positions", positions)
    a, y = np.transpose(s.users)
    line = lines(s) if side is None else side
    antennas = points(x[..., None, :], line, s.height)  # (..., 1, N, 3)
    users = points(a[:, None], y[:, None], 0)  # (K, 1, 3)
    if s.propagation is None:
        return ray(antennas, users, s.wavelength)
    air = propagate(s, antennas, users, s.wavelength)
    check_passive(air)
    check_repeatable(s, antennas, users, air)
    return air


@units.checked
def waveguide_matrix(s: Scenario, positions: ArrayLike, tuning: ArrayLike | None = None) -> Array:
    r"""G, from each mode's feed to each antenna: (..., N) positions to (..., N, M).

    Under Proposition 1, :math:`g_{n,m} = \rho_{n,m} e^{-j\beta_m x_n}`, less any loss on the way.
    The arguments are those of :func:`passlib.effective_channel`.
    """
    x = _for_each_antenna(s, "positions", positions)
    eta, passed = couplers(s, None if tuning is None else _for_each_antenna(s, "tuning", tuning))
    on_each_rod = np.split(np.arange(s.num_antennas), len(s.rods))
    rows = [_one_rod(s, x[..., n], eta[..., n, :], passed[..., n, :, :]) for n in on_each_rod]
    return np.tile(np.concatenate(rows, axis=-2), len(s.rods)) * on_same_rod(s)  # block-diagonal


def _one_rod(s: Scenario, x: Array, eta: Array, passed: Array) -> Array:
    """G of one rod, from the positions and the couplers of its antennas."""
    if s.coupling == "approximate":
        rho = cascade(eta)  # equation (4.1)
        return rho * travel(s, x)  # equation (4.5)

    # An exact antenna also turns one mode into another, so follow the waves down the rod.
    waves = np.eye(len(s.n_eff))  # column m holds the modes' amplitudes when feed m is driven
    gaps, rows = np.diff(x, prepend=0), []
    for n in range(x.shape[-1]):
        waves = travel(s, gaps[..., n])[..., None] * waves
        rows.append(eta[..., n, None, :] @ waves)
        waves = passed[..., n, :, :] @ waves
    return np.concatenate(rows, axis=-2)


def travel(s: Scenario, length: Array) -> Array:
    r"""What a length of bare rod does to each mode, (...) m to (..., M).

    It turns the phase by :math:`e^{-j\beta_m x}`, and absorbs ``attenuation_db_per_m``.
    """
    absorption = NEPERS_PER_DB * np.asarray(s.attenuation_db_per_m)
    return np.exp(-(absorption + 1j * s.beta) * length[..., None])


def guide_loss(s: Scenario, positions: ArrayLike) -> Array:
    """Share of the least lossy mode's amplitude that is left at each position (m)."""
    return np.exp(-NEPERS_PER_DB * np.min(s.attenuation_db_per_m) * np.asarray(positions))


def lines(s: Scenario) -> Array:
    """Each antenna's y, which is its rod's, (N,), m."""
    return np.repeat(s.rods, s.num_antennas // len(s.rods))


def only_rod(s: Scenario, needed_by: str = "this formula") -> float:
    """The y of the one rod, m. Several rods are refused."""
    if len(s.rods) > 1:
        raise checks.refusal("rods", list(s.rods), f"one rod for {needed_by}")
    return s.rods[0]


def user_geometry(s: Scenario) -> tuple[Array, Array]:
    """Each user's coordinate a along the waveguide and distance z from its axis, (K,), m."""
    a, y = np.array(s.users).T
    return a, np.hypot(y - only_rod(s), s.height)


def distances(s: Scenario, positions: ArrayLike) -> Array:
    r""":math:`R_k(x) = \sqrt{(x - a_k)^2 + y_k^2 + h^2}`: (...) positions to (K, ...), m."""
    x, rod = np.asarray(positions), only_rod(s)
    return np.sqrt([(x - a) ** 2 + (np.square(y - rod) + s.height**2) for a, y in s.users])


def free_space(s: Scenario, positions: ArrayLike) -> Array:
    """:func:`ray` to each user, whatever ``s.propagation`` is: (...) positions to (K, ...)."""
    antennas = points(positions, only_rod(s), s.height)
    return np.array([ray(antennas, points(a, y, 0), s.wavelength) for a, y in s.users])


def _for_each_antenna(s: Scenario, name: str, values: ArrayLike) -> Array:
    allowed = f"an array of shape (..., {s.num_antennas}), as num_antennas is {s.num_antennas}"
    checked = checks.array(name, values, allowed)
    if checked.shape[-1:] != (s.num_antennas,):
        raise checks.refusal(name, values, allowed)
    return checked
