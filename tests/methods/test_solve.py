"""What every method promises."""

import numpy as np
import pytest
import reference
from hypothesis import given
from support import PAPER, QUICK, scenarios

import passlib
from passlib import precoding
from passlib.methods import METHODS

MULTI_MODE = ("orthogonal", "pso-zf", "de-zf", "elementwise", "robust")


def check(s, method):
    """Solve, and confirm from first principles all that the solution says."""
    found = passlib.solve(s, method, **QUICK.get(method, {}))
    for values in (found.positions, found.precoder, found.rates, found.history):
        assert np.isfinite(values).all()
    if not found.feasible:
        assert found.reason and found.sum_rate == 0 and found.positions.size == 0
        return found
    assert found.rates.min() >= s.min_rate - 1e-8
    power = (abs(found.precoder) ** 2).sum() / (len(s.users) if method == "tdma" else 1)
    assert power <= s.power * (1 + 1e-9)
    if method.startswith("miso"):
        heard = precoding.rates(reference.air(s, found.positions), found.precoder, s.noise)
        assert found.rates == pytest.approx(heard, abs=1e-4)
        return found
    assert found.positions.min() >= 0 and found.positions.max() <= s.waveguide_length
    assert (np.diff(found.positions) >= s.min_spacing - 1e-12).all()
    if method == "noma":
        x, loss = found.positions, 10 ** (-s.attenuation_db_per_m * found.positions / 20)
        gains = abs(reference.air(s, x) @ (loss * np.exp(-1j * s.beta[0] * x))) ** 2 / len(x)
        layers = abs(found.precoder[0]) ** 2
        above = (gains > gains[:, None]) @ layers
        if len(set(gains)) == len(gains):
            heard = np.log2(1 + gains * layers / (gains * above + s.noise))
            assert found.rates == pytest.approx(heard, abs=1e-6)
    if method in MULTI_MODE:
        h = passlib.effective_channel(s, found.positions, found.tuning)
        assert found.rates == pytest.approx(precoding.rates(h, found.precoder, s.noise), abs=1e-12)
        assert found.sum_rate <= passlib.upper_bound(s)
    return found


@pytest.mark.parametrize("method", [m for m in METHODS if m != "orthogonal"])
@given(s=scenarios())
def test_any_scenario_gets_a_valid_answer_or_a_reason(method, s):
    check(s, method)


@given(scenarios(modes=[2], num_antennas=2))
def test_algorithm_1_gives_a_valid_answer_or_a_reason(s):
    check(s, "orthogonal")


@pytest.mark.parametrize("coupling", ["approximate", "exact"])
@pytest.mark.parametrize("protocol", ["selection", "combining", "uniform"])
def test_protocols(protocol, coupling):
    s = PAPER.replace(num_antennas=5, protocol=protocol, coupling=coupling)
    found = check(s, "elementwise")
    assert found.feasible
    if protocol == "selection":
        assert set(found.tuning) <= set(s.n_eff)
    elif protocol == "combining":
        assert min(s.n_eff) <= found.tuning.min() and found.tuning.max() <= max(s.n_eff)
    else:
        assert check(s, "pso-zf").feasible


@pytest.mark.parametrize("method", METHODS)
def test_awkward_users(method):
    plain = check(PAPER, method)
    assert plain.feasible
    swapped = check(PAPER.replace(users=PAPER.users[::-1]), method)
    assert swapped.rates[::-1] == pytest.approx(plain.rates, abs=1e-3)
    assert check(PAPER.replace(users=[(5, -4), (15, 6)]), method).rates == pytest.approx(
        plain.rates
    )
    assert check(PAPER.replace(users=[(12, 4), (26, 3)]), method).feasible
    assert check(PAPER.replace(users=[(10, 3), (10, 7)]), method).feasible == (
        method != "orthogonal"
    )
    assert check(PAPER.replace(users=[(10, 3), (10, 3)]), method).feasible == (
        method in ("tdma", "noma")
    )
    assert "min_rate" in check(PAPER.replace(power_dbm=-80), method).reason
    assert check(PAPER.replace(power_dbm=-200, min_rate=0), method).feasible


