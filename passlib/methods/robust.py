"""A solver for real conditions: the sweeps of ``elementwise``, on a mean over samples of them."""

import dataclasses

import numpy as np

from .. import checks
from ..checks import MAX_BATCH, MAX_COUNT, Array
from ..physics.conditions import Conditions, Spreads, after_a_walk, draw_conditions
from ..physics.coupling import Coupler, feed_of, num_feeds
from ..physics.fast_channel import block_couplers
from ..physics.fast_room import tabulated
from ..precoding import zf_water_filling
from ..scenario import Scenario
from ..solution import Solution, evaluate
from . import radio, search
from .elementwise import elementwise
from .placement import in_order, merit

_SPOTS = 24  # that an antenna tries in one turn
_FINALISTS = 2
_TO_MOVE, _TO_POLISH, _TO_RANK, _TO_CHOOSE = 4, 32, 64, 256  # samples of the conditions


def _compact_starts(
    s: Scenario, rng: np.random.Generator, table: Coupler, count: int
) -> search.Placements:
    """Placements whose neighbours stand about one to four wavelengths apart.

    Most have one cluster on each rod. In the rest each group has its own, where the paths are
    strong or else level with a user. All are shifted at random, since some spots suit a short
    cluster better.
    """
    apart, per_rod = count // 8, s.num_antennas // len(s.rods)
    a, y = np.transpose(s.users)
    distances = np.hypot(y[:, None] - s.rods, s.height)  # (user, rod)
    by_nearest_rod = a[np.argsort(distances.argmin(1), kind="stable")]
    level_with_users = in_order(s, np.resize(by_nearest_rod, num_feeds(s)))[feed_of(s)]
    centres = np.vstack(
        [
            search.strong_centres(s, rng, table, count - 2 * apart, together=True),
            search.strong_centres(s, rng, table, apart),
            np.tile(level_with_users.clip(0, s.waveguide_length), (apart, 1)),
        ]
    )
    shift = rng.normal(0, distances.min(1).mean() / 10, (count, 1))
    pitch = max(s.wavelength, s.min_spacing) * np.geomspace(0.8, 4, count)[rng.permutation(count)]
    steps = np.arange(s.num_antennas) % per_rod - per_rod / 2 + rng.random(centres.shape)
    return search.on_the_rod(s, rng, table, centres + shift + pitch[:, None] * steps)


def _with_a_real_radio(
    s: Scenario, rng: np.random.Generator, samples: int, spreads: Spreads, moved: float, evm: float
) -> search.Goal:
    """The goal if the precoder is made before a walk and used after it, and the chains distort.

    Its conditions list the samples from before the walk, and then those from after it.
    """
    before = draw_conditions(s, rng, samples, spreads)
    after = after_a_walk(rng, before, moved)
    if not any(spreads):  # they are all alike, so one will do
        before = before.part(slice(1))
    measured = len(before.users)

    def value(s: Scenario, channel: Array) -> Array:
        precoder = zf_water_filling(channel[:measured], s.power, s.noise, s.min_rate)
        return merit(s, radio.rates(s, channel[measured:] if moved else channel, precoder, evm))

    both = Conditions(*map(np.concatenate, zip(before, after, strict=True)))
    return search.Goal(s, both if moved else before, value)


def robust(
    s: Scenario,
    rng: np.random.Generator,
    *,
    bandwidth: float = 0.0,
    user_error: float = 0.0,
    index_error: float = 0.0,
    starts: int = 64,
    sweeps: int = 7,
    moved: float = 0.0,
    evm_db: float | None = None,
) -> Solution:
    """Place the antennas for the best :func:`passlib.mean_rate` under the given conditions.

    It sweeps as ``elementwise`` does, from compact starts and on new samples each time. The
    placement of ``elementwise`` itself is a finalist, and is the answer if no condition is given.
    The precoder and rates that it returns are those at the carrier, with no error. In a
    :class:`~passlib.Room` it searches a table of the room's paths, and the room itself chooses
    among the finalists.

    Args:
        s: The scenario.
        rng: Made by ``solve`` from its seed.
        bandwidth: Hz.
        user_error: Standard deviation of each of a user's two coordinates, m.
        index_error: Standard deviation of each mode's effective index.
        starts: Number of starting placements. The weaker half is dropped after each sweep but
            the first.
        sweeps: Passes over all the antennas.
        moved: How far each user walks between the estimate and its use, m.
        evm_db: The distortion of each RF chain, in dB above its output.
    """
    starts = checks.count("starts", starts, 1, MAX_COUNT)
    sweeps = checks.count("sweeps", sweeps, 1, MAX_COUNT)
    sizes = {"num_antennas": s.num_antennas, "modes": num_feeds(s), "users": len(s.users)}
    checks.product({"starts": starts} | sizes, MAX_BATCH // _TO_RANK)
    checks.product({"num_antennas + 1": s.num_antennas + 1} | sizes, MAX_BATCH // _TO_POLISH)
    spreads = Spreads(bandwidth, user_error, index_error)
    spreads.check(s)
    moved, evm = checks.number("moved", moved, 0, 1e6), radio.evm_ratio(evm_db)

    def goal(s: Scenario, samples: int) -> search.Goal:
        if moved or evm:
            return _with_a_real_radio(s, rng, samples, spreads, moved, evm)
        return search.Goal(s, draw_conditions(s, rng, samples, spreads))

    at_carrier = elementwise(s, rng)
    if not (any(spreads) or moved or evm):
        return at_carrier

    table, quick = search.tuning_table(s), tabulated(s)
    found = _compact_starts(quick, rng, table, starts)
    for sweep in range(sweeps):
        left = len(found.x)
        rough = goal(quick, int(_TO_MOVE * (starts / left) ** 0.5))
        search.sweep(rough, rng, table, found, _SPOTS)
        values = goal(quick, _TO_RANK).of_positions(block_couplers(s, found.tuning(s)), found.x)
        found = found.best(values, max((left + 1) // 2, _FINALISTS) if sweep else left)

    fine, judge = goal(quick, _TO_POLISH), goal(s, _TO_CHOOSE)
    finalists = [at_carrier]
    for row in range(min(_FINALISTS, starts)):
        positions, tuning = search.polish(fine, found, row)
        finalists.append(evaluate(s, positions, tuning=tuning))

    def mean(one: Solution) -> float:
        return judge.of_positions(block_couplers(s, one.tuning), one.positions[None]).item()

    best = max((one for one in finalists if one.feasible), key=mean, default=at_carrier)
    return dataclasses.replace(best, history=np.empty(0))
