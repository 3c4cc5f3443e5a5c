"""mean_rate and the robust solver, against calculations that share no code with them."""

import numpy as np
import pytest
import reference
from hypothesis import assume, given
from scipy.spatial.distance import pdist
from support import PAPER, scenarios

import passlib
from passlib import modes, precoding
from passlib.physics.channel import user_geometry
from passlib.physics.conditions import group_indices

TWELVE = PAPER.replace(num_antennas=12)
SPREAD = passlib.solve(TWELVE, "elementwise")
ROUGH = {"bandwidth": 100e6, "user_error": 0.1, "index_error": 0.005}


def slopes(height, width):
    """A rod's effective and group indices at 28 GHz, by the mode solver."""
    low, mid, high = (modes.guided_modes(height, width, frequency=28e9 + d) for d in (-1e6, 0, 1e6))
    return mid, mid + 28e9 * (high - low) / 2e6


def zero_forced(s, channels):
    precoders = precoding.zf_water_filling(channels, s.power, s.noise, s.min_rate)
    return precoding.rates(channels, precoders, s.noise).sum(-1)


def test_default_group_indices_follow_the_mode_solver():
    assert group_indices(PAPER) == pytest.approx(slopes(7e-3, 4e-3)[1], abs=5e-4)
    assert group_indices(PAPER.replace(n_eff=PAPER.n_eff[::-1])) == pytest.approx([1.944, 2.116])
    for rod in [(7e-3, 4e-3), (7e-3, 9e-3), (8e-3, 4e-3)]:
        n_eff, expected = slopes(*rod)
        assert group_indices(PAPER.replace(n_eff=n_eff)) == pytest.approx(expected, rel=0.04)
    assert (group_indices(PAPER.replace(n_eff=(3, 1.5))) > (3, 1.5)).all()
    low, mid, high = (modes.slab_modes(9e-3, frequency=28e9 + d) for d in (-1e6, 0, 1e6))
    exact = mid + 28e9 * (high - low) / 2e6
    assert group_indices(PAPER.replace(n_eff=mid)) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("leakage", [0, 0.5])
def test_the_band_matches_a_pulse_in_the_time_domain(leakage):
    s = TWELVE.replace(leakage=leakage, group_indices=(2.3, 1.7))
    x, time = SPREAD.positions, np.arange(4000) * 1e-10
    distance = s.wavelength / (4 * np.pi * abs(reference.air(s, x)))
    delays = (distance[..., None] + np.outer(x, s.group_indices)) / 3e8  # (K, N, M)
    paths = (
        reference.air(s, x)[..., None] * reference.radiated(s) * np.exp(-1j * np.outer(x, s.beta))
    )
    heard = (paths[..., None] * np.exp(-(((time - delays[..., None]) / 4e-10) ** 2))).sum(1)
    lines = np.arange(-80, 81)
    sent = np.sqrt(np.pi) * 4 * np.exp(-((np.pi * 4e-10 * 2.5e6 * lines) ** 2))
    spectrum = np.fft.fft(heard)[..., lines] / sent * 28e9 / (28e9 + 2.5e6 * lines)
    expected = zero_forced(s, spectrum.transpose(2, 0, 1)).mean()
    assert expected < passlib.evaluate(s, x).sum_rate - 1
    assert passlib.mean_rate(s, x, bandwidth=402.5e6, samples=161) == pytest.approx(
        expected, abs=1e-6
    )


def test_the_straight_line_for_beta_is_as_good_as_solving_for_the_modes_again():
    n_eff, n_group = slopes(7e-3, 4e-3)
    s = TWELVE.replace(n_eff=n_eff, group_indices=n_group)
    band = 28e9 + 400e6 * ((np.arange(100) + 0.5) / 100 - 0.5)
    rods = [s.replace(frequency=f, n_eff=modes.guided_modes(7e-3, 4e-3, frequency=f)) for f in band]
    expected = np.mean([passlib.evaluate(rod, SPREAD.positions).sum_rate for rod in rods])
    assert passlib.mean_rate(s, SPREAD, bandwidth=400e6, samples=100) == pytest.approx(
        expected, abs=0.02
    )


@pytest.mark.parametrize(("user_error", "index_error"), [(0.02, 0), (0, 0.002)])
def test_errors_match_a_plain_monte_carlo(user_error, index_error):
    rng, rho = np.random.default_rng(1), reference.radiated(TWELVE)
    moved = [
        TWELVE.replace(
            users=rng.normal(TWELVE.users, user_error), n_eff=rng.normal(TWELVE.n_eff, index_error)
        )
        for _ in range(1500)
    ]
    rates = zero_forced(
        TWELVE, np.array([reference.channel(s, SPREAD.positions, rho) for s in moved])
    )
    ours = passlib.mean_rate(
        TWELVE, SPREAD, user_error=user_error, index_error=index_error, samples=20_000
    )
    assert rates.mean() < SPREAD.sum_rate - 0.5
    assert ours == pytest.approx(rates.mean(), abs=4 * rates.std() / np.sqrt(len(rates)))