@pytest.mark.parametrize("method", ["pso-zf", "de-zf", "elementwise", "robust", "noma"])
def test_antennas_that_only_just_fit(method):
    s = PAPER.replace(num_antennas=5, min_spacing=0.5, waveguide_length=2, min_rate=0)
    assert check(s, method).positions == pytest.approx([0, 0.5, 1, 1.5, 2])


@pytest.mark.parametrize(
    ("s", "method", "options", "message"),
    [
        (PAPER, "pso", {}, "method must be one of"),
        (PAPER, "pso-zf", {"particle": 3}, "no option 'particle'.*particles"),
        (PAPER, "pso-zf", {"particles": 0}, "particles"),
        (PAPER, "pso-zf", {"inertia": np.nan}, "inertia"),
        (PAPER, "pso-zf", {"init": [1.0]}, "init"),
        (PAPER, "pso-zf", {"particles": 10**9}, "particles must be .* to 1,000,000"),
        (PAPER, "pso-zf", {"iterations": 10**12}, "iterations must be .* to 1,000,000"),
        (PAPER, "pso-zf", {"callback": 3}, "callback"),
        (PAPER.replace(num_antennas=2000), "de-zf", {"particles": 10**5}, "particles × num_ant"),
        (PAPER, "de-zf", {"particles": 5, "strategy": "rand2bin"}, "particles for strategy='rand2"),
        (PAPER, "de-zf", {"strategy": "best"}, "strategy must be one of"),
        (PAPER, "de-zf", {"mutation": "a"}, "mutation"),
        (PAPER, "de-zf", {"mutation": (0.5, 2)}, "mutation"),
        (PAPER, "de-zf", {"iterations": 10**9}, "iterations"),
        (PAPER, "elementwise", {"starts": 10**9}, "starts"),
        (PAPER, "elementwise", {"sweeps": 10**9}, "sweeps"),
        (PAPER, "elementwise", {"samples": 10**9}, "samples"),
        (PAPER, "elementwise", {"starts": 10**5, "samples": 10**5}, "starts × samples"),
        (PAPER, "orthogonal", {"newton_iterations": 10**9}, "newton_iterations"),
        (PAPER, "robust", {"bandwidth": -1}, "bandwidth"),
        (PAPER, "robust", {"user_error": None}, "user_error"),
        (PAPER, "robust", {"channel_error_db": -20}, "no option 'channel_error_db'"),
        (PAPER, "robust", {"starts": 10**6}, "starts × num_antennas"),
        (PAPER.replace(num_antennas=2000), "robust", {"bandwidth": 1e8}, "num_antennas"),
        (PAPER, "miso-hybrid", {"site": 10}, "site must be a pair"),
        (PAPER, "miso-digital", {"site": (10, np.inf)}, "site must be a pair"),
        (PAPER, "tdma", {"seed": -1}, "seed"),
        (PAPER, "orthogonal", {"search": "all"}, "search"),
        (PAPER.replace(num_antennas=3), "orthogonal", {}, "num_antennas"),
        (PAPER.replace(n_eff=(1.8, 1.5, 1.2)), "orthogonal", {}, "two users on two modes"),
        (PAPER.replace(n_eff=(1.8, 1.5, 1.2)), "pso-zf", {"init": "two-pa"}, "two users"),
        (PAPER.replace(protocol="selection"), "pso-zf", {}, "protocol"),
    ],
)
def test_bad_requests_are_named(s, method, options, message):
    with pytest.raises(ValueError, match=message):
        passlib.solve(s, method, **options)


@pytest.mark.parametrize("strategy", passlib.methods.evolution.STRATEGIES)
def test_every_strategy_runs_at_the_smallest_population_that_is_allowed(strategy):
    particles = 6 if strategy.startswith("rand2") else 5
    options = {"strategy": strategy, "particles": particles, "iterations": 3}
    assert passlib.solve(PAPER, "de-zf", **options).feasible


@pytest.mark.parametrize(
    ("positions", "precoder", "reason"),
    [([5, 21], None, "outside"), ([9, 5], None, "order"), ([5, 9], np.eye(2), "power_dbm")],
)
def test_evaluate_checks_the_constraints(positions, precoder, reason):
    assert reason in passlib.evaluate(PAPER, positions, precoder).reason
