"""Walking, distortion and pilots, against closed forms and against links run symbol by symbol."""

import dataclasses

import numpy as np
import pytest
from scipy.special import exp1
from support import PAPER, QUICK

import passlib
from passlib import mean_rate, precoding
from passlib.methods.duality import best_precoder
from passlib.physics.channel import air_matrix

SIX = PAPER.replace(num_antennas=6, noise_dbm=-78)
HALL = passlib.Room(x=(-0.5, 20.5), y=(-0.25, 10.5), z=(-1, 2.75), bounces=1)
SCHEMES = ["elementwise", "pso-zf", "tdma", "noma", "miso-digital", "miso-hybrid"]


def solved(method, s=SIX):
    options = {"site": (10, 0)} if method.startswith("miso") else QUICK.get(method, {})
    return passlib.solve(s, method, **options)


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


@pytest.mark.parametrize("method", ["elementwise", "miso-digital", "miso-hybrid"])
def test_distortion_is_what_symbols_through_noisy_chains_give(method):
    found, rng = solved(method), np.random.default_rng(0)
    h, w = air_matrix(SIX, found.positions), found.precoder
    if method == "elementwise":
        h = passlib.effective_channel(SIX, found.positions)
    if method == "miso-hybrid":  # the chains come before the phase shifters
        shifters = np.exp(1j * found.phases)
        h, w = h @ shifters, np.linalg.lstsq(shifters, w)[0]
    symbols = gaussian(rng, 2, 200_000)
    sent = w @ symbols
    sent += 10 ** (-25 / 20) * sent.std(1, keepdims=True) * gaussian(rng, *sent.shape)
    heard = h @ sent + np.sqrt(SIX.noise) * gaussian(rng, *symbols.shape)
    gain = np.diag(h @ w)[:, None]
    expected = np.log2(1 + 1 / (heard / gain - symbols).var(1)).sum()
    assert mean_rate(SIX, found, evm_db=-25) == pytest.approx(expected, abs=0.03)


def test_one_chain_is_capped_by_its_distortion_and_twelve_average_theirs_out():
    s = PAPER.replace(num_antennas=12, noise_dbm=-150, min_rate=0)
    cap = np.log2(1 + 1000)
    for method in ("tdma", "noma"):
        assert mean_rate(s, solved(method, s), evm_db=-30) == pytest.approx(cap, abs=1e-3)
    pair = passlib.solve(s.replace(num_antennas=2), "orthogonal")
    assert mean_rate(s.replace(num_antennas=2), pair, evm_db=-30) == pytest.approx(2 * cap, abs=0.1)
    digital = mean_rate(s, solved("miso-digital", s), evm_db=-30)
    assert digital == pytest.approx(2 * np.log2(1 + 6000), abs=0.3)


@pytest.mark.parametrize("pilots", [2, 8, 32])
@pytest.mark.parametrize("method", ["elementwise", "miso-digital", "miso-hybrid"])
def test_pilots_cost_what_the_closed_form_says_at_any_high_snr(method, pilots):
    """The interference is the noise times an exponential variable of mean 1/pilots."""
    expected = 2 * np.exp(pilots) * exp1(pilots) / np.log(2)
    for noise_dbm in (-94, -78):
        s = SIX.replace(noise_dbm=noise_dbm)
        found = solved(method, s)
        cost = found.sum_rate - mean_rate(s, found, pilots=pilots, samples=2000)
        assert cost == pytest.approx(expected, rel=0.07)


def test_the_estimate_is_what_least_squares_makes_of_real_pilots():
    s, rng = SIX.replace(noise_dbm=-55, min_rate=0), np.random.default_rng(1)
    x = solved("elementwise").positions
    h, sent = passlib.effective_channel(s, x), np.fft.fft(np.eye(3))[:2] * np.sqrt(s.power / 2)
    heard = h.T @ sent + np.sqrt(s.noise) * gaussian(rng, 20_000, 2, 3)
    w = precoding.zf_water_filling((heard @ np.linalg.pinv(sent)).mT, s.power, s.noise)
    expected = precoding.rates(h, w, s.noise).sum(-1).mean()
    assert mean_rate(s, x, pilots=3, samples=20_000) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("method", ["elementwise", "miso-digital"])
def test_a_walk_is_the_mean_over_both_users_bearings_with_the_old_precoder(method):
    s = SIX.replace(propagation=HALL)
    found = solved(method, s)
    channel = air_matrix if method == "miso-digital" else passlib.effective_channel
    steps = 3e-3 * np.exp(2j * np.pi * np.arange(90) / 90)
    moved = [s.replace(users=np.add(s.users, (step.real, step.imag))) for step in steps]
    w = found.precoder  # a user's rate depends on its own step alone, so they may share one
    if method == "miso-digital":
        w = best_precoder(s, channel(s, found.positions))
    rates = [precoding.rates(channel(m, found.positions), w, s.noise).sum() for m in moved]
    assert np.mean(rates) < found.sum_rate - 2
    assert mean_rate(s, found, moved=3e-3) == pytest.approx(np.mean(rates), abs=0.02)


