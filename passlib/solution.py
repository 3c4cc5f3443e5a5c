"""What every method returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import checks, precoding
from .checks import Array
from .physics.channel import effective_channel
from .scenario import Scenario

RATE_TOLERANCE = 1e-9  # bps/Hz that rounding may take from a minimum rate
_LENGTH_TOLERANCE = 1e-9  # m


@dataclass(frozen=True, eq=False)
class Solution:
    """A placement and its precoder, or the reason that there is none.

    An infeasible solution has empty ``positions`` and ``precoder``, and rates of zero.

    Args:
        positions: Antenna positions (N,), m. For ``tdma``, one row for each user's time slot.
        precoder: (M, K), in √W. For the fixed arrays, (N, K). For ``tdma`` and ``noma``, (1, K).
        rates: (K,), bps/Hz, in the order in which the users were given.
        history: Best sum rate after each iteration, 0 until a feasible point is found. Only
            ``pso-zf``, ``de-zf`` and ``elementwise`` keep one.
        reason: Why there is no solution; empty if there is one.
        tuning: The antennas' effective indices (N,), for the protocols that choose them.
        site: For a fixed array, where it starts: (x, y), m.
        layered: For ``noma``: the users share one mode, and cancel each other's layers.
    """

    positions: Array
    precoder: Array
    rates: Array
    history: Array = field(default_factory=lambda: np.empty(0), repr=False)
    reason: str = ""
    tuning: Array | None = None
    site: tuple[float, float] | None = field(default=None, repr=False)
    layered: bool = field(default=False, repr=False)

    @property
    def feasible(self) -> bool:
        """Whether a solution was found. If so, it meets every constraint."""
        return not self.reason

    @property
    def sum_rate(self) -> float:
        """The sum of the users' rates, bps/Hz."""
        return float(self.rates.sum())


def infeasible(s: Scenario, reason: str) -> Solution:
    """No solution, and why."""
    return Solution(np.empty(0), np.empty((0, 0), complex), np.zeros(len(s.users)), reason=reason)


def unless_short(s: Scenario, solution: Solution) -> Solution:
    """The solution itself if every user gets the minimum rate, else an infeasible one."""
    if solution.rates.min() >= s.min_rate - RATE_TOLERANCE:
        return solution
    return infeasible(
        s,
        f"found no way to give every user min_rate={s.min_rate:g} bps/Hz at "
        f"power_dbm={s.power_dbm:g}: the weakest gets {solution.rates.min():.3g} bps/Hz",
    )


def misplaced(s: Scenario, x: Array) -> str:
    """The constraint that positions (..., N) break, or an empty text."""
    if x.min() < -_LENGTH_TOLERANCE or x.max() > s.waveguide_length + _LENGTH_TOLERANCE:
        return f"an antenna lies outside [0, {s.waveguide_length:g}] m"
    if (np.diff(x) < s.min_spacing - _LENGTH_TOLERANCE).any():
        return "the antennas are out of order or closer than min_spacing"
    return ""


def evaluate(
    s: Scenario,
    positions: ArrayLike,
    precoder: ArrayLike | None = None,
    tuning: ArrayLike | None = None,
) -> Solution:
    """Score one placement, and check it against every constraint of the paper's problem.

    Args:
        s: The scenario.
        positions: (N,), m, from the feed.
        precoder: (M, K), √W. By default, zero forcing with water-filling.
        tuning: As for :func:`passlib.effective_channel`.
    """
    channel = effective_channel(s, positions, tuning)
    x = np.array(positions, dtype=float)
    if channel.ndim != 2:
        raise checks.refusal("positions", positions, f"one placement, of shape ({x.shape[-1]},)")
    if reason := misplaced(s, x):
        return infeasible(s, reason)
    if precoder is None:
        precoder = precoding.zf_water_filling(channel, s.power, s.noise, s.min_rate)
    w = np.array(precoder, dtype=complex)
    if w.shape != channel.T.shape or not np.isfinite(w).all():
        raise checks.refusal("precoder", precoder, f"a finite array of shape {channel.T.shape}")
    if (abs(w) ** 2).sum() > s.power * (1 + 1e-9):
        return infeasible(s, f"the precoder spends more than power_dbm={s.power_dbm:g}")
    rates = precoding.rates(channel, w, s.noise)
    chosen = None if tuning is None else np.array(tuning, dtype=float)
    return unless_short(s, Solution(np.clip(x, 0, s.waveguide_length), w, rates, tuning=chosen))
