"""A near-optimal solver: move one antenna at a time, from many starts, then polish."""

import dataclasses

import numpy as np
from scipy.optimize import minimize

from . import checks
from .channel import channel_function, distances, free_space, guide_loss, mode_phases
from .checks import MAX_BATCH, MAX_COUNT, Array
from .coupling import cascade, couplers, groups
from .placement import packing, project, score
from .precoding import zf_gains
from .scenario import Scenario
from .solution import Solution, evaluate

_DRAWS = 128  # random sets of centres that each start is chosen from


def _tunings(s: Scenario) -> Array | None:
    """The effective indices that the sweeps choose among, (options, N); None if they are fixed."""
    if s.protocol in ("groups", "uniform"):
        return None
    levels = s.n_eff if s.protocol == "selection" else np.linspace(min(s.n_eff), max(s.n_eff), 5)
    return np.outer(levels, np.ones(s.num_antennas))


def _starts(s: Scenario, rng: np.random.Generator, count: int, weights: Array) -> Array:
    """Placements (count, N) with the antennas spread about centres that have strong paths.

    Each start is the best of many random sets of centres, judged with the phases left out.
    ``weights`` (N, M) is how much of each mode each antenna radiates.
    """
    modes = len(s.n_eff)
    centres = np.sort(rng.uniform(0, s.waveguide_length, (count, _DRAWS, modes)))
    if s.protocol == "groups":
        group = np.broadcast_to(groups(s.num_antennas, modes), (count, s.num_antennas))
    else:
        group = np.sort(rng.integers(modes, size=(count, s.num_antennas)))
    shares = (group[:, None] == np.arange(modes)[:, None]) @ weights  # (count, centre, mode)
    strength = (((guide_loss(s, centres) / distances(s, centres)) @ shares) ** 2).sum(-1)
    best = centres[np.arange(count), strength.prod(0).argmax(-1)]
    spread = s.wavelength * np.geomspace(10, 150, count)[:, None]
    x = np.take_along_axis(best, group, 1) + spread * rng.uniform(-1, 1, group.shape)
    x = s.waveguide_length - abs(s.waveguide_length - abs(x))  # reflect at both ends
    return project(s, np.sort(x))


def _sweep(
    s: Scenario,
    rng: np.random.Generator,
    x: Array,
    option: Array,
    table: tuple[Array, Array],
    samples: int,
) -> Array:
    """Move each antenna in turn to its best spot between its neighbours; return the scores.

    ``x`` and ``option`` (which row of ``table`` tunes each antenna) are (starts, N) and change in
    place. For antenna n the channel is what the antennas before it radiate, plus its own share,
    plus what those after it make of the waves that it passes on. So a trial costs the same
    whatever N is.
    """
    radiated, passed = table
    count, users, modes = len(x), len(s.users), len(s.n_eff)
    rows = np.arange(count)

    def stage(n: int) -> tuple[Array, Array]:
        """Antenna n's maps from arriving modes to the users and to leaving modes."""
        phase = mode_phases(s, x[:, n]).T
        path = (free_space(s, x[:, n]) * guide_loss(s, x[:, n])).T
        return (
            path[:, :, None] * (radiated[option[:, n], n] * phase)[:, None],
            phase.conj()[:, :, None] * passed[option[:, n], n] * phase[:, None],
        )

    after = [np.zeros((count, users, modes), complex)]
    for n in range(s.num_antennas - 1, 0, -1):
        to_users, onward = stage(n)
        after.append(to_users + after[-1] @ onward)

    before, arriving = after[0], np.broadcast_to(np.eye(modes), (count, modes, modes))
    for n in range(s.num_antennas):
        here = x[:, n, None]
        low = x[:, n - 1, None] + s.min_spacing if n else 0
        high = x[:, n + 1, None] - s.min_spacing if n + 1 < s.num_antennas else s.waveguide_length
        # Trials crowd near the present spot, which is one of them, and thin out towards the ends.
        u = (np.arange(samples) + rng.random()) * (2 / samples) - 1
        u[0] = 0
        trials = here + u * abs(u) * np.where(u < 0, here - low, high - here)
        phase = mode_phases(s, trials)
        path = free_space(s, trials) * guide_loss(s, trials)
        downstream = after.pop()

        options = [option[:, n]]
        if len(radiated) > 1:
            options.append((option[:, n] + rng.integers(1, len(radiated), count)) % len(radiated))
        scores = []
        for o in options:  # the channel is laid out (K, M, starts, trials)
            own = (arriving.mT * radiated[o, n][:, None]) @ phase.swapaxes(0, 1)
            channel = np.multiply(path[:, None], own.swapaxes(0, 1), order="C")
            if s.coupling == "exact":
                terms = np.einsum("ski,sij,sjm->skmij", downstream, passed[o, n], arriving)
                beats = (phase.conj()[:, None] * phase).reshape(modes**2, count, -1)
                rest = terms.reshape(count, -1, modes**2) @ beats.swapaxes(0, 1)
                rest = before[..., None] + rest.reshape(count, users, modes, -1)
            else:
                rest = (before + downstream @ passed[o, n] @ arriving)[..., None]
            channel += rest.transpose(1, 2, 0, 3)
            scores.append(score(s, zf_gains(channel.transpose(2, 3, 0, 1))))
        values = np.concatenate(scores, axis=1)
        which, trial = np.divmod(values.argmax(1), samples)
        x[:, n], option[:, n] = trials[rows, trial], np.array(options)[which, rows]

        to_users, onward = stage(n)
        before, arriving = before + to_users @ arriving, onward @ arriving
    return values.max(1)


