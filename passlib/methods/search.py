"""Coordinate ascent on the antennas' positions, which three of the methods share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import dft
from scipy.optimize import minimize

from ..checks import Array
from ..physics.channel import guide_loss
from ..physics.conditions import Conditions, nominal
from ..physics.coupling import Coupler, cascade, feed_of, num_feeds
from ..physics.fast_channel import air, antenna, block_couplers, channels
from ..physics.fast_math import TINY, matmul, matrix_first, matrix_last
from ..precoding import zf_gains
from ..scenario import Scenario
from ..solution import by_rod
from .placement import in_order, packing, project, score

DRAWS = 128  # random sets of centres that each start is chosen from


def zero_forcing(s: Scenario, channel: Array) -> Array:
    """The score of channels under zero forcing with water-filling, (..., K, M) to (...)."""
    return score(s, zf_gains(channel))


class Goal(NamedTuple):
    """What a search maximises: the mean of ``value(s, channel)`` over the conditions."""

    s: Scenario
    conditions: Conditions
    value: Callable[[Scenario, Array], Array] = zero_forcing

    def of_channels(self, channel: Array) -> Array:
        """(S, ..., K, M) to (...)."""
        return self.value(self.s, channel).mean(0)

    def of_positions(self, design: Coupler, x: Array, pick: Array | None = None) -> Array:
        """(B, N) to (B,). The arguments are those of ``channels``."""
        return self.of_channels(channels(self.s, self.conditions, design, x, pick))


class Placements(NamedTuple):
    """The placements that are still in the search."""

    x: Array  # (B, N), m
    level: Array  # (B, N): each antenna's tuning, as a row of tuning_levels; else 0

    def best(self, values: Array, count: int) -> "Placements":
        """Those with the highest values, the best first."""
        rows = np.argsort(-values, kind="stable")[:count]
        return Placements(self.x[rows], self.level[rows])

    def tuning(self, s: Scenario) -> Array | None:
        """The antennas' effective indices, (B, N); None if the protocol fixes them."""
        levels = tuning_levels(s)
        return None if levels is None else levels[self.level, 0]


def tuning_levels(s: Scenario) -> Array | None:
    """The effective indices that a sweep chooses among, (levels, N); None if they are fixed."""
    if s.protocol in ("groups", "uniform"):
        return None
    levels = s.n_eff if s.protocol == "selection" else np.linspace(min(s.n_eff), max(s.n_eff), 5)
    return np.outer(levels, np.ones(s.num_antennas))


def tuning_table(s: Scenario) -> Coupler:
    """The antennas at each tuning level, (levels, N, ...). With fixed tunings there is one."""
    table = block_couplers(s, tuning_levels(s))
    return table if table.radiated.ndim == 3 else Coupler(table.radiated[None], table.passed[None])


