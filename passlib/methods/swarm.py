"""Algorithm 2 (PSO-ZF), and differential evolution on the same problem (DE-ZF).

Both move the antennas' *slack*: how far each stands beyond where it would be if all were ``packed``
against the feed at the least spacing. Any slack that is in order and in range is then feasible.
"""

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import MAX_BATCH, MAX_COUNT, Array
from ..physics.channel import effective_channel, only_rod, user_geometry
from ..physics.coupling import num_feeds
from ..physics.fast_channel import channel_function
from ..precoding import rates, zf, zf_gains
from ..scenario import Scenario
from ..solution import Solution, infeasible, unless_short
from . import evolution
from .orthogonal import orthogonal
from .placement import clusters, in_order, packing, project

_BITS_PER_NAT = 1 / np.log(2)


def fitness(s: Scenario, channel: Array) -> Array:
    """The sum rate under the paper's zero forcing, or -inf below the minimum rate.

    Every user gets SINR = P / (σ² ‖H⁻¹‖²), for the effective channel H, (..., K, M) to (...). The
    squared norm adds up the power that each user's beam needs, which is one over that user's gain.
    """
    gains = zf_gains(channel) + 1e-300  # so that we never divide by zero
    squared_norm = (1 / gains).sum(-1)
    sinr = s.power / s.noise / squared_norm  # equation (7.3)
    rate = np.log1p(sinr) * _BITS_PER_NAT  # log₂(1 + SINR)
    return np.where(rate >= s.min_rate, len(s.users) * rate, -np.inf)


def fitness_function(s: Scenario) -> Callable[[Array], Array]:
    """``fitness(s, effective_channel(s, x))``, as a function of placements x, (B, N) to (B,)."""
    channel = channel_function(s)  # channel(x) is effective_channel(s, x), but faster
    return lambda x: fitness(s, channel(x))


def initial_placement(s: Scenario, init: str | ArrayLike, rng: np.random.Generator) -> Array:
    """The centre x⁽⁰⁾ of the search, (N,), m: RandInit, TOInit or positions that are given.

    TOInit puts two clusters at Algorithm 1's pair, or level with the users if there is none.
    """
    if not isinstance(init, str):
        allowed = f"'random', 'two-pa' or {s.num_antennas} positions"
        given = checks.array("init", init, allowed)
        if given.shape != (s.num_antennas,):
            raise checks.refusal("init", init, allowed)
        return project(s, given)
    if checks.choice("init", init, ("random", "two-pa")) == "random":
        return project(s, in_order(s, rng.uniform(0, s.waveguide_length, s.num_antennas)))
    only_rod(s, "init='two-pa', which comes from Algorithm 1")
    leakage = np.array(s.leakage)
    if leakage.ndim == 2:  # the pair is built like the last antenna of each group
        last_of_first_group = (s.num_antennas - 1) // 2
        leakage = leakage[[last_of_first_group, -1]]
    pair = orthogonal(s.replace(num_antennas=2, min_rate=0, leakage=leakage, scattering=None))
    centres = pair.positions if pair.feasible else np.sort(user_geometry(s)[0])
    # The pair's last bits differ between processors, and a long run would amplify them.
    return clusters(s, centres.round(6))


def check_size(s: Scenario, particles: int) -> None:
    """Refuse a population whose channels would not fit in memory."""
    sizes = {"particles": particles, "num_antennas": s.num_antennas}
    checks.product(sizes | {"modes": num_feeds(s), "users": len(s.users)}, MAX_BATCH)


def _start(
    s: Scenario,
    rng: np.random.Generator,
    init: str | ArrayLike,
    size: int,
    perturbation: float,
    trust_radius: float,
) -> tuple[Array, Array, Array]:
    """The first population (size, N) and the trust region's two bounds (N,), all as slack."""
    check_size(s, size)
    perturbation = checks.number("perturbation", perturbation, 0)
    trust_radius = checks.positive("trust_radius", trust_radius)
    packed, free = packing(s)
    centre = initial_placement(s, init, rng) - packed
    if s.propagation is not None:  # show a fault in it before the search
        effective_channel(s, centre + packed)
    low, high = np.clip(centre - trust_radius, 0, free), np.clip(centre + trust_radius, 0, free)
    population = centre + rng.uniform(-perturbation, perturbation, (size, s.num_antennas))
    population[0] = centre
    return np.clip(in_order(s, population), low, high), low, high


def _finish(s: Scenario, x: Array, history: ArrayLike) -> Solution:
    history = np.asarray(history)
    if history[-1] < 0:
        found = infeasible(
            s,
            f"no placement that the search tried gives every user min_rate={s.min_rate:g} bps/Hz "
            f"at power_dbm={s.power_dbm:g} under zero forcing",
        )
    else:
        x = np.minimum(x, s.waveguide_length)  # rounding may have put the last antenna past the end
        channel = effective_channel(s, x)
        precoder = zf(channel, s.power)
        found = unless_short(s, Solution(x, precoder, rates(channel, precoder, s.noise)))
    return dataclasses.replace(found, history=np.maximum(history, 0))


