"""The options `objective` and `spots` of elementwise."""

import itertools

import numpy as np
import pytest
from rooms import HALL
from support import PAPER

import passlib
from passlib import effective_channel, evaluate, solve
from passlib.methods.placement import score
from passlib.precoding import zf_gains

SIX = PAPER.replace(num_antennas=6)
QUICKLY = {"starts": 4, "sweeps": 3}


def sum_rate(s, channels):
    return score(s, zf_gains(channels))


def weakest(s, channels):
    return zf_gains(channels).min(-1)


def saving(s, channels):
    """Minus the power, W, for SINRs of 30 and 10 dB."""
    return -([1000, 10] * (s.noise / zf_gains(channels))).sum(-1)


def reached(objective, s, found):
    return objective(s, effective_channel(s, found.positions, found.tuning))


@pytest.mark.parametrize("objective", [None, weakest, saving])
@pytest.mark.parametrize(
    ("count", "changes"),
    [
        (10, {}),
        (12, {"num_antennas": 4, "leakage": 0.5, "coupling": "exact"}),
        (7, {"num_antennas": 4, "rods": [4, 8], "n_eff": [1.7036], "attenuation_db_per_m": 0.2}),
        (9, {"num_antennas": 3, "min_spacing": 0.39, "waveguide_length": 3}),
    ],
)
def test_on_a_few_spots_it_finds_what_brute_force_finds(objective, count, changes):
    rng, goal = np.random.default_rng(count), objective or sum_rate
    for users in passlib.draw_users(3):
        s = PAPER.replace(users=users, **changes)
        spots = rng.uniform(0, s.waveguide_length, count)
        on_one = itertools.combinations(np.sort(spots), s.num_antennas // len(s.rods))
        on_one = [x for x in on_one if (np.diff(x) >= s.min_spacing).all()]
        every = [np.concatenate(x) for x in itertools.product(on_one, repeat=len(s.rods))]
        found = solve(s, "elementwise", objective=objective, spots=spots)
        assert np.isin(found.positions, spots).all()
        best = goal(s, effective_channel(s, every)).max()
        assert reached(goal, s, found) == pytest.approx(best, rel=1e-8, abs=0)


def test_on_spots_it_chooses_the_tunings_that_brute_force_does():
    s, spots = PAPER.replace(protocol="selection", num_antennas=3), np.arange(4, 17, 2)
    every = itertools.product(
        itertools.combinations(spots, 3), itertools.product(s.n_eff, repeat=3)
    )
    x, tuning = np.transpose(list(every), (1, 0, 2))
    best = sum_rate(s, effective_channel(s, x, tuning)).max()
    assert solve(s, "elementwise", spots=spots).sum_rate == pytest.approx(best)


@pytest.mark.parametrize("pitch", [0.001, PAPER.wavelength / 2, 0.1])
@pytest.mark.parametrize("air", [None, HALL])
def test_on_many_spots_it_keeps_to_them_and_beats_rounding(pitch, air):
    s, spots = SIX.replace(propagation=air), np.arange(0, 20, pitch)
    found = solve(s, "elementwise", spots=spots, **QUICKLY)
    assert found.feasible and np.isin(found.positions, spots).all()
    assert found.history[-2] == pytest.approx(found.sum_rate)
    if pitch > 0.001:
        free = solve(s, "elementwise", **QUICKLY).positions
        assert found.sum_rate > evaluate(s, (free / pitch).round() * pitch).sum_rate


def test_as_many_spots_as_antennas_are_all_taken():
    spots = 7 + SIX.min_spacing * np.arange(6)
    found = solve(SIX.replace(min_rate=0), "elementwise", spots=spots[::-1], **QUICKLY)
    assert found.positions.tolist() == spots.tolist()


@pytest.mark.parametrize("objective", [weakest, saving])
def test_an_objective_decides_the_placement_and_nothing_else(objective):
    found = solve(SIX, "elementwise", objective=objective)
    usual = evaluate(SIX, found.positions)
    assert found.rates == pytest.approx(usual.rates)
    assert found.precoder == pytest.approx(usual.precoder)
    value = reached(objective, SIX, found)
    assert value > reached(objective, SIX, solve(SIX, "elementwise"))
    assert found.history[-1] == pytest.approx(value, rel=1e-8, abs=0)
    assert (np.diff(found.history) >= -1e-9 * abs(value)).all()


def test_an_objective_for_one_user_gets_the_closed_form():
    """With every antenna in phase and level with the user, the gain is N times that of one."""
    found = solve(SIX, "elementwise", objective=lambda s, h: (abs(h[..., 1, :]) ** 2).sum(-1))
    most = 6 * (SIX.wavelength / (4 * np.pi * np.hypot(6, 2.5))) ** 2
    assert 0.99 * most < found.history[-1] <= most


def test_the_units_of_an_objective_do_not_matter():
    def total(s, channels):
        return zf_gains(channels).sum(-1)

    found = solve(SIX, "elementwise", objective=total, **QUICKLY)
    assert found.history[-1] > found.history[-2]  # the polish gains, though the values are tiny
    scaled = solve(SIX, "elementwise", objective=lambda s, h: 1e12 * total(s, h) - 9, **QUICKLY)
    assert scaled.positions == pytest.approx(found.positions, abs=1e-5)


def test_an_objective_gets_the_scenario_itself_and_travels_to_the_workers():
    s, drops = SIX.replace(propagation=HALL), passlib.draw_users(2)

    def in_the_hall(given, channels):
        assert type(given.propagation) is passlib.Room
        return weakest(given, channels)

    one, two = (
        passlib.monte_carlo(s, "elementwise", drops, objective=in_the_hall, n_jobs=n, **QUICKLY)
        for n in (1, 2)
    )
    assert one.sum_rates == pytest.approx(two.sum_rates)


@pytest.mark.filterwarnings("error")
def test_minus_infinity_rules_a_channel_out():
    def capped(s, channels):
        gains = zf_gains(channels)
        return np.where(gains[..., 0] < 3e-8, gains.sum(-1), -np.inf)

    found = solve(SIX, "elementwise", objective=capped)
    assert reached(capped, SIX, found) > 0 and np.isfinite(found.history[-1])
    never = solve(SIX, "elementwise", objective=lambda s, h: np.full(h.shape[:-2], -np.inf))
    assert "objective is -inf" in never.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "max-min"}, "objective must be None or a function"),
        ({"objective": lambda s, h: zf_gains(h)}, "objective must return a real number for each"),
        ({"objective": lambda s, h: zf_gains(h).min()}, r"got float64 of shape \(\)"),
        ({"objective": lambda s, h: h[..., 0, 0]}, "got complex128"),
        ({"objective": lambda s, h: None}, "got object"),
        ({"objective": lambda s, h: np.nan * weakest(s, h)}, "objective must .* got NaN"),
        ({"spots": [1, 2, 3, 4, 5]}, "spots must have room for the 6 antennas.*room for 5"),
        ({"spots": [1, 1, 2, 2, 3, 3]}, "room for 3"),
        ({"spots": np.arange(10) / 1000}, "min_spacing=.*room for 2"),
        ({"spots": []}, "room for 0"),
        ({"spots": 0.1}, "spots must be a list of positions"),
        ({"spots": range(22)}, "from 0 to waveguide_length=20 m"),
        ({"spots": [np.nan] * 6}, "all finite"),
        ({"spots": range(6), "samples": 10**6}, "must be at most"),
    ],
)
def test_a_bad_objective_or_bad_spots_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        solve(SIX, "elementwise", **options)


def test_an_objective_for_one_channel_at_a_time_is_told_of_the_batch():
    with pytest.raises(ValueError) as caught:
        solve(SIX, "elementwise", objective=lambda s, h: abs(np.linalg.det(h @ h.conj().T)))
    assert "objective(s, H), which gets many channels" in caught.value.__notes__[0]


@pytest.mark.slow
def test_it_matches_a_separate_rough_search():
    """That found 3.9 dBm for the targets, and 32.4 and 30.8 bps/Hz on spots 0.1 and 0.5 m apart."""
    s, drops = PAPER.replace(num_antennas=12), passlib.draw_users(40)
    study = passlib.monte_carlo(s, "elementwise", drops, objective=saving)
    assert np.mean([10 * np.log10(-found.history[-1]) + 30 for found in study.solutions]) < 3.9
    for pitch, rough in [(0.1, 32.4), (0.5, 30.8)]:
        spots = np.arange(0, 20, pitch)
        assert passlib.monte_carlo(s, "elementwise", drops, spots=spots).mean > rough
