"""The fixed array's site, and NOMA."""

import numpy as np
import pytest
import reference
from support import PAPER

import passlib
from passlib.methods.noma import layer_powers, layer_rates

TWELVE = PAPER.replace(num_antennas=12)


@pytest.mark.parametrize("method", ["miso-digital", "miso-hybrid"])
@pytest.mark.parametrize("site", [(10, 0), (11.5, 6.5), (-4, -2)])
def test_moving_the_array_is_moving_the_users_the_other_way(method, site):
    moved = passlib.solve(TWELVE, method, site=site)
    still = passlib.solve(TWELVE.replace(users=np.subtract(TWELVE.users, site)), method)
    assert moved.rates == pytest.approx(still.rates, abs=1e-4)
    assert moved.positions == pytest.approx(still.positions + site[0]) and moved.site == site


def decoded(powers, gains, noise):
    """Rates (..., K) of layers that are sorted from the weakest user to the strongest."""
    above = np.cumsum(powers[..., ::-1], -1)[..., ::-1] - powers
    return np.log2(1 + powers * gains / (above * gains + noise))


@pytest.mark.parametrize("min_rate", [0, 1, 3])
def test_no_split_of_the_power_beats_the_layers(min_rate):
    rng, s = np.random.default_rng(0), PAPER.replace(min_rate=min_rate)
    splits = s.power * rng.dirichlet([1, 0.3, 0.1], 200_000)
    for gains in np.sort(10 ** rng.uniform(-10, -7, (5, 3))):
        tried = decoded(splits, gains, s.noise)
        best = tried[tried.min(-1) >= min_rate].sum(-1).max()
        order = rng.permutation(3)
        ours = layer_rates(s, gains[order])
        assert ours == pytest.approx(decoded(layer_powers(s, gains), gains, s.noise)[order])
        assert ours.min() >= min_rate - 1e-9 and best <= ours.sum() + 1e-9 < best + 0.1


def test_a_wrong_order_limits_a_layer_to_what_both_users_can_decode():
    gains = np.array([1e-8, 1e-11])
    powers = layer_powers(PAPER, gains[::-1])
    expected = decoded(powers, np.full(2, gains[1]), PAPER.noise)
    assert layer_rates(PAPER, gains, assumed=gains[::-1]) == pytest.approx(expected)


@pytest.mark.parametrize(("power_dbm", "min_rate"), [(27, 1), (10, 3), (0, 1.8)])
def test_noma_with_one_antenna_matches_brute_force(power_dbm, min_rate):
    s = PAPER.replace(num_antennas=1, power_dbm=power_dbm, min_rate=min_rate)
    gains = np.sort(abs(reference.air(s, np.linspace(0, 20, 401)).T) ** 2)
    strong = s.power * np.geomspace(1e-3, 1, 4001)[:, None, None]
    tried = decoded(np.concatenate([s.power - strong, strong], -1), gains, s.noise)
    best = tried[tried.min(-1) >= min_rate].sum(-1).max()
    assert passlib.solve(s, "noma").sum_rate == pytest.approx(best, abs=0.003)


def test_noma_all_but_reaches_what_its_best_user_could_have_alone():
    for users in passlib.draw_users(8):
        s = TWELVE.replace(users=users)
        nearest = np.hypot(users[:, 1], s.height).min()
        ceiling = np.log2(1 + 12 * s.power / s.noise * (s.wavelength / 4 / np.pi / nearest) ** 2)
        assert ceiling - 0.01 < passlib.solve(s, "noma").sum_rate <= ceiling
