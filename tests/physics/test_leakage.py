"""Leakage that differs by mode or by antenna."""

import numpy as np
import pytest
import reference
from support import PAPER

import passlib
from passlib.physics.channel import waveguide_matrix
from passlib.physics.coupling import design, leakage_with_decay

FIVE = PAPER.replace(num_antennas=5)
X = np.array([2.0, 4.4, 7.1, 11.3, 16.2])
TABLE = np.random.default_rng(0).uniform(0, 3, (5, 2))
FORMS = {"number": 2.5, "by mode": [0.2, 1.7], "by antenna": TABLE[:, :1], "table": TABLE}
every_form = pytest.mark.parametrize("leakage", FORMS.values(), ids=FORMS)


@every_form
def test_channel_matches_the_formulas_and_exact_coupling_stays_passive(leakage):
    s = FIVE.replace(leakage=leakage)
    expected = reference.channel(s, X, reference.radiated(s))
    assert abs(passlib.effective_channel(s, X) - expected).max() < 1e-12
    assert np.linalg.norm(waveguide_matrix(s.replace(coupling="exact"), X), 2) <= 1 + 1e-12
    assert hash(s) == hash(FIVE.replace(leakage=np.array(leakage)))


def test_a_flat_list_names_the_mode_that_leaks():
    only_mode_1, only_mode_2 = (FIVE.replace(leakage=mu) for mu in ([0.5, 0], [0, 0.5]))
    assert not waveguide_matrix(only_mode_1, X)[:3, 1].any()
    assert waveguide_matrix(only_mode_2, X)[:3, 1].all()


def test_one_for_each_antenna_must_be_a_column():
    with pytest.raises(ValueError, match=r"column of shape \(5, 1\)"):
        FIVE.replace(leakage=TABLE[:, 0])


@every_form
@pytest.mark.parametrize("coupling", ["approximate", "exact"])
def test_every_method_takes_it_and_none_beats_the_bound(leakage, coupling):
    s = FIVE.replace(leakage=leakage, coupling=coupling)
    for method, options in [
        ("pso-zf", {"init": "two-pa", "iterations": 5}),
        ("de-zf", {"init": "two-pa", "iterations": 3}),
        ("elementwise", {"starts": 3}),
    ]:
        assert 15 < passlib.solve(s, method, **options).sum_rate <= passlib.upper_bound(s)
    for method in ("tdma", "miso-hybrid"):
        assert passlib.solve(s, method).sum_rate == passlib.solve(FIVE, method).sum_rate


def test_a_table_of_zeros_is_no_leakage():
    zeros = PAPER.replace(leakage=np.zeros((2, 2)))
    assert passlib.solve(zeros, "orthogonal").rates == pytest.approx(
        passlib.solve(PAPER, "orthogonal").rates
    )
    assert passlib.upper_bound(zeros.replace(coupling="exact")) == passlib.upper_bound(PAPER)


def test_own_decay_is_the_papers_formula():
    s, omega = FIVE.replace(leakage=0.5), 700.0
    alpha = np.sqrt(s.beta**2 - (2 * np.pi / s.wavelength) ** 2)
    expected = []
    for own, eta in [(0, 3**-0.5), (0, 2**-0.5), (0, 1), (1, 2**-0.5), (1, 1)]:
        gap = -np.log(np.arcsin(eta) / (s.coupling_length * omega)) / alpha[own]
        expected.append(np.exp(-alpha * gap) * omega * np.where(np.arange(2) == own, 1, 0.5))
    table = leakage_with_decay(s, omega)
    assert design(s.replace(leakage=table))[0] == pytest.approx(np.array(expected))
    assert table.max() > 1


def test_toinit_takes_its_pair_from_the_two_antenna_design():
    twelve, two = (PAPER.replace(num_antennas=n, leakage=0.5) for n in (12, 2))
    twelve, two = (s.replace(leakage=leakage_with_decay(s, 500)) for s in (twelve, two))
    start = passlib.solve(twelve, "pso-zf", init="two-pa", particles=1, iterations=1).positions
    pair = passlib.solve(two, "orthogonal").positions
    assert start.reshape(2, 6).mean(1) == pytest.approx(pair, abs=1e-6)
