"""The channel from the modes' feeds, through the antennas, to the users.

Arrays are computed with the user or mode axis first in memory and returned as views with that
axis last. NumPy is several times faster when its inner loop is not over an axis of length two.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..scenario import Scenario
from .coupling import Coupler, cascade, couplers

NEPERS_PER_DB = np.log(10) / 20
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


class Conditions(NamedTuple):
    """What the waves meet, in each of S samples of a band and of errors."""

    users: Array  # (K, 2, S): each user's a and y, m
    wavelength: Array  # (S,), in free space, m
    n_eff: Array  # (M, S)

    def seen_from(self, y: float) -> "Conditions":
        """The same, for antennas on a line that is y metres to the waveguide's side."""
        return self._replace(users=self.users - np.array([[0], [y]]))


def nominal(s: Scenario) -> Conditions:
    """The scenario as it is stated: one sample, at the carrier and with no error."""
    return Conditions(
        np.array(s.users)[..., None], np.array([s.wavelength]), np.array(s.n_eff)[:, None]
    )


def user_geometry(s: Scenario) -> tuple[Array, Array]:
    """Each user's coordinate a along the waveguide and distance z from its axis, (K,), m."""
    a, y = np.array(s.users).T
    return a, np.hypot(y, s.height)


def distances(s: Scenario, positions: ArrayLike) -> Array:
    r""":math:`R_k(x) = \sqrt{(x - a_k)^2 + y_k^2 + h^2}`: (...) positions to (K, ...), m."""
    x = np.asarray(positions)
    return np.sqrt([(x - a) ** 2 + (y * y + s.height**2) for a, y in s.users])


def air(s: Scenario, conditions: Conditions, x: Array) -> Array:
    r""":math:`\lambda e^{-2\pi j R/\lambda} / (4\pi R)`: (...) positions to (K, S, ...)."""
    against_x = (..., *[np.newaxis] * x.ndim)
    a, y = conditions.users[:, 0][against_x], conditions.users[:, 1][against_x]
    cycles = np.sqrt((x - a) ** 2 + (y * y + s.height**2)) * (1 / conditions.wavelength[against_x])
    return phasor(cycles) * (1 / (4 * np.pi) / cycles)


def free_space(s: Scenario, positions: ArrayLike) -> Array:
    """:func:`air` at the carrier: (...) positions to (K, ...), the rows of Hᴴ."""
    return air(s, nominal(s), np.asarray(positions))[:, 0]


def guide_loss(s: Scenario, positions: ArrayLike) -> Array:
    """Share of the least lossy mode's amplitude that is left at each position (m)."""
    return np.exp(-NEPERS_PER_DB * np.min(s.attenuation_db_per_m) * np.asarray(positions))


def _extra_loss(s: Scenario, x: Array) -> Array:
    """Each mode's amplitude relative to :func:`guide_loss`: (...) positions to (M, 1, ...)."""
    excess = np.subtract(s.attenuation_db_per_m, np.min(s.attenuation_db_per_m))
    return np.exp(-NEPERS_PER_DB * np.multiply.outer(excess, x))[:, None]


def matrix_first(matrices: Array) -> Array:
    """A view of (..., I, J) as (I, J, ...)."""
    return matrices.transpose(-2, -1, *range(matrices.ndim - 2))


def times(left: Array, right: Array) -> Array:
    """The product of matrices whose axes come first: (I, J, ...) by (J, L, ...) to (I, L, ...)."""
    product = left[:, 0, None] * right[0]
    for j in range(1, len(right)):
        product += left[:, j, None] * right[j]
    return product


def antenna(s: Scenario, conditions: Conditions, coupler: Coupler, x: Array) -> tuple[Array, Array]:
    """What an antenna at each position x, (...), does to the modes that reach it.

    It gives the row that the antenna radiates, (1, M, S, ...), and the matrix that it passes on,
    (M, M, S, ...). Both take the modes' amplitudes as they would be back at the feed, so the rod
    between two antennas needs no matrix of its own. The coupler's leading axes broadcast to x.
    """
    phase = phasor(np.multiply.outer(conditions.n_eff / conditions.wavelength, x))  # exp(-jβx)
    own_losses = isinstance(s.attenuation_db_per_m, tuple)
    if own_losses:
        phase *= _extra_loss(s, x)
    radiated = phase * matrix_first(coupler.radiated[..., None, :])[:, :, None]
    if s.attenuation_db_per_m:
        radiated *= guide_loss(s, x)
    passed = matrix_first(coupler.passed)[:, :, None]
    if s.coupling == "exact":  # a mode turns into another with the phase between them at x
        undone = 1 / phase if own_losses else phase.conj()
        passed = undone[:, None] * phase * passed
    return radiated, passed


def guide(s: Scenario, conditions: Conditions, design: Coupler, x: Array) -> Array:
    """G, from each feed to each antenna: positions (B, N) to (M, S, B, N)."""
    if s.coupling == "approximate":  # what reaches an antenna does not depend on the positions
        return antenna(s, conditions, design._replace(radiated=cascade(design.radiated)), x)[0][0]
    radiated, passed = antenna(s, conditions, design, x)
    arriving = np.eye(len(passed))[..., None, None]
    for n in range(x.shape[1]):
        radiated[..., n] = times(radiated[..., n], arriving)
        arriving = times(passed[..., n], arriving)
    return radiated[0]


def channels(s: Scenario, conditions: Conditions, design: Coupler, x: Array) -> Array:
    """HᴴG in each sample, unchecked: positions (B, N) to (S, B, K, M)."""
    paths = air(s, conditions, x), guide(s, conditions, design, x)
    return np.einsum("ksbn,msbn->kmsb", *paths).transpose(2, 3, 0, 1)


def channel_function(s: Scenario) -> Callable[[Array], Array]:
    """:func:`channels` at the carrier and without tunings, but faster: (B, N) to (B, K, M)."""
    design = couplers(s)
    if s.coupling == "exact" or isinstance(s.attenuation_db_per_m, tuple):
        return lambda x: channels(s, nominal(s), design, x)[0]

    # A shortcut. Sum only the (antenna, mode) paths that carry anything, at one phasor each.
    rho = cascade(design.radiated[0])
    source, mode = np.nonzero(rho)
    weights = np.zeros((len(s.n_eff), len(mode)), complex)
    weights[mode, np.arange(len(mode))] = rho[source, mode] / (4 * np.pi)
    a, z = np.array(user_geometry(s))[..., None, None] / s.wavelength
    n_eff, z_squared, per_metre = np.array(s.n_eff)[mode, None], z * z, 1 / s.wavelength

    def channel(x: Array) -> Array:
        along = x.T.take(source, axis=0) * per_metre  # (paths, B), in wavelengths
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
    g = guide(s, nominal(s), couplers(s, indices), x)[:, 0].transpose(1, 2, 0)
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
    if indices is None:
        h = channel_function(s)(x)
    else:
        h = channels(s, nominal(s), couplers(s, indices), x)[0]
    return h.reshape(*lead, *h.shape[1:])
