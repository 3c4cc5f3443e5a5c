"""mean_rate scores each scheme as itself, whatever the number of users."""

import dataclasses

import numpy as np
import pytest
import reference
from hypothesis import given
from scipy.optimize import minimize
from support import PAPER, QUICK, scenarios

import passlib
from passlib import precoding
from passlib.methods import METHODS, averaging, duality
from passlib.physics import fast_math

CLOSE = passlib.Scenario([(12.72, 5.25), (13.1, 5.37)], 4, power_dbm=10)
CROWD = passlib.Scenario([(4, 4), (9, 8), (13, 3), (18, 6)], 8)
ARRAYS = ("miso-digital", "miso-hybrid")
ANY_NUMBER = ("tdma", "noma", *ARRAYS)
ROUGH = {"bandwidth": 4e8, "user_error": 0.1, "index_error": 0.005, "channel_error_db": -20}


@pytest.mark.parametrize("method", [m for m in METHODS if m != "orthogonal"])
@given(s=scenarios())
def test_without_conditions_a_scheme_gets_its_own_rate(method, s):
    found = passlib.solve(s, method, **QUICK.get(method, {}))
    rate = passlib.mean_rate(s, found)
    assert rate >= found.sum_rate - 1e-6
    if method not in ("pso-zf", "de-zf"):  # which water-filling may raise
        assert rate <= found.sum_rate + 1e-6


@pytest.mark.parametrize("method", ARRAYS)
def test_an_array_keeps_its_precoder_where_zero_forcing_fails(method):
    found = passlib.solve(CLOSE, method)
    h = reference.air(CLOSE, found.positions)
    forced = precoding.zf_water_filling(h, CLOSE.power, CLOSE.noise, CLOSE.min_rate)
    assert precoding.rates(h, forced, CLOSE.noise).sum() < 0.1 and found.sum_rate > 2
    for conditions in ({}, {"bandwidth": 1e6}, {"channel_error_db": -90}):
        rate = passlib.mean_rate(CLOSE, found, samples=20, **conditions)
        assert rate == pytest.approx(found.sum_rate, abs=1e-3)


def test_over_a_band_a_digital_array_is_solved_again_on_each_subcarrier():
    found, rates = passlib.solve(CLOSE.replace(min_rate=0), "miso-digital"), []
    s, rng = CLOSE.replace(min_rate=0), np.random.default_rng(0)
    for frequency in 28e9 + np.array([-4e9, 0, 4e9]):
        h = reference.air(s.replace(frequency=frequency), found.positions)
        starts = rng.normal(size=(20, 4, 2, 2)) @ [1, 1j]
        best = precoding.wmmse(h, starts, s.power, s.noise, iterations=2000)
        rates.append(precoding.rates(h, best, s.noise).sum(-1).max())
    ours = passlib.mean_rate(s, found, bandwidth=12e9, samples=3)
    assert ours == pytest.approx(np.mean(rates), abs=1e-3)


def test_a_hybrid_array_has_two_chains_to_get_wrong_and_a_digital_one_twelve():
    """An error spread over C inputs puts 1/C of itself along the other user's beam."""
    s = PAPER.replace(num_antennas=12, power_dbm=60)
    for method, chains in [("miso-hybrid", 2), ("miso-digital", 12)]:
        found = passlib.solve(s, method, site=(10, 0))
        rate = passlib.mean_rate(s, found, channel_error_db=-30, samples=5000)
        expected = 2 * (np.log2(1000 * chains) + np.euler_gamma / np.log(2))
        assert rate == pytest.approx(expected, abs=0.2)


def test_a_hybrid_precoder_is_made_of_its_phase_shifters():
    found = passlib.solve(PAPER.replace(num_antennas=12), "miso-hybrid")
    analog = np.exp(1j * found.phases)
    assert analog.shape == (12, 2)
    assert analog @ np.linalg.lstsq(analog, found.precoder)[0] == pytest.approx(found.precoder)


def test_a_rod_with_a_better_precoder_than_zero_forcing_keeps_that_kind():
    s, x = CLOSE.replace(min_rate=0, power_dbm=-5), [12, 12.1, 13, 13.1]
    h = passlib.effective_channel(s, x)
    own = passlib.evaluate(s, x, precoding.wmmse(h, h.conj().T, s.power, s.noise, 200))
    assert own.sum_rate > passlib.mean_rate(s, x) + 0.05
    assert passlib.mean_rate(s, own) >= own.sum_rate - 1e-9
    assert passlib.mean_rate(s, own, user_error=1e-6, samples=9) >= own.sum_rate - 1e-3
    weaker = s.replace(power_dbm=-25)  # its precoder would spend too much
    assert passlib.mean_rate(weaker, own) == passlib.mean_rate(weaker, x)


def test_the_closed_form_of_the_uplink_is_the_plain_one():
    rng = np.random.default_rng(0)
    h = (rng.normal(size=(50, 2, 5, 2)) @ [1, 1j]) * 10 ** rng.uniform(-3, 3, (50, 2, 1))
    gram, shares = h @ h.conj().mT, rng.dirichlet([1, 1], 50)
    quick = fast_math.uplink_sinr(gram, np.log(shares[:, 1] / shares[:, 0]))
    assert quick == pytest.approx(duality.uplink(gram, shares)[1], rel=1e-6)


