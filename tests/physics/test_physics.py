import numpy as np
import pytest
import reference
from hypothesis import given
from scipy.integrate import solve_ivp
from support import PAPER, scenarios

from passlib import effective_channel, modes
from passlib.physics.channel import waveguide_matrix
from passlib.physics.coupling import antenna_gap, coupling_coefficient, scattering_matrix


def placements(s, count=5):
    return np.sort(np.random.default_rng(0).uniform(0, s.waveguide_length, (count, s.num_antennas)))


@pytest.mark.parametrize(
    ("height", "published"), [(7e-3, [1.7036, 1.0892]), (8e-3, [1.72098, 1.10124])]
)
def test_modes_match_both_papers(height, published):
    assert modes.guided_modes(height, 4e-3) == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_slab_fields_solve_the_wave_equation(order):
    y, step = np.linspace(-0.01, 0.01, 20001, retstep=True)
    field, k0 = modes.slab_field(y, order, 7e-3), 2 * np.pi / PAPER.wavelength
    index = np.where(abs(y) < 3.5e-3, 2, 1)
    potential = k0**2 * (index**2 - modes.slab_modes(7e-3)[order] ** 2) * field
    residual = np.diff(field, 2) / step**2 + potential[1:-1]
    assert abs(residual[abs(abs(y[1:-1]) - 3.5e-3) > step / 2]).max() < 1e-4 * k0**2
    assert abs(np.diff(field, 2)).max() < 4 * (k0 * step) ** 2  # no kink at the faces


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: modes.guided_modes(-1, 4e-3), "height"),
        (lambda: modes.guided_modes(7e-3, np.nan), "width"),
        (lambda: modes.guided_modes(7e-3, 4e-3, n_core=1), "n_core"),
        (lambda: antenna_gap(1, 6e-3, 800, 100), "omega"),
        (lambda: effective_channel(PAPER, [1, 2, 3]), "positions"),
        (lambda: effective_channel(PAPER, [1, np.nan]), "positions"),
        (lambda: effective_channel(PAPER, [1, 2], tuning=[1.2, 1.2]), "tuning"),
        (lambda: effective_channel(PAPER.replace(protocol="selection"), [1, 2]), "tuning"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()


def test_proposition_1_is_exact_for_one_mode():
    kappa, mismatch = np.random.default_rng(0).uniform(0, 500, (2, 50, 1))
    exact = 1j * scattering_matrix(kappa, mismatch, 6e-3)[:, 1, :1]
    assert exact == pytest.approx(coupling_coefficient(kappa, mismatch, 6e-3))
    assert coupling_coefficient(0, 0, 1) == 0


@given(scenarios(coupling="approximate"))
def test_channel_matches_the_formulas(s):
    x = placements(s, 1)[0]
    rho = reference.radiated(s) * 10 ** (-s.attenuation_db_per_m * x[:, None] / 20)
    assert abs(effective_channel(s, x) - reference.channel(s, x, rho)).max() < 1e-10
    assert abs(waveguide_matrix(s, x) - rho * np.exp(-1j * np.outer(x, s.beta))).max() < 1e-7


@given(scenarios())
def test_channel_is_batched(s):
    x = placements(s, 6).reshape(2, 3, -1)
    h = effective_channel(s, x)
    assert h.shape == (2, 3, len(s.users), len(s.n_eff))
    assert abs(h[1, 2] - effective_channel(s, x[1, 2])).max() < 1e-15


def integrate_guide(s, x, kappa, own, before):
    """G by integrating the equations as printed. Each antenna starts ``before`` ahead of its x."""
    length, columns = s.coupling_length, []
    for a in np.eye(len(s.n_eff), dtype=complex):
        at, column = 0, []
        for spot, k, beta in zip(x, kappa, own, strict=True):
            system = np.diag([*s.beta, beta])
            system[-1, :-1] = system[:-1, -1] = k
            start = [*a * np.exp(-1j * s.beta * (spot - before - at)), 0]
            end = solve_ivp(
                lambda _, v, q=system: -1j * q @ v, (0, length), start, rtol=1e-10, atol=1e-12
            ).y[:, -1]
            a, at = end[:-1], spot - before + length
            column.append(1j * end[-1] * np.exp(1j * beta * (length - before)))
        columns.append(column)
    return np.transpose(columns)


@pytest.mark.parametrize("n_eff", [(1.7036, 1.0892), (1.8, 1.6, 1.3)])
def test_exact_cascade_matches_an_ode_solver(n_eff):
    s = PAPER.replace(num_antennas=5, leakage=0.5, coupling="exact", n_eff=n_eff)
    x = placements(s, 1)[0]
    expected = integrate_guide(s, x, *reference.design(s), before=s.coupling_length / 2)
    assert abs(waveguide_matrix(s, x) - expected).max() < 1e-7
    assert abs(effective_channel(s, x) - reference.air(s, x) @ expected).max() < 1e-10


def test_follow_up_model_matches_its_formula_and_an_ode_solver():
    s = PAPER.replace(num_antennas=3, protocol="combining")
    x, tuning, length = np.array([2.0, 7.1, 9.3]), np.array([1.1, 1.5, 1.7]), s.coupling_length
    own, kappa = 2 * np.pi / s.wavelength * tuning, np.pi / 6 / length
    mismatch = own[:, None] - s.beta
    phi = np.hypot(kappa, mismatch / 2)
    eta = kappa / phi * np.sin(phi * length) * np.exp(-0.5j * mismatch * length)
    left = np.vstack([[1, 1], np.cumprod(np.sqrt(1 - abs(eta) ** 2), axis=0)[:-1]])
    assert abs(effective_channel(s, x, tuning) - reference.channel(s, x, eta * left)).max() < 1e-13
    exact = waveguide_matrix(s.replace(coupling="exact"), x, tuning)
    assert abs(exact - integrate_guide(s, x, [kappa] * 3, own, before=length)).max() < 1e-7


@given(scenarios(coupling="exact"))
def test_exact_coupling_never_radiates_more_than_is_fed(s):
    assert np.linalg.norm(waveguide_matrix(s, placements(s)), 2, axis=(1, 2)).max() <= 1 + 1e-12


def test_exact_coupling_tends_to_proposition_1_as_it_weakens():
    errors = []
    for angle in (0.3, 0.03, 0.003):
        s = PAPER.replace(num_antennas=6, protocol="uniform", coupling_angle=angle)
        rough, exact = (
            waveguide_matrix(c, placements(s)) for c in (s, s.replace(coupling="exact"))
        )
        errors.append(abs(rough - exact).max() / abs(rough).max())
    assert errors[0] > 50 * errors[1] > 2500 * errors[2]
    for length, allowed in [(0.6, 1e-2), (60, 1e-4)]:  # groups fix κL, so a long antenna is weak
        s = PAPER.replace(num_antennas=6, leakage=0.5, coupling_length=length)
        rough, exact = (
            waveguide_matrix(c, placements(s)) for c in (s, s.replace(coupling="exact"))
        )
        assert abs(rough - exact).max() < allowed


def test_an_odd_antenna_goes_to_group_1_and_groups_share_equally():
    shares = abs(waveguide_matrix(PAPER.replace(num_antennas=5), np.arange(5.0))) ** 2
    assert shares == pytest.approx(np.array([[1 / 3, 0]] * 3 + [[0, 1 / 2]] * 2))
