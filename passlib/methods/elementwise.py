"""A near-optimal solver: move one antenna at a time, from many starts, then polish."""

import dataclasses

import numpy as np

from .. import checks
from ..checks import MAX_BATCH, MAX_COUNT
from ..physics.conditions import nominal
from ..physics.coupling import num_feeds
from ..physics.fast_channel import block_couplers
from ..physics.fast_room import tabulated
from ..scenario import Scenario
from ..solution import Solution, evaluate
from . import search


def elementwise(
    s: Scenario, rng: np.random.Generator, *, starts: int = 20, sweeps: int = 7, samples: int = 128
) -> Solution:
    """Move one antenna at a time, with zero forcing and water-filling, and polish the best result.

    Antennas never pass each other, so the groups keep their order. Under the protocols
    ``"selection"`` and ``"combining"`` it chooses each antenna's tuning too. In a
    :class:`~passlib.Room` it tries its spots on a table of the room's paths, and the room itself
    ranks and polishes the placements.

    Args:
        s: The scenario.
        rng: Made by ``solve`` from its seed.
        starts: Number of starting placements. The weaker half is dropped after each sweep but
            the first.
        sweeps: Passes over all the antennas.
        samples: Spots tried for each antenna in the first sweep; more as the starts thin out.
    """
    starts = checks.count("starts", starts, 1, MAX_COUNT)
    sweeps = checks.count("sweeps", sweeps, 1, MAX_COUNT)
    samples = checks.count("samples", samples, 2, MAX_COUNT)
    entries = {"modes": num_feeds(s), "users": len(s.users)}  # of one channel
    checks.product({"starts": starts, "samples": max(samples, search.DRAWS)} | entries, MAX_BATCH)
    checks.product({"starts": starts, "num_antennas": s.num_antennas} | entries, MAX_BATCH)

    goal, table = search.Goal(s, nominal(s)), search.tuning_table(s)
    quick = goal._replace(s=tabulated(s))
    centres = search.strong_centres(quick.s, rng, table, starts)
    room = max(
        1, s.num_antennas / len(s.rods) / 32
    )  # antennas cannot pass, so a crowded start stays crowded
    spread = room * s.wavelength * np.geomspace(10, 150, starts)[:, None]
    found = search.on_the_rod(s, rng, table, centres + spread * rng.uniform(-1, 1, centres.shape))
    history = []
    for sweep in range(sweeps):
        left = len(found.x)
        values = search.sweep(quick, rng, table, found, int(samples * (starts / left) ** 0.5))
        if quick.s is not s:
            values = goal.of_positions(block_couplers(s, found.tuning(s)), found.x)
        found = found.best(values, (left + 1) // 2 if sweep else left)
        history.append(max(values.max(), 0))
    positions, tuning = search.polish(goal, found, 0)
    best = evaluate(s, positions, tuning=tuning)
    return dataclasses.replace(best, history=np.array([*history, best.sum_rate]))
