"""The full-vector solver, against another program, finite differences and Maxwell's equations."""

import numpy as np
import pytest
import reference

from passlib import fields, modes
from passlib.physics.fields import Antenna, rod_modes

K0, IMPEDANCE = 2 * np.pi * 28e9 / 3e8, 376.73

# From femwell 0.1.12, with second-order elements, for rods of index 2 and 7 mm high at 28 GHz.
INDICES = {4e-3: [1.6481, 1.5241, 1.2054, 1.2040], 5e-3: [1.7073, 1.6510, 1.3431, 1.2682, 1.1546]}
# For 3 × 3 mm beside the 5 mm rod: mode, material, gap (mm), half the splitting, and μ.
COUPLINGS = [
    (0, 2.667, 0.5, 47.6, 1.9),
    (0, 2.667, 1, 30.9, 2.1),
    (0, 2.667, 2, 12.9, 2.6),
    (0, 2.667, 4, 2.3, 4.0),
    (4, 2.063, 0.5, 73.3, 0.76),
    (4, 2.063, 1, 64.0, 0.69),
    (4, 2.063, 2, 42.9, 0.55),
    (4, 2.063, 4, 17.8, 0.36),
]


def indices(*rod, **options):
    return np.array([mode.n_eff for mode in rod_modes(*rod, **options)])


def random_rod(seed):
    """Height, width, n_core and frequency of a rod that holds its first two modes firmly."""
    rng = np.random.default_rng(seed)
    n_core, frequency = rng.uniform(1.4, 3.2), rng.uniform(10e9, 100e9)
    return *(rng.uniform(0.7, 1.3, 2) * 3e8 / frequency / np.sqrt(n_core**2 - 1)), n_core, frequency


@pytest.fixture
def rod():
    return rod_modes(7e-3, 5e-3)


@pytest.mark.parametrize("width", INDICES)
def test_indices_match_femwell(width):
    assert indices(7e-3, width) == pytest.approx(INDICES[width], abs=2e-4)