def test_a_walk_costs_nothing_if_every_path_comes_from_one_direction():
    def plane_wave(antenna, user, wavelength):
        steer = antenna[..., 0] * np.where(user[..., 0] < 10, 0.3, -0.4)
        return 1e-4 * np.exp(2j * np.pi * (steer + user[..., 1]) / wavelength)

    s = SIX.replace(propagation=plane_wave)
    found = solved("elementwise", s)
    assert mean_rate(s, found, moved=0.05) == pytest.approx(found.sum_rate, abs=1e-6)


@pytest.mark.parametrize("method", SCHEMES)
def test_each_condition_costs_something_on_top_of_the_others(method):
    s = SIX.replace(propagation=HALL)
    found = solved(method, s)
    old = {"bandwidth": 1e7, "user_error": 1e-4, "index_error": 1e-5, "channel_error_db": -40}
    new = {"moved": 3e-3, "evm_db": -20, "pilots": 2}
    every = mean_rate(s, found, samples=300, **old, **new)
    for name in ("moved", "evm_db"):
        others = {key: value for key, value in new.items() if key != name}
        assert every < mean_rate(s, found, samples=300, **old, **others)
    without, with_pilots = (mean_rate(s, found, samples=300, pilots=p, **old) for p in (None, 2))
    assert with_pilots == pytest.approx(without) if method == "tdma" else with_pilots < without
    vanishing = {"moved": 1e-12, "evm_db": -200, "pilots": 10**6}
    assert mean_rate(s, found, samples=9, **vanishing) == pytest.approx(mean_rate(s, found), 1e-4)


def test_a_study_in_chunks_gives_what_it_gives_whole(monkeypatch):
    s, x = SIX.replace(propagation=HALL), solved("elementwise").positions
    cases = [{"moved": 2e-3}, {"pilots": 4}, {"moved": 2e-3, "pilots": 4, "bandwidth": 1e8}]
    whole = [mean_rate(s, x, samples=50, **case) for case in cases]
    monkeypatch.setattr("passlib.methods.averaging._CHUNK", 1600)
    assert [mean_rate(s, x, samples=50, **case) for case in cases] == pytest.approx(whole)


@pytest.mark.parametrize("band", [0, 1e8])
def test_robust_places_for_a_walk(band):
    conditions = {"moved": 5e-3, "evm_db": -30, "bandwidth": band}
    placed = passlib.solve(SIX, "robust", starts=8, sweeps=3, **conditions)
    still = passlib.solve(SIX, "elementwise")
    assert mean_rate(SIX, placed, **conditions) > mean_rate(SIX, still, **conditions) + 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"moved": -1e-3}, r"moved must be a finite number from 0 .*\(metres\)"),
        ({"moved": None}, "moved must be"),
        ({"evm_db": "3%"}, "evm_db must be a finite number"),
        ({"pilots": 1}, "pilots must be a whole number from 2 "),
        ({"pilots": 2.5}, "pilots must be a whole number"),
    ],
)
def test_a_bad_condition_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        mean_rate(PAPER, [5, 15], **options)


@pytest.mark.parametrize("options", [{"moved": 5}, {"evm_db": 0.03}, {"evm_db": 30}])
def test_a_slip_of_unit_warns(options):
    with pytest.warns(UserWarning, match="slip of unit"):
        mean_rate(PAPER, [5, 15], **options)


def test_two_elements_behind_shifters_bear_distortion_as_a_chain_for_each_beam_does():
    hybrid, digital = (passlib.solve(PAPER, name) for name in ("miso-hybrid", "miso-digital"))
    assert hybrid.sum_rate == pytest.approx(digital.sum_rate)
    assert mean_rate(PAPER, hybrid, evm_db=-30) == pytest.approx(17.14, abs=0.01)


@pytest.mark.parametrize("count", [2, 4, 12])
@pytest.mark.parametrize("more", [{}, {"pilots": 8, "moved": 1e-3, "samples": 8}])
def test_the_fit_of_its_shifters_does_not_handicap_a_hybrid_array_that_distorts(count, more):
    leads = []
    for users in passlib.draw_users(8, seed=3):
        s = SIX.replace(users=users, num_antennas=count)
        fitted = solved("miso-hybrid", s)
        plain = dataclasses.replace(fitted, phases=np.angle(solved("miso-digital", s).precoder))
        ours, theirs = (mean_rate(s, found, evm_db=-30, **more) for found in (fitted, plain))
        assert ours < min(fitted.sum_rate, 2 * np.log2(1 + 1000 * count))
        leads.append(ours - theirs)
    assert min(leads) > -0.05


def test_distortion_does_not_steer_shifters_that_point_nowhere():
    s = SIX.replace(num_antennas=48)
    found = solved("miso-hybrid", s)
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, found.phases.shape)
    astray = dataclasses.replace(found, phases=phases)
    assert mean_rate(s, astray, evm_db=-30) < mean_rate(s, found, evm_db=-30) - 4
