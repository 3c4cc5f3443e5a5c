"""A near-optimal solver: move one antenna at a time, from many starts, then polish."""

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import MAX_BATCH, MAX_COUNT, Array
from ..physics.conditions import nominal
from ..physics.coupling import Coupler, num_feeds
from ..physics.fast_channel import block_couplers
from ..physics.fast_room import tabulated
from ..scenario import Scenario
from ..solution import Solution, by_rod, evaluate, infeasible
from . import search

_SCATTER = 6  # spots, or else all the starts would round to the same few
_ROUNDING = 1e-9  # m, by which a spot may miss the rod's end or the least spacing


def elementwise(
    s: Scenario,
    rng: np.random.Generator,
    *,
    starts: int = 20,
    sweeps: int = 7,
    samples: int = 128,
    objective: Callable[[Scenario, Array], Array] | None = None,
    spots: ArrayLike | None = None,
) -> Solution:
    """Move one antenna at a time, with zero forcing and water-filling, and polish the best result.

    Along each rod, the groups keep their order. Under the protocols ``"selection"`` and
    ``"combining"`` it chooses each antenna's tuning too. In a :class:`~passlib.Room` it tries its
    spots on a table of the room's paths, and the room itself ranks and polishes the placements.

    Args:
        s: The scenario.
        rng: Made by ``solve`` from its seed.
        starts: Number of starting placements. The weaker half is dropped after each sweep but
            the first.
        sweeps: Passes over all the antennas.
        samples: Spots tried for each antenna in the first sweep; more as the starts thin out.
        objective: What to maximise in place of the sum rate: a function ``f(s, H)`` from channels
            (..., K, feeds) to values (...), with -inf for those that will not do. It decides only
            the placement. The precoder and the rates are the usual ones, and so is the test of
            ``min_rate``. Your own metric is ``f(s, effective_channel(s, found.positions))``.
        spots: The only positions at which an antenna may stand, on every rod, m. If there are
            fewer than ``samples``, the spare effort goes to more starts.
    """
    starts = checks.count("starts", starts, 1, MAX_COUNT)
    sweeps = checks.count("sweeps", sweeps, 1, MAX_COUNT)
    samples = checks.count("samples", samples, 2, MAX_COUNT)
    entries = {"modes": num_feeds(s), "users": len(s.users)}  # of one channel
    if spots is not None:
        spots = _checked_spots(s, spots)
        starts *= max(samples // len(spots), 1)  # the same work, since there is less to try
        samples = min(samples, len(spots) + 1)
        tried = {"starts": starts, "samples": samples, "num_antennas": s.num_antennas}
        checks.product(tried | entries, MAX_BATCH)
    checks.product({"starts": starts, "samples": max(samples, search.DRAWS)} | entries, MAX_BATCH)
    checks.product({"starts": starts, "num_antennas": s.num_antennas} | entries, MAX_BATCH)

    goal, table = search.Goal(s, nominal(s)), search.tuning_table(s)
    if objective is not None:
        goal = goal._replace(value=_checked_objective(s, objective))
    quick = goal._replace(s=tabulated(s))
    judge = None if objective is None else goal.value
    centres = search.strong_centres(quick.s, rng, table, starts, judge=judge)
    # Antennas cannot pass, so a crowded start stays crowded.
    room = max(1, s.num_antennas / len(s.rods) / 32)
    spread = room * s.wavelength * np.geomspace(10, 150, starts)[:, None]
    found = search.on_the_rod(s, rng, table, centres + spread * rng.uniform(-1, 1, centres.shape))
    if spots is not None:
        found = found._replace(x=_onto_spots(s, rng, found.x, spots))
    history = []
    for sweep in range(sweeps):
        left = len(found.x)
        trials = int(samples * (starts / left) ** 0.5)
        if spots is None:
            values = search.sweep(quick, rng, table, found, trials)
        else:
            values = _hop(quick, rng, table, found, trials, spots)
        if quick.s is not s:
            values = goal.of_positions(block_couplers(s, found.tuning(s)), found.x)
        found = found.best(values, (left + 1) // 2 if sweep else left)
        history.append(values.max())
    if history[-1] == -np.inf:
        return infeasible(s, "objective is -inf at every placement that the search tried")

    if spots is None:
        positions, tuning = search.polish(goal, found, 0, rescale=objective is not None)
    else:
        tunings = found.tuning(s)
        positions, tuning = found.x[0], None if tunings is None else tunings[0]
    best = evaluate(s, positions, tuning=tuning)
    if objective is None:
        return dataclasses.replace(best, history=np.maximum([*history, best.sum_rate], 0))
    last = goal.of_positions(block_couplers(s, tuning), positions[None])
    return dataclasses.replace(best, history=np.append(history, last))


def _checked_objective(
    s: Scenario, objective: Callable[[Scenario, Array], Array]
) -> Callable[[Scenario, Array], Array]:
    """The objective, refusing any result that a search cannot use. It never sees a room's table."""
    if not callable(objective):
        raise checks.refusal("objective", objective, "None or a function f(s, H)")

    def value(_: Scenario, channels: Array) -> Array:
        hint = f"H had the shape {channels.shape}, with the users on axis -2 and the feeds on -1"
        try:
            values = np.asarray(objective(s, channels))
        except Exception as error:
            error.add_note(f"This arose in objective(s, H), which gets many channels. {hint}.")
            raise
        if values.shape != channels.shape[:-2] or values.dtype.kind not in "iuf":
            raise ValueError(
                f"objective must return a real number for each channel, so the shape "
                f"{channels.shape[:-2]}; got {values.dtype} of shape {values.shape}. {hint}"
            )
        if not (values < np.inf).all():
            raise ValueError("objective must return finite numbers or -inf; got NaN or +inf")
        return values

    return value


def _checked_spots(s: Scenario, spots: ArrayLike) -> Array:
    """The spots in order, if they lie on the rod and have room for its antennas."""
    allowed = f"a list of positions from 0 to waveguide_length={s.waveguide_length:g} m"
    x = checks.array("spots", spots, allowed)
    if x.ndim != 1 or (x < -_ROUNDING).any() or (x > s.waveguide_length + _ROUNDING).any():
        raise checks.refusal("spots", spots, allowed)
    x, needed = np.unique(x), s.num_antennas // len(s.rods)
    if (room := len(_packed_at_the_end(s, x))) < needed:
        raise ValueError(
            f"spots must have room for the {needed} antennas of a rod, at least "
            f"min_spacing={s.min_spacing:g} m apart; got room for {room}"
        )
    return x


def _packed_at_the_end(s: Scenario, spots: Array) -> Array:
    """As many of the spots as can hold antennas at once, each as far from the feed as it can be."""
    kept = [np.inf]
    for spot in spots[::-1].tolist():
        if kept[-1] - spot >= s.min_spacing - _ROUNDING:
            kept.append(spot)
    return np.array(kept[:0:-1])


def _onto_spots(s: Scenario, rng: np.random.Generator, x: Array, spots: Array) -> Array:
    """Feasible placements (B, N) on the spots, each antenna a few spots from its x."""
    near = np.searchsorted(spots, x) + rng.integers(-_SCATTER, _SCATTER, x.shape)
    placed = np.sort(by_rod(s, spots[near % len(spots)]))
    placed = np.minimum(placed, _packed_at_the_end(s, spots)[-placed.shape[-1] :])
    for n in range(1, placed.shape[-1]):
        first_free = np.searchsorted(spots, placed[..., n - 1] + s.min_spacing - _ROUNDING)
        placed[..., n] = np.maximum(placed[..., n], spots[first_free])
    return placed.reshape(x.shape)


def _hop(
    goal: search.Goal,
    rng: np.random.Generator,
    table: Coupler,
    found: search.Placements,
    trials: int,
    spots: Array,
) -> Array:
    """A sweep over fixed spots, in place; return the values (B,).

    Few spots lie between an antenna's neighbours, so here it may pass them. That renumbers the
    antennas, so each trial is a whole new placement. It tries all the spots if there are few, and
    else mostly those near its own. The first trial is no move at all.
    """
    s, rows = goal.s, np.arange(len(found.x))
    for n in range(s.num_antennas):
        if len(spots) < trials:
            tried = np.arange(len(spots))[None]
        else:
            u = rng.uniform(-1, 1, trials - 1)
            steps = np.rint(u**3 * len(spots)).astype(int)
            tried = (np.searchsorted(spots, found.x[:, n, None]) + steps) % len(spots)
        x, level = (np.repeat(part[:, None], tried.shape[1] + 1, axis=1) for part in found)
        x[:, 1:, n] = spots[tried]
        level[:, 1:, n] = rng.integers(len(table.radiated), size=tried.shape)
        order = np.argsort(by_rod(s, x))
        x, level = (np.take_along_axis(by_rod(s, part), order, -1) for part in (x, level))
        fits = (np.diff(x) >= s.min_spacing - _ROUNDING).all((-2, -1))
        x, level = (part.reshape(*fits.shape, -1) for part in (x, level))
        values = np.full(fits.shape, -np.inf)
        values[fits] = goal.of_positions(table.pick(level[fits], np.arange(x.shape[-1])), x[fits])
        winner = values.argmax(1)
        found.x[:], found.level[:] = x[rows, winner], level[rows, winner]
    return values.max(1)
