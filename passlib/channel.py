"""The channel from the modes' feeds, through the antennas, to the users.

Arrays are computed with the user or mode axis first in memory and returned as views with that
axis last. NumPy is several times faster when its inner loop is not over an axis of length two.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array
from .coupling import cascade, couplers
from .scenario import Scenario

_STEPS = 8192
_STEP = 2 * np.pi / _STEPS
_CIRCLE = np.exp(-1j * _STEP * np.arange(_STEPS))


def phasor(cycles: Array) -> Array:
    """exp(-2πj cycles) to double precision, and about three times as fast as ``numpy.exp``.

    A table gives the nearest 1/8192 of a turn. The rest is under 4e-4 rad, where the Taylor
    series below is good to 1e-15.
    """
    rest = cycles * _STEPS
    nearest = np.rint(rest)
    rest -= nearest
    square = rest * rest
    result = np.empty(cycles.shape, complex)
    np.subtract(1, square * (_STEP**2 / 2), out=result.real)
    np.multiply(rest, square * (_STEP**3 / 6) - _STEP, out=result.imag)
    result *= _CIRCLE.take(nearest.astype(np.int64) & (_STEPS - 1))
    return result


def user_geometry(s: Scenario) -> tuple[Array, Array]:
    """Each user's coordinate a along the waveguide and distance z from its axis, (K,), m."""
    a, y = np.array(s.users).T
    return a, np.hypot(y, s.height)


def distances(s: Scenario, positions: ArrayLike) -> Array:
    r""":math:`R_k(x) = \sqrt{(x - a_k)^2 + y_k^2 + h^2}`: (...) positions to (K, ...), m."""
    x = np.asarray(positions)
    return np.sqrt([(x - a) ** 2 + (y * y + s.height**2) for a, y in s.users])


def free_space(s: Scenario, positions: ArrayLike) -> Array:
    r""":math:`\lambda_0 e^{-j k_0 R} / (4\pi R)`: (...) positions to (K, ...), the rows of Hᴴ."""
    cycles = distances(s, positions) * (1 / s.wavelength)
    return phasor(cycles) * (1 / (4 * np.pi) / cycles)


def guide_loss(s: Scenario, positions: ArrayLike) -> Array:
    """Share of a mode's amplitude that the waveguide's loss leaves at each position (m)."""
    return np.exp(-np.log(10) / 20 * s.attenuation_db_per_m * np.asarray(positions))


def mode_phases(s: Scenario, positions: Array) -> Array:
    r""":math:`e^{-j\beta_m x}`: (...) positions to (M, ...)."""
    return phasor(np.multiply.outer([n / s.wavelength for n in s.n_eff], positions))


def _guide_function(s: Scenario, tuning: Array | None) -> Callable[[Array], Array]:
    """A function from positions (B, N) to G, laid out (M, B, N). Tuning is (B, N) or None."""
    radiated, passed = couplers(s, tuning)
    radiated = radiated.reshape(-1, *radiated.shape[-2:])
    passed = passed.reshape(-1, *passed.shape[-3:])
    rho = np.ascontiguousarray(cascade(radiated).transpose(2, 0, 1), dtype=complex)

    def guide(x: Array) -> Array:
        g = mode_phases(s, x)
        if s.coupling == "exact":
            state = np.eye(len(g))[..., None]  # (mode, feed, B), less the modes' own phases
            for n in range(s.num_antennas):
                phase = g[:, None, :, n].copy()
                arriving = phase * state
                g[..., n] = (radiated[:, n].T[:, None] * arriving).sum(0)
                leaving = (passed[:, n].transpose(1, 2, 0)[:, :, None] * arriving).sum(1)
                state = phase.conj() * leaving
        else:
            g *= rho
        return g * guide_loss(s, x) if s.attenuation_db_per_m else g

    return guide


def channel_function(s: Scenario, tuning: Array | None = None) -> Callable[[Array], Array]:
    """:func:`effective_channel` for inner loops: unchecked, from (B, N) to (B, K, M)."""
    if s.coupling == "exact" or tuning is not None:
        guide = _guide_function(s, tuning)
        return lambda x: np.einsum("kbn,mbn->kmb", free_space(s, x), guide(x)).transpose(2, 0, 1)

    # ρ is fixed, so sum over the (antenna, mode) paths that carry anything, at one phasor each.
    rho = cascade(couplers(s)[0])
    antenna, mode = np.nonzero(rho)
    weights = np.zeros((len(s.n_eff), len(mode)), complex)
    weights[mode, np.arange(len(mode))] = rho[antenna, mode] / (4 * np.pi)
    a, z = np.array(user_geometry(s))[..., None, None] / s.wavelength
    n_eff, z_squared, per_metre = np.array(s.n_eff)[mode, None], z * z, 1 / s.wavelength

    def channel(x: Array) -> Array:
        along = x.T.take(antenna, axis=0) * per_metre  # (paths, B), in wavelengths
        across = np.sqrt((along - a) ** 2 + z_squared)
        waves = phasor(across + n_eff * along)
        waves *= (guide_loss(s, along * s.wavelength) if s.attenuation_db_per_m else 1) / across
        return (weights @ waves).transpose(2, 0, 1)

    return channel


def _flatten(
    s: Scenario, positions: ArrayLike, tuning: ArrayLike | None
) -> tuple[tuple[int, ...], Array, Array | None]:
    """The leading axes, and the checked positions and tuning as (B, N)."""
    allowed = f"an array of shape (..., {s.num_antennas}), as num_antennas is {s.num_antennas}"
    x = checks.array("positions", positions, allowed)
    if x.shape[-1:] != (s.num_antennas,):
        raise checks.refusal("positions", positions, allowed)
    if tuning is None:
        return x.shape[:-1], x.reshape(-1, s.num_antennas), None
    indices = checks.array("tuning", tuning, allowed)
    if indices.shape[-1:] != (s.num_antennas,):
        raise checks.refusal("tuning", tuning, allowed)
    x, indices = np.broadcast_arrays(x, indices)
    return x.shape[:-1], x.reshape(-1, s.num_antennas), indices.reshape(-1, s.num_antennas)


def waveguide_matrix(s: Scenario, positions: ArrayLike, tuning: ArrayLike | None = None) -> Array:
    r"""G, from each mode's feed to each antenna: (..., N) positions to (..., N, M).

    Under Proposition 1, :math:`g_{n,m} = \rho_{n,m} e^{-j\beta_m x_n}`. The arguments are those
    of :func:`passlib.effective_channel`.
    """
    lead, x, indices = _flatten(s, positions, tuning)
    g = _guide_function(s, indices)(x).transpose(1, 2, 0)
    return g.reshape(*lead, *g.shape[1:])


def effective_channel(s: Scenario, positions: ArrayLike, tuning: ArrayLike | None = None) -> Array:
    r"""HᴴG, from each mode's feed to each user: (..., N) positions to (..., K, M).

    Under Proposition 1, entry (k, m) is
    :math:`\sum_n \rho_{n,m} \lambda_0 e^{-j(k_0 R_{n,k} + \beta_m x_n)} / (4\pi R_{n,k})`.

    Args:
        s: The scenario.
        positions: m, listed from the feed: the waves meet the antennas in the order given.
        tuning: The antennas' effective indices, (..., N). Only for the protocols
            ``"selection"`` and ``"combining"``.
    """
    lead, x, indices = _flatten(s, positions, tuning)
    h = channel_function(s, indices)(x)
    return h.reshape(*lead, *h.shape[1:])