def pso_zf(
    s: Scenario,
    rng: np.random.Generator,
    *,
    init: str | ArrayLike = "random",
    particles: int = 100,
    iterations: int = 50,
    inertia: float = 0.85,
    cognitive: float = 1.4,
    social: float = 1.2,
    max_velocity: float = 5.0,
    trust_radius: float = 5.0,
    perturbation: float = 0.01,
    callback: Callable[[Array, Array], object] | None = None,
) -> Solution:
    """Algorithm 2: a particle swarm over positions, with the paper's zero forcing inside.

    Args:
        s: The scenario.
        rng: Made by ``solve`` from its seed.
        init: ``"random"`` (RandInit), ``"two-pa"`` (TOInit, for two users and one rod) or N
            positions.
        particles: Size of the swarm.
        iterations: The paper's T. The fitness is evaluated ``particles * iterations`` times.
        inertia: ψ, the share of its velocity that a particle keeps.
        cognitive: u₁, the pull of a particle's own best placement.
        social: u₂, the pull of the swarm's best placement.
        max_velocity: The most that an antenna moves in one iteration, m.
        trust_radius: δ, the furthest that an antenna strays from its start, m.
        perturbation: The particles start uniformly within this distance of x⁽⁰⁾, m.
        callback: Called in each iteration with the positions (particles, N) and their fitness.
    """
    particles = checks.count("particles", particles, 1, MAX_COUNT)
    history = np.empty(checks.count("iterations", iterations, 1, MAX_COUNT))
    for name, weight in [("inertia", inertia), ("cognitive", cognitive), ("social", social)]:
        checks.number(name, weight, 0)
    checks.positive("max_velocity", max_velocity)
    if callback is not None and not callable(callback):
        raise checks.refusal("callback", callback, "a function, or None")
    slack, low, high = _start(s, rng, init, particles, perturbation, trust_radius)
    fitness_of, packed = fitness_function(s), packing(s)[0]

    velocity = np.zeros_like(slack)
    own_best, own_fitness = slack.copy(), np.full(particles, -np.inf)
    best, best_fitness = slack[0], -np.inf
    for t in range(len(history)):
        values = fitness_of(slack + packed)
        np.copyto(own_best, slack, where=(values > own_fitness)[:, None])
        own_fitness = np.maximum(values, own_fitness)
        leader = values.argmax()
        if values[leader] > best_fitness:
            best, best_fitness = slack[leader], values[leader]
        history[t] = best_fitness
        if callback:
            callback(slack + packed, values)

        r1, r2 = rng.random((2, *slack.shape))
        velocity *= inertia  # this line and the next are equation (7.4)
        velocity += cognitive * r1 * (own_best - slack) + social * r2 * (best - slack)
        velocity = np.minimum(np.maximum(velocity, -max_velocity), max_velocity)  # a quicker clip
        # Sorting restores order and spacing. Clipping keeps to the rod and the trust region.
        slack = np.minimum(np.maximum(in_order(s, slack + velocity), low), high)
    return _finish(s, best + packed, history)


def de_zf(
    s: Scenario,
    rng: np.random.Generator,
    *,
    init: str | ArrayLike = "random",
    particles: int = 100,
    iterations: int = 50,
    strategy: str = "best1bin",
    mutation: float | tuple[float, float] = 0.3,
    recombination: float = 0.3,
    trust_radius: float = 5.0,
    perturbation: float = 0.01,
) -> Solution:
    """Differential evolution, with the swarm's fitness and number of evaluations.

    ``strategy``, ``mutation`` and ``recombination`` are as in SciPy's ``differential_evolution``,
    and the rest as in ``pso-zf``. Neither method's defaults are its best, so tune both before you
    compare them.
    """
    fewest = 5
    if not callable(strategy):  # as in SciPy, a function may make each challenger
        checks.choice("strategy", strategy, evolution.STRATEGIES)
        fewest = 6 if strategy.startswith("rand2") else 5  # rand2 mixes five members into a sixth
    particles = checks.count(f"particles for strategy={strategy!r}", particles, fewest, MAX_COUNT)
    iterations = checks.count("iterations", iterations, 1, MAX_COUNT)
    allowed = "a number from 0 to below 2, or a pair (low, high) of such numbers"
    weights = checks.array("mutation", mutation, allowed)
    if weights.shape not in [(), (2,)] or weights.min() < 0 or weights.max() >= 2:
        raise checks.refusal("mutation", mutation, allowed)
    checks.number("recombination", recombination, 0, 1)
    population, low, high = _start(s, rng, init, particles, perturbation, trust_radius)
    fitness_of, packed = fitness_function(s), packing(s)[0]

    def challenge(x: Array) -> Array:
        if not callable(strategy):
            weight = rng.uniform(weights.min(), weights.max())  # afresh for each generation
            return evolution.challengers(rng, x, strategy, weight, recombination)
        members = x.copy()
        tried = np.array([strategy(i, members, rng=rng) for i in range(particles)], float)
        if tried.shape != x.shape:
            raise checks.refusal("what strategy returns", tried[0], f"{s.num_antennas} numbers")
        return tried

    def of_slack(slack: Array) -> Array:
        return fitness_of(in_order(s, slack) + packed)

    best, history = evolution.evolve(rng, of_slack, challenge, population, (low, high), iterations)
    return _finish(s, in_order(s, best) + packed, history)
