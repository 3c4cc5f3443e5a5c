"""Each method against something independent."""

from types import SimpleNamespace

import numpy as np
import pytest
import reference
from hypothesis import given
from scipy.optimize import minimize
from support import PAPER, scenarios

import passlib
from passlib import modes, precoding
from passlib.methods.baselines import hybrid_factors
from passlib.methods.placement import project, score

DROPS = passlib.draw_users(100)
TWELVE = PAPER.replace(num_antennas=12, leakage=0.5)


def test_algorithm_1_on_known_cases():
    found = passlib.solve(PAPER, "orthogonal")
    assert found.positions == pytest.approx([5.002105, 9.932488], abs=1e-6)
    assert found.sum_rate == pytest.approx(28.17255, abs=1e-5)
    wide = PAPER.replace(users=[(6, 3.5), (18, 4.5)])
    rates = [passlib.solve(wide, "orthogonal", search=k).sum_rate for k in ("between", "whole")]
    assert rates == pytest.approx([28.142, 28.916], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("search", ["between", "whole"])
def test_algorithm_1_matches_an_enumeration_on_100_drops(search):
    for users in DROPS:
        s = PAPER.replace(users=users)
        inside = search == "between" and reference.best_orthogonal_rate(s, *sorted(users[:, 0]))
        expected = inside or reference.best_orthogonal_rate(s, 0, 20)
        found = passlib.solve(s, "orthogonal", search=search)
        assert found.sum_rate == pytest.approx(expected, abs=0.01), users


@pytest.mark.parametrize("changes", [{}, {"leakage": 0.5}, {"attenuation_db_per_m": 0.08}])
def test_algorithm_1_leaves_no_interference(changes):
    s = PAPER.replace(**changes)
    found = passlib.solve(s, "orthogonal")
    heard = abs(passlib.effective_channel(s, found.positions) @ found.precoder)
    assert max(heard[0, 1], heard[1, 0]) < 1e-5 * heard[1, 1]


@pytest.mark.parametrize(
    ("delta", "v_max", "spread"), [(5, 5, 0.01), (0.02, 0.004, 0.05), (9, 2, 8)]
)
def test_swarm_matches_the_algorithm_as_printed(delta, v_max, spread):
    x, history = reference.printed_pso(TWELVE, 3, 20, 15, delta, v_max, spread)
    options = {"trust_radius": delta, "max_velocity": v_max, "perturbation": spread}
    found = passlib.solve(TWELVE, "pso-zf", seed=3, particles=20, iterations=15, **options)
    assert found.positions == pytest.approx(x, abs=1e-9)
    assert found.history == pytest.approx(history, abs=1e-6)
    assert found.rates == pytest.approx([history[-1] / 2] * 2, abs=1e-6)


def test_toinit_packs_clusters_on_algorithm_1s_pair():
    pair = passlib.solve(TWELVE.replace(num_antennas=2), "orthogonal").positions
    start = passlib.solve(TWELVE, "pso-zf", init="two-pa", particles=1, iterations=1).positions
    assert start.reshape(2, 6).mean(1) == pytest.approx(pair)
    assert np.diff(start.reshape(2, 6)) == pytest.approx(TWELVE.min_spacing)


def test_a_long_swarm_run_ignores_the_last_bits_of_its_start():
    """Processors differ in those bits, and the stored outputs must hold on all of them."""
    nudged = TWELVE.replace(users=np.add(TWELVE.users, 1e-13))
    one, other = (
        passlib.solve(s, "pso-zf", init="two-pa", iterations=100) for s in (TWELVE, nudged)
    )
    assert (one.positions == other.positions).all()


def test_de_gets_the_swarms_number_of_evaluations(monkeypatch):
    sizes, real = [], passlib.methods.swarm.fitness_function
    monkeypatch.setattr(
        passlib.methods.swarm,
        "fitness_function",
        lambda s: lambda x: sizes.append(len(x)) or real(s)(x),
    )
    for method in ("pso-zf", "de-zf"):
        sizes.clear()
        found = passlib.solve(TWELVE, method)
        assert sizes == [100] * 50 and found.history[-1] == pytest.approx(found.sum_rate)
        assert found.history[-1] > found.history[0] + 1


@given(scenarios())
def test_projection_is_feasible_and_idempotent(s):
    x = project(s, np.random.default_rng(0).normal(0, s.waveguide_length, (20, s.num_antennas)))
    assert x.min() >= 0 and x.max() <= s.waveguide_length + 1e-12
    assert np.diff(x).min() >= s.min_spacing - 1e-12
    assert abs(project(s, x) - x).max() < 1e-12


@pytest.mark.parametrize("count", [1, 2, 5, 12])
@pytest.mark.parametrize("user", [(10, 4), (0, 3), (30, 3), (-8, 1)])
def test_tdma_adds_its_antennas_in_phase(user, count):
    s = PAPER.replace(users=[user], num_antennas=count)
    distance = np.hypot(np.clip(user[0], 0, 20) - user[0], np.hypot(user[1], 2.5))
    snr = count * s.power / s.noise * (s.wavelength / 4 / np.pi / distance) ** 2
    assert passlib.solve(s, "tdma").sum_rate == pytest.approx(np.log2(1 + snr), abs=0.03)


@pytest.mark.parametrize("loss", [0.08, 0.6, 3])
def test_lossy_tdma_matches_brute_force(loss):
    s = PAPER.replace(users=[(15, 5)], num_antennas=1, attenuation_db_per_m=loss)
    x = np.linspace(0, 20, 20001)
    snr = s.power / s.noise * abs(reference.air(s, x)) ** 2 * 10 ** (-loss * x / 10)
    assert passlib.solve(s, "tdma").sum_rate == pytest.approx(np.log2(1 + snr.max()), abs=1e-6)


@pytest.mark.parametrize(("power_dbm", "min_rate"), [(27, 0), (5, 0), (10, 1)])
def test_no_general_optimiser_beats_digital_miso(power_dbm, min_rate):
    rng, compared = np.random.default_rng(0), 0
    for users in DROPS[:6]:
        s = PAPER.replace(users=users, power_dbm=power_dbm, min_rate=min_rate)
        h = reference.air(s, [0, s.wavelength / 2])

        def rates(v, h=h, s=s):
            w = v.reshape(2, 2, 2) @ [1, 1j]
            return precoding.rates(h, w * np.sqrt(s.power) / np.linalg.norm(w), s.noise)

        limit = {"type": "ineq", "fun": lambda v: rates(v) - min_rate}  # noqa: B023
        for _ in range(3):
            v = minimize(lambda v: -rates(v).sum(), rng.normal(size=8), constraints=limit).x
            if rates(v).min() >= min_rate - 1e-6:
                compared += 1
                assert passlib.solve(s, "miso-digital").sum_rate >= rates(v).sum() - 1e-3
    assert compared >= 9


def test_hybrid_fit_improves_and_uses_only_phase_shifters():
    rng = np.random.default_rng(0)
    target, start = rng.normal(size=(8, 2, 2)) @ [1, 1j], np.exp(6j * rng.random((8, 2)))
    fits = [hybrid_factors(target, start, n) for n in (0, 1, 5, 30)]
    assert (
        np.diff([np.linalg.norm(target - analog @ digital) for analog, digital in fits]).max() < 0
    )
    assert abs(fits[-1][0]) == pytest.approx(1)


@given(scenarios())
def test_hybrid_never_beats_digital(s):
    digital, hybrid = (passlib.solve(s, m).sum_rate for m in ("miso-digital", "miso-hybrid"))
    assert hybrid <= digital + (1e-3 if len(s.users) == 2 else 0.05)


@given(scenarios(min_rate=0))
def test_nothing_beats_the_bound_even_without_interference(s):
    rng = np.random.default_rng(0)
    centres = rng.uniform(0, s.waveguide_length, (3000, 1))
    x = project(
        s, centres + rng.normal(size=(3000, s.num_antennas)) * np.geomspace(1e-3, 9, 3000)[:, None]
    )
    gains = (abs(passlib.effective_channel(s, x)) ** 2).sum(-1)
    assert score(s, gains).max() <= passlib.upper_bound(s)


def test_bound_is_tight_against_brute_force_over_pairs():
    for users in DROPS[:10]:
        s = PAPER.replace(users=users)
        power = abs(reference.air(s, np.linspace(0, 20, 401))) ** 2 / s.noise
        gains = (power[:, :, None] + power[:, None]).reshape(2, -1)
        best = reference.water_filled_rate(gains[:, gains.prod(0).argmax()], s.power)
        assert best <= passlib.upper_bound(s) <= best + 0.02


@pytest.mark.parametrize("power_dbm", [-30, -20, -10, 27])
@pytest.mark.parametrize("count", [1, 3, 4])
def test_the_priced_bound_covers_brute_force_over_spots(count, power_dbm):
    rng = np.random.default_rng(0)
    for users in passlib.draw_users(4, num_users=count):
        indices = np.linspace(1.8, 1.2, count)
        s = passlib.Scenario(users, count, n_eff=indices, power_dbm=power_dbm, min_rate=0)
        spots = rng.uniform(3, 20, (20_000, count))
        best = score(s, (abs(reference.air(s, spots)) ** 2).sum(-1).T).max()
        assert best <= passlib.upper_bound(s) <= best + (0.15 if power_dbm == 27 else 1)


@pytest.mark.slow
def test_the_bound_is_tight_for_three_users():
    drops = passlib.draw_users(100, num_users=3)
    s = passlib.Scenario(drops[0], 12, n_eff=modes.guided_modes(7e-3, 9e-3))
    bounds = [passlib.upper_bound(s.replace(users=users)) for users in drops]
    gaps = bounds - passlib.monte_carlo(s, "elementwise", drops).sum_rates
    assert gaps.min() >= 0 and gaps.mean() <= 0.25


@pytest.mark.parametrize("coupling", ["approximate", "exact"])
@pytest.mark.parametrize(
    "changes", [{"leakage": 0.5, "attenuation_db_per_m": 0.1}, {"protocol": "selection"}]
)
def test_elementwise_sweeps_score_the_true_channel(changes, coupling, monkeypatch):
    monkeypatch.setattr(passlib.methods.search, "minimize", lambda _, x, **__: SimpleNamespace(x=x))
    s = PAPER.replace(num_antennas=7, coupling=coupling, **changes)
    found = passlib.solve(s, "elementwise")
    assert found.history[-2] == pytest.approx(found.sum_rate, abs=1e-7)
    assert np.diff(found.history).min() > -1e-7
