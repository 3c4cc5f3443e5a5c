"""A scenario with a loss for each mode, and with antennas that are given as matrices."""

import types
from dataclasses import replace

import nbformat
import numpy as np
import pytest
import reference
from support import ROOT

import passlib
from passlib.physics.channel import waveguide_matrix
from passlib.physics.coupling import design, scattering_matrix

PAPER = passlib.Scenario(users=[(5, 4), (15, 6)], num_antennas=4)
X = np.array([3.0, 6.5, 9.1, 14.2])


def built(seed, count=4):
    """A scenario whose antennas are random, and lose a little."""
    rng = np.random.default_rng(seed)
    unitary = np.linalg.qr(rng.normal(size=(count, 3, 3, 2)) @ [1, 1j])[0]
    return PAPER.replace(
        num_antennas=count,
        coupling="exact",
        scattering=0.95 * unitary[..., :2],
        attenuation_db_per_m=rng.uniform(0, 1, 2),
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_channel_is_what_the_waves_do_step_by_step(seed):
    s = built(seed)
    g = reference.down_the_rod(s, X, np.array(s.scattering))
    assert waveguide_matrix(s, X) == pytest.approx(g)
    assert passlib.effective_channel(s, X) == pytest.approx(reference.air(s, X) @ g, abs=1e-13)


def test_each_mode_has_its_own_loss_under_proposition_1():
    s = PAPER.replace(leakage=0.5, attenuation_db_per_m=[0.5, 0.1])
    rho = reference.radiated(s) * 10 ** (-np.outer(X, [0.5, 0.1]) / 20)
    assert passlib.effective_channel(s, X) == pytest.approx(reference.channel(s, X, rho), abs=1e-13)


def test_the_papers_antennas_can_be_given_as_matrices():
    s = PAPER.replace(leakage=0.5, coupling="exact", attenuation_db_per_m=0.2)
    matrices = scattering_matrix(*design(s), s.coupling_length)[..., :-1]
    given = s.replace(leakage=0, scattering=matrices, attenuation_db_per_m=[0.2, 0.2])
    assert waveguide_matrix(given, X) == pytest.approx(waveguide_matrix(s, X))


@pytest.mark.parametrize(
    ("method", "count", "options"),
    [
        ("orthogonal", 2, {}),
        ("pso-zf", 4, {"init": "two-pa", "iterations": 5}),
        ("de-zf", 4, {"iterations": 5}),
        ("elementwise", 4, {"starts": 4}),
        ("robust", 4, {}),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_every_method_reports_true_rates_below_the_bound(method, count, options, seed):
    s = built(seed, count)
    found = passlib.solve(s, method, **options)
    g = reference.down_the_rod(s, found.positions, np.array(s.scattering))
    heard = abs(reference.air(s, found.positions) @ g @ found.precoder) ** 2
    sinr = heard.diagonal() / (heard[:, ::-1].diagonal() + s.noise)
    assert found.rates == pytest.approx(np.log2(1 + sinr), abs=1e-6)
    assert found.sum_rate <= passlib.upper_bound(s)
    assert passlib.mean_rate(s, found, samples=1) >= found.sum_rate - 1e-6


def test_the_bound_is_as_tight_for_matrices_as_for_the_same_antennas_by_name():
    matrices = scattering_matrix(*design(PAPER), PAPER.coupling_length)[..., :-1]
    given = PAPER.replace(coupling="exact", scattering=matrices)
    assert passlib.upper_bound(given) == pytest.approx(passlib.upper_bound(PAPER))


@pytest.mark.parametrize("method", ["tdma", "noma"])
def test_one_mode_schemes_take_the_less_lossy_mode(method):
    s = built(0).replace(attenuation_db_per_m=[0.5, 0.1])
    found = passlib.solve(s, method)
    alike = PAPER.replace(n_eff=[1.0892, 1.01], attenuation_db_per_m=0.1)
    assert found.rates == pytest.approx(passlib.solve(alike, method).rates)
    assert passlib.mean_rate(s, found, samples=1) == pytest.approx(found.sum_rate)


def test_such_a_scenario_is_a_value():
    assert built(1) == built(1) != built(2) and hash(built(1)) == hash(built(1))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"attenuation_db_per_m": [0.1, 0.2, 0.3]}, "one for each mode"),
        ({"attenuation_db_per_m": [0.1, -0.2]}, "attenuation_db_per_m"),
        ({"attenuation_db_per_m": [0, 900]}, "within 1,000 dB of each other"),
        ({"num_antennas": 6}, r"scattering must be .*\(6, 3, 2\)"),
        ({"scattering": np.full((4, 3, 2), np.nan)}, "all finite"),
        ({"scattering": np.full((4, 3, 2), 0.5)}, "must not create power"),
        ({"coupling": "approximate"}, "coupling must be 'exact' with scattering"),
        ({"protocol": "selection"}, "protocol must be 'groups' with scattering"),
        ({"leakage": 0.5}, "leakage must be 0 with scattering"),
    ],
)
def test_bad_hardware_gets_its_reason(changes, reason):
    with pytest.raises(ValueError, match=reason):
        built(0).replace(**changes)


@pytest.mark.slow
def test_each_tolerance_of_chapter_17_holds_by_the_supermodes(execute):
    cells = nbformat.read(ROOT / "notebooks/17_can_it_be_built.ipynb", as_version=4).cells
    cells, chapter = [cell for cell in cells if cell.cell_type == "code"], {}
    last = [cell.id for cell in cells].index("of-gaps")
    execute(cells[: last + 1], {}, namespace=chapter)
    c = types.SimpleNamespace(**chapter)

    sizes, costs = np.array([c.design_height, c.design_width, c.design_index]), []
    for m, fin in enumerate(c.last):
        sides = ("height", "width") if fin.side == "above" else ("width", "height")
        limits = dict(zip((*sides, "n_core"), c.of_fins[m], strict=True))
        limits |= {"gap": c.of_gaps[m], "offset": c.of_offsets[m]}
        cases = []
        for sign in (-1, 1):
            changed = [replace(fin, **{k: getattr(fin, k) + sign * d}) for k, d in limits.items()]
            cases += [(c.rod, other, c.fin_length) for other in changed]
            rods = [passlib.fields.rod_modes(*row) for row in sizes + sign * np.diag(c.of_rod)]
            cases += [(rod, fin, c.fin_length) for rod in rods]
            cases.append((c.rod, fin, c.fin_length * (1 + sign * c.allowed_share)))
        shares = np.array([abs(c.across(*case)[-1]) ** 2 for case in cases])
        assert shares.shape[1] == 2 and shares[:, 1 - m].max() < 0.0025
        costs += list(1 - shares[:, m] / abs(c.matrices[2][m, -1, m]) ** 2)
    assert 0.05 < max(costs) < 0.11
