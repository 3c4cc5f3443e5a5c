"""Our differential evolution, against SciPy's and against counting."""

import numpy as np
import pytest
from scipy.optimize import differential_evolution
from scipy.stats import chisquare, ttest_ind
from support import PAPER

import passlib
from passlib.methods import evolution


def test_the_other_members_are_all_different_and_equally_likely():
    rng = np.random.default_rng(0)
    drawn = np.hstack([[range(5), *evolution.others(rng, 5, 3)] for _ in range(2000)]).T
    kinds, counts = np.unique(drawn, axis=0, return_counts=True)
    assert all(len(set(kind)) == 4 for kind in kinds) and len(kinds) == 5 * 4 * 3 * 2
    assert chisquare(counts).pvalue > 0.01


@pytest.mark.parametrize(
    ("strategy", "expected"), [("rand1bin", 1 + 5 * 0.6), ("rand1exp", (1 - 0.6**6) / 0.4)]
)
def test_a_challenger_takes_as_many_coordinates_as_its_crossover_says(strategy, expected):
    rng = np.random.default_rng(0)
    x = rng.random((20_000, 6))
    taken = evolution.challengers(rng, x, strategy, 0.5, 0.6) != x
    assert taken.any(1).all() and taken.mean(0) == pytest.approx([expected / 6] * 6, abs=0.015)


@pytest.mark.parametrize("strategy", evolution.STRATEGIES)
def test_each_strategy_descends_a_bowl_as_fast_as_scipys(strategy):
    """The bowl's bottom is near a limit, so that many challengers overstep it."""

    def depth(x):
        return -((x - 0.8) ** 2).sum(-1)

    ours, scipys, limits = [], [], (np.full(5, -1.0), np.ones(5))
    for seed in range(25):
        rng = np.random.default_rng(seed)
        start = rng.uniform(-1, 1, (20, 5))

        def challenge(x, rng=rng):
            return evolution.challengers(rng, x, strategy, 0.6, 0.7)

        ours.append(-evolution.evolve(rng, depth, challenge, start, limits, 31)[1][-1])
        options = {"strategy": strategy, "mutation": 0.6, "recombination": 0.7, "maxiter": 30}
        options |= {"init": start, "rng": rng, "tol": 0, "polish": False, "updating": "deferred"}
        bounds = np.transpose(limits)
        scipys.append(differential_evolution(lambda x: -depth(x), bounds, **options).fun)
    assert ttest_ind(np.log(ours), np.log(scipys)).pvalue > 0.001


def test_a_strategy_may_be_a_function_as_in_scipy():
    s, seen = PAPER.replace(num_antennas=4), []

    def near_the_best(candidate, population, rng=None):
        seen.append((candidate, population.shape))
        return population[0] + rng.normal(0, 1e-3, 4)

    found = passlib.solve(s, "de-zf", strategy=near_the_best, particles=6, iterations=20)
    assert seen == [(i, (6, 4)) for i in range(6)] * 19 and found.sum_rate > found.history[0]
    with pytest.raises(ValueError, match="what strategy returns must be 4 numbers"):
        passlib.solve(s, "de-zf", strategy=lambda i, x, rng: x[0, :2])


def test_a_pair_of_weights_lies_between_its_ends_in_any_order():
    s = PAPER.replace(num_antennas=4)
    weights = [0.5, (0.5, 0.5), (0.5, 1), (1, 0.5)]
    a, b, c, d = (passlib.solve(s, "de-zf", mutation=w, iterations=9).sum_rate for w in weights)
    assert a == b != c == d