def test_a_noisy_estimate_gives_the_interference_limited_rate():
    """For orthogonal users the SINR is 2/ε over a unit exponential, whose mean log is -γ."""
    s = PAPER.replace(power_dbm=80)
    rate = passlib.mean_rate(
        s, passlib.solve(s, "orthogonal"), channel_error_db=-30, samples=50_000
    )
    assert rate == pytest.approx(2 * (np.log2(2000) + np.euler_gamma / np.log(2)), abs=0.05)


@given(scenarios())
def test_without_conditions_it_is_the_rate_at_the_carrier(s):
    assume(pdist(np.transpose(user_geometry(s))).min() > 0.01)  # or zero forcing has no meaning
    for method in ("elementwise", "tdma", "noma"):
        found = passlib.solve(s, method, **({"starts": 2, "sweeps": 1} if "wise" in method else {}))
        assert passlib.mean_rate(s, found, samples=2) == pytest.approx(found.sum_rate, abs=1e-6)
        assert 0 <= passlib.mean_rate(s, found, **ROUGH, channel_error_db=-10, samples=8) < np.inf


def test_each_scheme_is_scored_as_itself():
    array = passlib.solve(TWELVE, "miso-digital", site=(-3, 8))
    assert passlib.mean_rate(TWELVE, array, index_error=0.1) == pytest.approx(
        array.sum_rate, abs=1e-3
    )
    turns = passlib.solve(TWELVE, "tdma")
    assert passlib.mean_rate(TWELVE, turns.positions, channel_error_db=0) == pytest.approx(
        turns.sum_rate
    )
    s = TWELVE.replace(protocol="combining", coupling="exact")
    tuned = passlib.solve(s, "elementwise", starts=2, sweeps=2)
    assert passlib.mean_rate(s, tuned) == pytest.approx(tuned.sum_rate)


def test_the_seed_decides_the_errors():
    one, again, other = (passlib.mean_rate(TWELVE, SPREAD, **ROUGH, seed=n) for n in (0, 0, 1))
    assert one == again != other and abs(one - other) < 0.3


@pytest.mark.parametrize(
    ("s", "positions", "options", "message"),
    [
        (PAPER, [5, 9], {"bandwidth": -1}, "bandwidth"),
        (PAPER, [5, 9], {"bandwidth": 28e9}, "bandwidth"),
        (PAPER, [5, 9], {"user_error": np.nan}, "user_error"),
        (PAPER, [5, 9], {"index_error": "0.1"}, "index_error"),
        (PAPER, [5, 9], {"channel_error_db": np.inf}, "channel_error_db"),
        (PAPER, [5, 9], {"samples": 0}, "samples"),
        (PAPER.replace(num_antennas=2000), [5, 9], {"samples": 10**6}, "samples × num_antennas"),
        (PAPER, [5, 9], {"seed": -1}, "seed"),
        (PAPER, [5, 9, 12], {}, "positions must be .* 2 positions"),
        (PAPER, SPREAD, {}, "positions must be a Solution of s"),
        (PAPER, [9, 5], {}, "out of order"),
        (PAPER, [5, 21], {}, "outside"),
        (PAPER.replace(protocol="selection"), [5, 9], {}, "tuning"),
        ([5, 9], PAPER, {}, "s must be a Scenario"),
    ],
)
def test_bad_requests_are_named(s, positions, options, message):
    with pytest.raises(ValueError, match=message):
        passlib.mean_rate(s, positions, **options)


@pytest.mark.parametrize("indices", [(2.1,), (2.1, 0.5), "fast", (2.1, np.nan)])
def test_bad_group_indices_are_named(indices):
    with pytest.raises(ValueError, match="group_indices"):
        PAPER.replace(group_indices=indices)


def test_robust_without_conditions_is_elementwise():
    assert (passlib.solve(TWELVE, "robust").positions == SPREAD.positions).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"leakage": 0.5},
        {"leakage": 0.5, "coupling": "exact"},
        {"attenuation_db_per_m": 0.5},
        {"users": [(4, 4), (11, 6), (17, 3)], "n_eff": (1.848, 1.655, 1.304)},
        {"protocol": "combining"},
    ],
    ids=["leakage", "exact", "loss", "three users", "combining"],
)
def test_robust_beats_elementwise_under_its_conditions(changes):
    s = TWELVE.replace(**changes)
    found = passlib.solve(s, "robust", **ROUGH)
    at_carrier = passlib.evaluate(s, found.positions, tuning=found.tuning)
    assert found.feasible and found.rates == pytest.approx(at_carrier.rates)
    plain = passlib.solve(s, "elementwise")
    assert passlib.mean_rate(s, found, **ROUGH) > passlib.mean_rate(s, plain, **ROUGH) + 1
