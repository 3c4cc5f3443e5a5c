"""The channel of ``channel``, arranged for speed. A reader can skip this file.

A search scores thousands of placements, often in S samples of the conditions. Here is the same
channel for all of those at once, and one antenna at a time. Each result is a view of an array
whose matrix axes come first in memory, for the reason given in ``fast_math``.

Several rods count here as one with all their modes, M in all, whose antennas stand on several lines
and let the other rods' modes pass.
"""

from collections.abc import Callable

import numpy as np

from ..checks import Array
from ..scenario import Scenario
from .channel import NEPERS_PER_DB, guide_loss, lines
from .conditions import Conditions, nominal
from .coupling import Coupler, cascade, couplers, num_feeds, on_same_rod
from .fast_math import matmul, matrix_first, matrix_last, phasor
from .propagation import points, propagate


def block_couplers(s: Scenario, tuning: Array | None = None) -> Coupler:
    """``couplers``, over the modes of all the rods."""
    (radiated, passed), rods, own = couplers(s, tuning), len(s.rods), on_same_rod(s)
    both = own[:, :, None] & own[:, None, :]
    passed = np.where(both, np.tile(passed, (rods, rods)), np.eye(num_feeds(s)))
    return Coupler(np.tile(radiated, rods) * own, passed)


def air(
    s: Scenario,
    conditions: Conditions,
    x: Array,
    group: int | None = None,
    side: Array | float | None = None,
) -> Array:
    """The column of Hᴴ for an antenna at each position x: (...) to (S, ..., K, 1).

    All the antennas are of one ``group``, or else x's last axis runs over all N. They hang on
    their rods, or on the line y = ``side``.
    """
    if side is None:
        side = lines(s) if group is None else s.rods[group // len(s.n_eff)]
    against_x = (..., *[np.newaxis] * x.ndim)
    a, y = conditions.users.T.copy()[against_x]  # (K, S, ...)
    wavelength = conditions.wavelength[against_x]
    if s.propagation is None:
        cycles = np.sqrt((x - a) ** 2 + ((y - side) ** 2 + s.height**2)) * (1 / wavelength)
        paths = phasor(cycles) * (1 / (4 * np.pi) / cycles)
    else:
        paths = propagate(s, points(x, side, s.height), points(a, y, 0), wavelength, group)
    return matrix_last(paths[:, None])


def antenna(s: Scenario, conditions: Conditions, coupler: Coupler, x: Array) -> Coupler:
    """What an antenna at each position x, (...), does to the modes that reach it.

    It radiates the row (S, ..., 1, M), and passes on the matrix (S, ..., M, M). Both take the
    modes' amplitudes as they would be back at the feed, so the rod between two antennas needs no
    matrix of its own. The coupler has as many leading axes as x, and they broadcast.
    """
    phase = phasor(np.multiply.outer(conditions.n_eff.T / conditions.wavelength, x))  # exp(-jβx)
    own_losses = isinstance(s.attenuation_db_per_m, tuple)
    if own_losses:  # beyond the loss that all modes share, which commutes with every antenna
        excess = np.subtract(s.attenuation_db_per_m, np.min(s.attenuation_db_per_m))
        phase *= np.exp(-NEPERS_PER_DB * np.multiply.outer(excess, x))[:, None]
    if len(s.rods) > 1:
        phase = np.concatenate([phase] * len(s.rods))
    radiated = phase * matrix_first(coupler.radiated[None, ..., None, :])
    if s.attenuation_db_per_m:
        radiated *= guide_loss(s, x)
    passed = matrix_first(coupler.passed[None])
    if s.coupling == "exact":  # a mode turns into another with the phase between them at x
        undone = 1 / phase if own_losses else phase.conj()
        passed = undone[:, None] * phase * passed
    return Coupler(matrix_last(radiated), matrix_last(passed))


def channels(
    s: Scenario, conditions: Conditions, design: Coupler, x: Array, pick: Array | None = None
) -> Array:
    """HᴴG in each sample, unchecked: positions (B, N) to (S, B, K, M).

    ``design`` has the antennas, either for all the placements or for each of them. Placements
    that share most of their positions can ``pick`` them, (B, N): in placement b, antenna n stands
    at ``x[pick[b, n], n]``. Each path through the air is then traced just once.
    """
    columns = matrix_first(air(s, conditions, x))[:, 0]  # (K, S, rows of x, N)
    if pick is not None:
        entries = pick * s.num_antennas + np.arange(s.num_antennas)
        x, columns = x.take(entries), columns.reshape(*columns.shape[:2], -1).take(entries, -1)
    if design.radiated.ndim == 2:
        design = Coupler(design.radiated[None], design.passed[None])
    if s.coupling == "approximate":  # what reaches an antenna does not depend on the positions
        rows = antenna(
            s, conditions, design._replace(radiated=cascade(design.radiated)), x
        ).radiated
    else:
        rows, passed = antenna(s, conditions, design, x)
        arriving = np.eye(num_feeds(s))[None, None]
        for n in range(s.num_antennas):
            rows[:, :, n] = matmul(rows[:, :, n], arriving)
            arriving = matmul(passed[:, :, n], arriving)
    return matrix_last(np.einsum("ksbn,msbn->kmsb", columns, matrix_first(rows)[0]))


def channel_function(s: Scenario) -> Callable[[Array], Array]:
    """``effective_channel`` without tunings or checks, as a function from (B, N) to (B, K, M)."""
    design, carrier = block_couplers(s), nominal(s)
    own_losses = isinstance(s.attenuation_db_per_m, tuple)
    if s.propagation is not None or s.coupling == "exact" or own_losses:
        return lambda x: channels(s, carrier, design, x)[0]

    # In the paper's own model, sum only the (antenna, mode) paths that carry anything, and take
    # one phasor for each path's way through both the rod and the air.
    rho = cascade(design.radiated)
    source, mode = np.nonzero(rho)
    weights = np.zeros((num_feeds(s), len(mode)), complex)
    weights[mode, np.arange(len(mode))] = rho[source, mode] / (4 * np.pi)
    a, y = np.transpose(s.users)[..., None, None]
    a, z = a / s.wavelength, np.hypot(y - lines(s)[source, None], s.height) / s.wavelength
    n_eff = np.tile(s.n_eff, len(s.rods))[mode, None]
    z_squared, per_metre = z * z, 1 / s.wavelength

    def channel(x: Array) -> Array:
        along = x.T.take(source, axis=0) * per_metre  # (paths, B), in wavelengths
        across = np.sqrt((along - a) ** 2 + z_squared)
        waves = phasor(across + n_eff * along)
        waves *= (guide_loss(s, along * s.wavelength) if s.attenuation_db_per_m else 1) / across
        return matrix_last(weights @ waves)

    return channel
