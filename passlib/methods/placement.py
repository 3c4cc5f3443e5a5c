"""What the placement methods share: the feasible set and the score of a channel."""

import numpy as np
from numpy.typing import ArrayLike

from .. import units
from ..checks import Array
from ..physics.coupling import groups
from ..physics.fast_math import score_of_two
from ..precoding import water_filling
from ..scenario import Scenario
from ..solution import RATE_TOLERANCE, by_rod


def packing(s: Scenario) -> tuple[Array, float]:
    """The antennas packed against the feed, (N,), and the length that this leaves free; m.

    Call x less the packed positions the *slack*. A placement is feasible exactly when its slack
    never decreases along a rod, and lies between 0 and the free length.
    """
    packed = s.min_spacing * (np.arange(s.num_antennas) % (s.num_antennas // len(s.rods)))
    return packed, max(s.waveguide_length - packed[-1], 0.0)


def in_order(s: Scenario, x: Array) -> Array:
    """Values (..., N), sorted along each rod."""
    return np.sort(by_rod(s, x)).reshape(x.shape)


@units.checked
def project(s: Scenario, positions: ArrayLike) -> Array:
    """Restore order, spacing and range by sorting and clipping the slack; (..., N), m.

    A feasible placement stays where it is.
    """
    packed, free = packing(s)
    return np.clip(in_order(s, positions - packed), 0, free) + packed


def clusters(s: Scenario, centres: ArrayLike) -> Array:
    """Each group packed tightly about its centre: (M,) centres to (N,) positions, m."""
    group = groups(s.num_antennas, len(s.n_eff))
    middle = (np.searchsorted(group, group) + np.searchsorted(group, group, side="right") - 1) / 2
    offsets = (np.arange(s.num_antennas) - middle) * s.min_spacing
    return project(s, np.asarray(centres)[group] + offsets)


def merit(s: Scenario, rates: Array) -> Array:
    """The sum rate, or minus the shortfall where a user is below the minimum; (..., K) to (...)."""
    margin = rates.min(-1) - s.min_rate
    return np.where(margin >= -RATE_TOLERANCE / 2, rates.sum(-1), margin)


def water_filled_rates(s: Scenario, gains: Array) -> Array:
    """The rates, bps/Hz, of links that do not interfere and have these power gains, (..., K)."""
    gains = gains * (1 / s.noise)
    return np.log1p(gains * water_filling(gains, s.power, s.min_rate)) * (1 / np.log(2))


@units.checked
def score(s: Scenario, gains: Array) -> Array:
    """The water-filled sum rate of links with these power gains, (..., K) to (...).

    Where the minimum rates are out of reach the score is minus the shortfall, so that a search
    is led towards placements that reach them.
    """
    if np.shape(gains)[-1] == 2:  # the same numbers, several times as fast
        return score_of_two(gains * (s.power / s.noise), s.min_rate, RATE_TOLERANCE / 2)
    return merit(s, water_filled_rates(s, gains))