def test_a_mode_near_its_cutoff_is_found():
    assert indices(7e-3, 4.2e-3)[4:] == pytest.approx([1.008], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_any_rod_matches_finite_differences(seed):
    coarse, fine = (reference.yee_indices(*random_rod(seed), cells) for cells in (24, 48))
    assert indices(*random_rod(seed))[:2] == pytest.approx(fine + (fine - coarse) / 3, abs=1e-3)


def test_a_wide_rod_tends_to_the_slab():
    short = (
        modes.slab_modes(2e-3)[0] ** 2 - np.array([indices(h, 2e-3)[0] for h in (0.025, 0.05)]) ** 2
    )
    assert short == pytest.approx((np.pi / K0 / np.array([0.025, 0.05])) ** 2, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_group_index_and_loss_are_the_slopes_of_the_index(seed):
    height, width, n_core, f = random_rod(seed)
    first, step = rod_modes(height, width, n_core, f)[:2], np.array([1.002, 0.998])
    up, down = (indices(height, width, n_core, f * s)[:2] for s in step)
    assert [m.group_index for m in first] == pytest.approx(
        (up + down) / 2 + (up - down) / 0.004, abs=0.01
    )

    # A loss tangent t is the index n(1 - jt/2), so the slope in n gives the imaginary part of β.
    up, down = (indices(height, width, n_core * s, f)[:2] for s in step)
    expected = 10 / np.log(10) * 2 * np.pi * f / 3e8 * 3e-4 * (up - down) / 0.004
    assert [m.attenuation_db_per_m(3e-4) for m in first] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("y", "z", "epsilon"), [(1.1e-3, -0.7e-3, 4), (-3.3e-3, 1.3e-3, 1)])
def test_fields_obey_maxwells_equations(rod, y, z, epsilon):
    for mode in rod:
        here, d = np.array(mode.fields(y, z)), 1e-5
        d_y = np.subtract(mode.fields(y + d, z), mode.fields(y - d, z)) / (2 * d)
        d_z = np.subtract(mode.fields(y, z + d), mode.fields(y, z - d)) / (2 * d)
        slopes = [-1j * K0 * mode.n_eff * here, d_y, d_z]
        curl_e, curl_h = sum(np.cross(axis, s) for axis, s in zip(np.eye(3), slopes, strict=True))
        assert curl_e == pytest.approx(-1j * K0 * IMPEDANCE * here[1], abs=1e-3 * abs(curl_e).max())
        expected = 1j * K0 / IMPEDANCE * epsilon * here[0]
        assert curl_h == pytest.approx(expected, abs=0.1 * abs(curl_h).max())


def test_modes_carry_one_watt_and_are_orthogonal(rod):
    across = 1e-4 * (np.arange(-150, 150) + 0.5)
    for mode in rod:
        e, h = mode.fields(across[:, None], across)
        assert np.cross(e, h.conj(), axis=0)[0].real.sum() / 2 * 1e-8 == pytest.approx(1, abs=2e-3)
    assert fields.overlaps(rod, rod) == pytest.approx(np.eye(5), abs=1e-6)


def test_turning_a_rod_swaps_its_polarisations_and_a_square_keeps_them_pure(rod):
    turned = rod_modes(5e-3, 7e-3)
    assert [m.n_eff for m in turned] == pytest.approx([m.n_eff for m in rod])
    assert [m.vertical_share for m in turned] == pytest.approx([1 - m.vertical_share for m in rod])
    one, other = rod_modes(4e-3, 4e-3)[:2]
    assert (one.polarisation, other.polarisation) == ("vertical", "horizontal")
    assert one.vertical_share > 0.95 and one.n_eff == pytest.approx(other.n_eff)


def test_changing_the_list_does_not_change_the_next_answer(rod):
    rod.clear()
    assert len(rod_modes(7e-3, 5e-3)) == 5


@pytest.mark.parametrize(("m", "material", "gap", "kappa", "mu"), COUPLINGS)
def test_the_integral_and_the_splitting_match_femwell(rod, m, material, gap, kappa, mu):
    n_core = fields.matching_index(rod[m].n_eff, 3e-3, 3e-3)
    assert n_core == pytest.approx(material, abs=1.5e-3)
    antenna = Antenna(3e-3, 3e-3, n_core, "beside", gap * 1e-3)
    together = fields.supermodes(rod, antenna)
    sharing = abs(fields.overlaps([rod[m]], together)[:, 0]) > 0.1
    shifts = np.array([mode.n_eff - rod[m].n_eff for mode in together])[sharing]
    assert K0 * (shifts[shifts > 0].min() - shifts[shifts < 0].max()) / 2 == pytest.approx(
        kappa, abs=0.15
    )
    row = fields.couplings(rod, antenna)[0]
    assert row[m] == pytest.approx(kappa, rel=0.03 if m == 0 else 0.1)
    assert row[4 - m] / row[m] == pytest.approx(mu, rel=0.04)


def test_symmetry_cancels_a_coupling_until_the_antenna_is_off_centre(rod):
    centred, left, right = (
        fields.couplings(rod, Antenna(3e-3, 3e-3, 2.667, "above", 1e-3, offset))[0]
        for offset in (0, -5e-4, 5e-4)
    )
    assert centred[4] < 1e-6 < 1 < right[4] and left == pytest.approx(right)


def test_above_is_beside_on_the_turned_rod(rod):
    above = fields.couplings(rod, Antenna(4e-3, 1e-3, 3, "above", 1e-3, 5e-4))
    beside = fields.couplings(rod_modes(5e-3, 7e-3), Antenna(1e-3, 4e-3, 3, "beside", 1e-3, 5e-4))
    assert above == pytest.approx(beside, abs=1e-4) and above.min() > 0.01


def test_two_touching_halves_are_one_rod():
    half = rod_modes(7e-3, 2.5e-3)
    whole = fields.supermodes(half, Antenna(7e-3, 2.5e-3, 2, "beside", 0))
    assert [mode.n_eff for mode in whole] == pytest.approx(INDICES[5e-3], abs=2e-4)


def test_a_flat_antenna_is_matched_by_its_highest_mode():
    assert indices(1e-3, 4e-3, fields.matching_index(1.3, 1e-3, 4e-3))[0] == pytest.approx(
        1.3, abs=1e-4
    )


BAR = Antenna(3e-3, 3e-3, 2, "beside", 1e-3)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda rod: rod_modes(1e-3, 1e-3), "a rod of height 1 mm.* guides no mode"),
        (lambda rod: rod_modes(7e-3, 5e-3, n_core=1), "n_core must be above 1"),
        (lambda rod: rod_modes(7e-3, 5e-3, n_core=40), "n_core must be above 1.* at most 10"),
        (lambda rod: rod_modes(7, 5), "height must be in metres"),
        (lambda rod: rod_modes(7e-3, np.nan), "width"),
        (lambda rod: rod_modes(7e-3, 5e-3, frequency=28), "frequency"),
        (lambda rod: Antenna(3e-3, 3e-3, 2, "beside", -1e-4), "overlaps the rod"),
        (lambda rod: Antenna(3e-3, 3e-3, 2, "left", 1e-3), "side"),
        (lambda rod: fields.couplings(rod, Antenna(3e-3, 3e-3, 2, "above", 1)), "gap must be in m"),
        (lambda rod: fields.couplings(rod, Antenna(1e-3, 1e-3, 2, "above", 0)), "an antenna of"),
        (lambda rod: fields.couplings(rod[0], BAR), "rod must be a list"),
        (lambda rod: fields.couplings([], BAR), "rod must be a list"),
        (lambda rod: fields.couplings(rod + rod_modes(7e-3, 4e-3), BAR), "one rod's modes"),
        (lambda rod: fields.supermodes(rod, (3e-3, 3e-3)), "antenna must be an Antenna"),
        (lambda rod: fields.overlaps(rod, rod_modes(7e-3, 5e-3, frequency=3e10)), "one frequency"),
        (lambda rod: fields.overlaps(rod, []), "lists of modes"),
        (lambda rod: fields.matching_index(1.7, 2e-4, 2e-4), "no material can match"),
        (lambda rod: fields.matching_index(12, 3e-3, 3e-3), "no material can match"),
        (lambda rod: fields.matching_index(0.9, 3e-3, 3e-3), "no material can match"),
        (lambda rod: fields.matching_index(12, "3", 3e-3), "height"),
        (lambda rod: rod[0].attenuation_db_per_m(-1e-4), "loss_tangent"),
        (lambda rod: rod[0].fields(np.inf, 0), "y must be"),
        (lambda rod: rod[0].fields([0, 0], [0, 0, 0]), "y and z must"),
    ],
)
def test_bad_input_gets_its_reason(rod, call, reason):
    with pytest.raises(ValueError, match=reason):
        call(rod)