def test_a_stack_of_channels_gets_the_precoders_of_each_even_with_shadows():
    h = 1e-4 * (np.random.default_rng(0).normal(size=(4, 3, 5, 2)) @ [1, 1j])
    h[1, 0] = h[2] = 0
    together = duality.best_precoder(PAPER, h)
    assert together == pytest.approx(np.array([duality.best_precoder(PAPER, one) for one in h]))
    assert together.any(1).tolist() == h.any(2).tolist()


@pytest.mark.parametrize("method", ["elementwise", *ANY_NUMBER])
def test_the_size_of_a_chunk_changes_nothing(method, monkeypatch):
    s = PAPER.replace(num_antennas=4, coupling="exact", leakage=0.5)
    found = passlib.solve(s, method, **QUICK.get(method, {}))
    whole = passlib.mean_rate(s, found, **ROUGH, samples=23)
    monkeypatch.setattr(averaging, "_CHUNK", 1000)
    assert passlib.mean_rate(s, found, **ROUGH, samples=23) == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("method", ANY_NUMBER)
def test_four_users_need_no_four_modes(method):
    found = passlib.solve(CROWD, method)
    with_modes = passlib.solve(CROWD.replace(n_eff=(*CROWD.n_eff, 1.2, 1.3)), method)
    assert found.feasible and (found.rates == with_modes.rates).all()
    assert passlib.mean_rate(CROWD, found) == pytest.approx(found.sum_rate, abs=1e-6)
    assert 0 < passlib.mean_rate(CROWD, found, **ROUGH, samples=10) < found.sum_rate
    assert passlib.monte_carlo(PAPER, method, [CROWD.users], n_jobs=1).table()["rate4"]
    assert passlib.plot_room(CROWD, found).axes


def test_zero_forcing_on_the_rod_refuses_more_users_than_modes():
    x = np.linspace(4, 18, 8)
    works = [lambda: passlib.evaluate(CROWD, x), lambda: passlib.mean_rate(CROWD, x)]
    works += [lambda m=m: passlib.solve(CROWD, m) for m in METHODS if m not in ANY_NUMBER]
    for work in works:
        with pytest.raises(ValueError, match="4 users and 2 modes"):
            work()
    s = CROWD.replace(min_rate=0)
    own = passlib.evaluate(s, x, precoding.mrt(passlib.effective_channel(s, x), [s.power / 4] * 4))
    assert 0 < own.sum_rate <= passlib.mean_rate(s, own) <= passlib.upper_bound(s)


def test_a_reason_never_says_that_the_weakest_gets_enough():
    s = PAPER.replace(users=[(9, 3), (9, 3)])
    reason = passlib.evaluate(s, [8, 10]).reason
    assert "same spot" in reason
    for text in (reason, passlib.solve(s, "miso-digital").reason):
        assert 0.999 < float(text.split()[-2]) < s.min_rate


@pytest.mark.parametrize(
    ("name", "value"),
    [("rates", v) for v in ([1, np.nan], [np.inf, 1], [-1, 2], [], [1j, 1], "fast", None)]
    + [("positions", [5, np.nan]), ("precoder", [[np.nan]]), ("tuning", [np.inf]), ("site", [1])],
)
def test_a_hand_made_solution_is_checked(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        dataclasses.replace(passlib.evaluate(PAPER, [5, 15]), **{name: value})


def test_a_hand_made_solution_may_be_of_lists_and_has_no_rate_if_it_has_a_reason():
    assert passlib.Solution([5, 15], None, [3, 4]).sum_rate == 7
    assert passlib.Solution([5, 15], None, [3, 4], reason="too weak").sum_rate == 0
    assert passlib.Solution([], [], [], reason="too weak").sum_rate == 0


def test_an_array_without_its_site_is_not_taken_for_a_rod():
    for method, message in zip(ARRAYS, ["give its site", "come with a site"], strict=True):
        with pytest.raises(ValueError, match=message):
            passlib.mean_rate(CLOSE, dataclasses.replace(passlib.solve(CLOSE, method), site=None))


def test_layers_without_their_mark_are_not_taken_for_two_modes():
    with pytest.raises(ValueError, match="layered=True"):
        passlib.mean_rate(PAPER, dataclasses.replace(passlib.solve(PAPER, "noma"), layered=False))


@pytest.mark.parametrize("users", [[(5, 4), (15, 6), (9, 8)], *passlib.draw_users(2, num_users=3)])
def test_with_three_users_an_array_matches_a_search_over_the_precoder_itself(users):
    s, rng = passlib.Scenario(users, 4), np.random.default_rng(0)
    found = passlib.solve(s, "miso-digital")
    h = reference.air(s, found.positions)

    def rates(v):  # any precoder worth having is the pseudo-inverse times a square matrix
        w = np.linalg.pinv(h) @ (v.reshape(3, 3, 2) @ [1, 1j])
        return precoding.rates(h, w * np.sqrt(s.power) / np.linalg.norm(w), s.noise)

    enough = {"type": "ineq", "fun": lambda v: rates(v) - s.min_rate}
    peaks = [
        rates(minimize(lambda v: -rates(v).sum(), v, method="SLSQP", constraints=enough).x)
        for v in rng.normal(size=(4, 18))
    ]
    best = max(peak.sum() for peak in peaks if peak.min() > s.min_rate - 1e-4)
    assert found.rates.min() >= s.min_rate and found.sum_rate > best - 0.01