def strong_centres(
    s: Scenario,
    rng: np.random.Generator,
    table: Coupler,
    count: int,
    together: bool = False,
    judge: Callable[[Scenario, Array], Array] | None = None,
) -> Array:
    """A centre for each antenna, (count, N), m: one for each feed, or ``together`` for each rod.

    Each row is the best of many random sets of centres, judged with the phases left out. A
    ``judge`` of channels gets the phases of a Fourier matrix, which keep the users' rows apart.
    """
    modes, feeds = len(s.n_eff), num_feeds(s)
    drawn = len(s.rods) if together else feeds
    centres = in_order(s, rng.uniform(0, s.waveguide_length, (count, DRAWS, drawn)))
    centres = centres.repeat(feeds // drawn, -1)
    group = np.broadcast_to(feed_of(s), (count, s.num_antennas))
    if s.protocol != "groups":  # any of its own rod's
        group = group // modes * modes + in_order(s, rng.integers(modes, size=group.shape))
    weights = abs(cascade(table.radiated)).mean(0)  # how much of each mode each antenna radiates
    shares = (group[:, None] == np.arange(feeds)[:, None]) @ weights  # (count, centre, feed)
    carrier = nominal(s)
    paths = np.concatenate([air(s, carrier, centres[..., m], m)[0] for m in range(feeds)], -1)
    amplitudes = abs(paths) * guide_loss(s, centres)[..., None, :]  # (count, DRAWS, user, centre)
    sizes = amplitudes @ shares[:, None]
    if judge is None:
        worth = np.log((sizes**2).sum(-1) + TINY).sum(-1)
    else:
        worth = judge(s, sizes * dft(feeds)[: len(s.users)])
    best = centres[np.arange(count), worth.argmax(-1)]
    return np.take_along_axis(best, group, 1)


def on_the_rod(s: Scenario, rng: np.random.Generator, table: Coupler, x: Array) -> Placements:
    """Feasible placements from any positions (B, N), with tunings at random."""
    x = s.waveguide_length - abs(s.waveguide_length - abs(x))  # reflect at both ends
    return Placements(project(s, in_order(s, x)), rng.integers(len(table.radiated), size=x.shape))


def _trials(
    s: Scenario, rng: np.random.Generator, table: Coupler, found: Placements, n: int, count: int
) -> Placements:
    """What antenna n tries in each placement: spots (B, 1, count), m, at tunings (B, 1 or 2, 1).

    The spots lie between its neighbours, and crowd near its present one, which comes first. If
    the antennas have tunings to choose, it tries one other tuning too.
    """
    here, level = found.x[:, n, None], found.level[:, n, None]
    per_rod = s.num_antennas // len(s.rods)
    low = found.x[:, n - 1, None] + s.min_spacing if n % per_rod else 0
    high = found.x[:, n + 1, None] - s.min_spacing if (n + 1) % per_rod else s.waveguide_length
    u = (np.arange(count) + rng.random()) * (2 / count) - 1
    u[0] = 0
    spots = here + u * abs(u) * np.where(u < 0, here - low, high - here)
    levels = len(table.radiated)
    if levels > 1:
        level = np.hstack([level, (level + rng.integers(1, levels, level.shape)) % levels])
    return Placements(spots[:, None, :], level[:, :, None])


def _downstream(goal: Goal, table: Coupler, found: Placements) -> list[Array]:
    """For each antenna, the channel (S, B, 1, 1, K, M) from what leaves it to the users."""
    s, conditions, x = goal.s, goal.conditions, found.x
    radiated, passed = antenna(s, conditions, table.pick(found.level, np.arange(x.shape[1])), x)
    to_users = matmul(air(s, conditions, x), radiated)
    after = [np.zeros_like(to_users[:, :, :1])]  # nothing follows the last antenna
    for n in range(s.num_antennas - 1, 0, -1):
        after.append(to_users[:, :, n, None] + matmul(after[-1], passed[:, :, n, None]))
    return [channel[:, :, None] for channel in reversed(after)]


def sweep(
    goal: Goal, rng: np.random.Generator, table: Coupler, found: Placements, trials: int
) -> Array:
    """Move each antenna in turn to the best of some trial spots, in place; return the values (B,).

    The channel is what the antennas before antenna n radiate, plus its own share, plus what those
    after it make of the waves that it passes on. So a trial costs the same whatever N is. Each of
    these is a stack of matrices, with one for each (sample, placement, tuning, spot).
    """
    s, conditions, group = goal.s, goal.conditions, feed_of(goal.s)
    after = _downstream(goal, table, found)
    before, arriving = after[-1], np.eye(num_feeds(s))[None, None, None, None]
    for n in range(s.num_antennas):
        tried = _trials(s, rng, table, found, n, trials)
        radiated, passed = antenna(s, conditions, table.pick(tried.level, n), tried.x)
        own = matmul(air(s, conditions, tried.x, group[n]), matmul(radiated, arriving))
        leaving = matmul(passed, arriving)
        values = goal.of_channels(own + (before + matmul(after[n], leaving)))

        tuning, spot = np.divmod(values.reshape(len(values), -1).argmax(1), trials)
        rows = np.arange(len(values))
        found.x[:, n], found.level[:, n] = tried.x[rows, 0, spot], tried.level[rows, tuning, 0]
        before = before + _of_winner(own, tuning, spot)
        arriving = _of_winner(leaving, tuning, spot)
    return values.max((1, 2))


def _of_winner(stack: Array, tuning: Array, spot: Array) -> Array:
    """Each placement's winning trial, (S, B, tunings, spots, ...) to (S, B, 1, 1, ...)."""
    entries = matrix_first(stack)  # so that the result is laid out as `matmul` likes it
    if entries.shape[-1] == 1:  # the same at every spot
        spot = np.zeros_like(spot)
    return matrix_last(entries[..., np.arange(len(spot)), tuning, spot][..., None, None].copy())


def polish(
    goal: Goal, found: Placements, row: int, rescale: bool = False
) -> tuple[Array, Array | None]:
    """One placement's nearest peak, as positions and tuning, (N,). All antennas move at once.

    Under the protocol ``"combining"`` the tunings move too, and leave their levels. The
    tolerances suit bps/Hz, so ``rescale`` a goal that has other units.
    """
    s, x, tunings = goal.s, found.x[row], found.tuning(goal.s)
    tuning = None if tunings is None else tunings[row]
    unit, n, free_tuning = s.wavelength / 10, s.num_antennas, s.protocol == "combining"
    packed, free = packing(s)
    slack = np.clip(np.maximum.accumulate(by_rod(s, x - packed), axis=1), 0, free)
    walls = np.pad((slack[:, 1:] + slack[:, :-1]) / 2, [(0, 0), (1, 1)], constant_values=(0, free))
    slack, limits = slack.ravel(), np.transpose([walls[:, :-1].ravel(), walls[:, 1:].ravel()])
    start, bounds = np.zeros(n), (limits - slack[:, None]) / unit
    if free_tuning:
        start = np.concatenate([start, np.asarray(tuning)])
        bounds = np.vstack([bounds, [[min(s.n_eff), max(s.n_eff)]] * n])
    fixed, step = block_couplers(s, tuning), 1e-5
    nudged = np.eye(len(start) + 1, len(start), -1, dtype=int)  # no variable, and then each in turn

    def cost(point: Array) -> tuple[float, Array]:
        design, both = fixed, point + [[0], [step]]  # in the probes, a variable has just two values
        if free_tuning:
            design = block_couplers(s, both[:, n:]).pick(nudged[:, n:], np.arange(n))
        values = -goal.of_positions(design, slack + packed + unit * both[:, :n], nudged[:, :n])
        values = (np.minimum(values, 1e100) - offset) / scale  # an objective may be -inf
        return values[0], (values[1:] - values[0]) / step

    offset, scale = 0.0, 1.0
    if rescale:  # start from 0, on a slope of 1
        offset, slopes = cost(start)
        scale = abs(slopes).max() or 1.0
    options = {"maxiter": 25, "ftol": 1e-7}
    peak = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return slack + packed + unit * peak[:n], peak[n:] if free_tuning else tuning
