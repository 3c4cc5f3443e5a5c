"""Differential evolution, with a whole generation in each step.

It has the strategies and options of ``scipy.optimize.differential_evolution``, and the tests hold
it to that. SciPy's own makes its challengers one by one, which takes longer than scoring them.
"""

from collections.abc import Callable

import numpy as np

from ..checks import Array

# Each rule's number of other members, and its mutant: from the member x itself, the best member,
# the others r and the weight F.
_RULES: dict[str, tuple[int, Callable[[Array, Array, Array, float], Array]]] = {
    "best1": (2, lambda x, best, r, F: best + F * (r[0] - r[1])),
    "best2": (4, lambda x, best, r, F: best + F * (r[0] - r[1] + r[2] - r[3])),
    "rand1": (3, lambda x, best, r, F: r[2] + F * (r[0] - r[1])),
    "rand2": (5, lambda x, best, r, F: r[4] + F * (r[0] - r[1] + r[2] - r[3])),
    "randtobest1": (3, lambda x, best, r, F: r[2] + F * (best - r[2] + r[0] - r[1])),
    "currenttobest1": (2, lambda x, best, r, F: x + F * (best - x + r[0] - r[1])),
}
STRATEGIES = [rule + crossover for rule in _RULES for crossover in ("bin", "exp")]


def others(rng: np.random.Generator, size: int, count: int) -> Array:
    """For each of ``size`` members, ``count`` others at random, all different: (count, size)."""
    taken = [np.arange(size)]
    for _ in range(count):
        pick = rng.integers(size - len(taken), size=size)
        for row in np.sort(taken, axis=0):  # step over the members that are taken
            pick += pick >= row
        taken.append(pick)
    return np.array(taken[1:])


def challengers(
    rng: np.random.Generator, x: Array, strategy: str, weight: float, crossover: float
) -> Array:
    """One challenger for each member, (size, N), where the best member comes first.

    A challenger takes some coordinates from its mutant, and always one. Under ``"bin"`` it takes
    each of the rest with the chance ``crossover``. Under ``"exp"`` it takes a run of neighbours,
    which goes on with that chance.
    """
    size, n = x.shape
    count, rule = _RULES[strategy[:-3]]
    mutants = rule(x, x[0], x[others(rng, size, count)], weight)
    past_first = (np.arange(n) - rng.integers(n, size=(size, 1))) % n
    lucky = rng.random((size, n)) < crossover
    if strategy.endswith("bin"):
        return np.where(lucky | (past_first == 0), mutants, x)
    further = lucky[:, 1:].cumprod(axis=1).sum(axis=1, keepdims=True)
    return np.where(past_first <= further, mutants, x)


def evolve(
    rng: np.random.Generator,
    fitness: Callable[[Array], Array],
    challenge: Callable[[Array], Array],
    x: Array,
    limits: tuple[Array, Array],
    generations: int,
) -> tuple[Array, Array]:
    """The fittest member (N,), and the best fitness in each generation, from members (size, N).

    A challenger replaces its member unless it is worse. A coordinate that is outside the
    ``limits``, (N,) each, is first drawn afresh between them.
    """
    low, high = limits
    x, values = x.copy(), fitness(x)
    history = [values.max()]
    for _ in range(generations - 1):
        best = int(values.argmax())
        x[[0, best]], values[[0, best]] = x[[best, 0]], values[[best, 0]]
        tried = challenge(x)
        member, n = np.nonzero((tried < low) | (tried > high))
        tried[member, n] = low[n] + (high - low)[n] * rng.random(len(n))
        scores = fitness(tried)
        np.copyto(x, tried, where=(scores >= values)[:, None])
        values = np.maximum(scores, values)
        history.append(values.max())
    return x[values.argmax()], np.array(history)
