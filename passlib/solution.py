"""What every method returns."""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import checks, precoding, units
from .checks import Array
from .physics.channel import effective_channel
from .physics.coupling import num_feeds
from .scenario import Scenario

RATE_TOLERANCE = 1e-9  # bps/Hz that rounding may take from a minimum rate
POWER_TOLERANCE = 1e-6  # of the budget, which covers a precoder made in single precision


@dataclass(frozen=True, eq=False)
class Solution:
    """A placement and its precoder, or the reason that there is none.

    An infeasible solution has empty ``positions`` and ``precoder``, and rates of zero.

    Args:
        positions: Antenna positions (N,), m, rod by rod. For ``tdma``, a row for each user's turn.
        precoder: (M, K), in √W, with a row for each mode of each rod. For the fixed arrays,
            (N, K). For ``tdma`` and ``noma``, (1, K).
        rates: (K,), bps/Hz, in the order in which the users were given.
        history: Best sum rate after each iteration, 0 until a feasible point is found. Only
            ``pso-zf``, ``de-zf`` and ``elementwise`` keep one. Given an ``objective``, it holds
            that objective's values.
        reason: Why there is no solution; empty if there is one.
        tuning: The antennas' effective indices (N,), for the protocols that choose them.
        site: For a fixed array, where it starts: (x, y), m.
        layered: For ``noma``: the users share one mode, and cancel each other's layers.
        phases: For ``miso-hybrid``: the angles of its phase shifters, (N, RF chains), rad.

    Raises:
        ValueError: For a number that is not finite, or a negative rate. Only :func:`evaluate`
            also holds a placement to the constraints of a scenario.
    """

    positions: Array
    precoder: Array
    rates: Array
    history: Array = field(default_factory=lambda: np.empty(0), repr=False)
    reason: str = ""
    tuning: Array | None = None
    site: tuple[float, float] | None = field(default=None, repr=False)
    layered: bool = field(default=False, repr=False)
    phases: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        """Check the numbers, and store them as arrays. An empty list stands for None."""
        store = functools.partial(object.__setattr__, self)
        for name in ("positions", "precoder", "tuning", "phases"):
            given = getattr(self, name)
            kind = complex if name == "precoder" else float
            values = checks.array(name, [] if given is None else given, "an array of numbers", kind)
            store(name, values if values.size or name in ("positions", "precoder") else None)
        has_site = self.site is not None and np.size(self.site) > 0
        store("site", checks.point("site", self.site) if has_site else None)
        allowed = "one or more rates in bps/Hz, none below 0"
        rates = checks.array("rates", self.rates, allowed).ravel()
        if self.feasible and (not rates.size or rates.min() < -RATE_TOLERANCE):
            raise checks.refusal("rates", self.rates, allowed)
        store("rates", rates if self.feasible else np.zeros_like(rates))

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
    weakest, digits = solution.rates.min(), 3
    while float(f"{weakest:.{digits}g}") >= s.min_rate:  # it must not round up to what it lacks
        digits += 1
    return infeasible(
        s,
        f"found no way to give every user min_rate={s.min_rate:g} bps/Hz at "
        f"power_dbm={s.power_dbm:g}: the weakest gets {weakest:.{digits}g} bps/Hz",
    )


def check_modes(s: Scenario) -> None:
    """Refuse more users than zero forcing on the rod can serve."""
    if len(s.users) > num_feeds(s):
        raise ValueError(
            f"zero forcing needs a mode in n_eff for each of the users; got {len(s.users)} users "
            f"and {num_feeds(s)} modes on all the rods. Add to n_eff or to rods. The methods "
            "'tdma', 'noma', 'miso-digital' and 'miso-hybrid' can serve more"
        )


def inseparable(s: Scenario) -> str:
    """Why no placement lets zero forcing separate the users, or an empty text."""
    if s.num_antennas < len(s.users):
        return f"num_antennas={s.num_antennas} cannot separate {len(s.users)} users"
    seen = {(a, *np.hypot(np.subtract(y, s.rods), s.height)) for a, y in s.users}  # from the rods
    if s.propagation is None and len(seen) < len(s.users):
        return "two users are at the same spot, or its mirror image, so they share one channel"
    if len(set(s.users)) < len(s.users):
        return "two users are at the same spot, so they share one channel"
    return ""


def by_rod(s: Scenario, x: Array) -> Array:
    """Values (..., N), with a row for each rod: (..., rods, N / rods)."""
    return x.reshape(*x.shape[:-1], len(s.rods), x.shape[-1] // len(s.rods))


def misplaced(s: Scenario, x: Array) -> str:
    """The constraint that positions (..., N) break, or an empty text."""
    # Single precision holds a position to about 1e-7 of itself.
    slack = max(min(2e-7 * s.waveguide_length, 1e-3 * s.min_spacing), 1e-9)
    if x.min() < -slack or x.max() > s.waveguide_length + slack:
        return f"an antenna lies outside [0, {s.waveguide_length:g}] m"
    if (np.diff(by_rod(s, x)) < s.min_spacing - slack).any():
        return "the antennas are out of order or closer than min_spacing"
    return ""


@units.checked
def evaluate(
    s: Scenario,
    positions: ArrayLike,
    precoder: ArrayLike | None = None,
    tuning: ArrayLike | None = None,
) -> Solution:
    """Score one placement, and check it against every constraint of the paper's problem.

    Args:
        s: The scenario.
        positions: (N,), m, from the feed, rod by rod.
        precoder: (M, K), √W. By default, zero forcing with water-filling.
        tuning: As for :func:`passlib.effective_channel`.
    """
    channel = effective_channel(s, positions, tuning)
    x = np.array(positions, dtype=float)
    if channel.ndim != 2:
        raise checks.refusal("positions", positions, f"one placement, of shape ({x.shape[-1]},)")
    if reason := misplaced(s, x):
        return infeasible(s, reason)
    zero_forced = precoder is None
    if zero_forced:
        check_modes(s)
        precoder = precoding.zf_water_filling(channel, s.power, s.noise, s.min_rate)
    w = np.array(precoder, dtype=complex)
    if w.shape != channel.T.shape or not np.isfinite(w).all():
        raise checks.refusal("precoder", precoder, f"a finite array of shape {channel.T.shape}")
    if (abs(w) ** 2).sum() > s.power * (1 + POWER_TOLERANCE):
        return infeasible(s, f"the precoder spends more than power_dbm={s.power_dbm:g}")
    rates = precoding.rates(channel, w, s.noise)
    chosen = None if tuning is None else np.array(tuning, dtype=float)
    found = unless_short(s, Solution(np.clip(x, 0, s.waveguide_length), w, rates, tuning=chosen))
    if zero_forced and not found.feasible and (cause := inseparable(s)):
        return infeasible(s, f"{cause}, and zero forcing {found.reason}")
    return found