def _polish(s: Scenario, x: Array, tuning: Array | None) -> tuple[Array, Array | None]:
    """Climb to the nearest peak with all antennas at once, and with tunings that are continuous."""
    unit, n, free_tuning = s.wavelength / 10, s.num_antennas, s.protocol == "combining"
    packed, free = packing(s)
    slack = np.clip(np.maximum.accumulate(x - packed), 0, free)
    walls = np.concatenate([[0], (slack[1:] + slack[:-1]) / 2, [free]])
    start, bounds = np.zeros(n), (np.transpose([walls[:-1], walls[1:]]) - slack[:, None]) / unit
    if free_tuning:
        start = np.concatenate([start, np.asarray(tuning)])
        bounds = np.vstack([bounds, [[min(s.n_eff), max(s.n_eff)]] * n])
    fixed, step = channel_function(s, tuning), 1e-5
    probes = np.vstack([np.zeros(len(start)), step * np.eye(len(start))])

    def cost(point: Array) -> tuple[float, Array]:
        points = point + probes
        channel = channel_function(s, points[:, n:]) if free_tuning else fixed
        values = -score(s, zf_gains(channel(slack + packed + unit * points[:, :n])))
        return values[0], (values[1:] - values[0]) / step

    options = {"maxiter": 25, "ftol": 1e-7}
    peak = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return slack + packed + unit * peak[:n], peak[n:] if free_tuning else tuning


def elementwise(
    s: Scenario, rng: np.random.Generator, *, starts: int = 20, sweeps: int = 7, samples: int = 128
) -> Solution:
    """Move one antenna at a time, with zero forcing and water-filling, and polish the best result.

    Antennas never pass each other, so the groups keep their order. Under the protocols
    ``"selection"`` and ``"combining"`` it chooses each antenna's tuning too.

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
    entries = {"modes": len(s.n_eff), "users": len(s.users)}  # of one channel
    checks.product({"starts": starts, "samples": max(samples, _DRAWS)} | entries, MAX_BATCH)
    checks.product({"starts": starts, "num_antennas": s.num_antennas} | entries, MAX_BATCH)
    tunings = _tunings(s)
    radiated, passed = couplers(s, tunings)
    table = radiated.reshape(-1, *radiated.shape[-2:]), passed.reshape(-1, *passed.shape[-3:])
    x = _starts(s, rng, starts, abs(cascade(table[0])).mean(0))
    option = rng.integers(len(table[0]), size=x.shape)
    history = []
    for sweep in range(sweeps):
        values = _sweep(s, rng, x, option, table, int(samples * (starts / len(x)) ** 0.5))
        keep = np.argsort(-values, kind="stable")[: (len(x) + 1) // 2 if sweep else len(x)]
        x, option = x[keep], option[keep]
        history.append(max(values.max(), 0))
    positions, tuning = _polish(s, x[0], None if tunings is None else tunings[option[0], 0])
    found = evaluate(s, positions, tuning=tuning)
    return dataclasses.replace(found, history=np.array([*history, found.sum_rate]))