def test_working_in_parts_changes_nothing(rod, monkeypatch):
    antenna = Antenna(4e-3, 4e-3, 2, "above", 1e-4, 1e-3)
    both, rng = fields.supermodes(rod, antenna), np.random.default_rng(0)
    y, z = rng.uniform(-5e-3, 5e-3, (2, 9, 40))
    points = [(y, z), (y[:, :1], z[0]), (y[0], 0), (0, 0), (y[:0], 0)]

    def results():
        at_points = [np.array(rod[0].fields(*pair)) for pair in points]
        return [fields.couplings(rod, antenna), fields.overlaps(rod, both), *at_points]

    whole = results()
    monkeypatch.setattr(fields, "_STRIP", 20_000)
    monkeypatch.setattr("passlib.physics.maxwell._PART", 7)
    for one, other in zip(whole, results(), strict=True):
        assert one.shape == other.shape and np.allclose(one, other, atol=1e-9)


def test_what_would_not_fit_in_memory_is_refused_before_any_work(rod):
    with pytest.raises(ValueError, match="points in y and z must be at most 25,000,000"):
        rod[0].fields(np.zeros((10**4, 1)), np.zeros(10**4))
    with pytest.raises(ValueError, match="too large to solve together"):
        fields.supermodes(rod_modes(0.06, 0.06, 1.01), Antenna(2e-3, 2e-3, 10, "above", 1e-4))
