"""The patterns against their definitions, and the fins' against energy, symmetry and Chapter 17."""

import numpy as np
import pytest
from scipy.integrate import lebedev_rule

import passlib
from passlib.book.fins import NAMES, fin_pattern, fin_rod, simulated
from passlib.physics.patterns import Tabulated, horizontal, mean_gain, vertical

POINTS, WEIGHTS = lebedev_rule(131)
SPHERE = POINTS.T  # with the six poles of the axes


def test_vertical_and_horizontal_are_unit_fields_across_the_ray_and_each_other():
    frames = np.stack([SPHERE, horizontal(SPHERE), vertical(SPHERE)], axis=-2)
    assert frames @ frames.mT == pytest.approx(np.broadcast_to(np.eye(3), frames.shape))
    assert (vertical(SPHERE)[:, 2] >= 0).all() and not horizontal(SPHERE)[:, 2].any()


def test_a_table_gives_back_the_smooth_field_that_it_was_made_from():
    def field(u):
        return np.cross(u, [1, 2j, 3]) * np.exp(2j * u[..., :1])

    t, p = np.meshgrid(np.linspace(0, np.pi, 181), np.linspace(0, 2 * np.pi, 361), indexing="ij")
    grid = np.stack([np.cos(t), np.sin(t) * np.cos(p), np.sin(t) * np.sin(p)], -1)
    table = Tabulated(np.moveaxis(field(grid), -1, 0).copy())
    assert table(SPHERE) == pytest.approx(field(SPHERE), abs=2e-3)
    assert table(SPHERE[7]).shape == (3,)


@pytest.mark.parametrize("name", NAMES)
def test_a_fins_pattern_is_a_directivity_lies_across_the_ray_and_is_even_in_its_mirror(name):
    pattern = fin_pattern(name)
    field = pattern(SPHERE)
    assert WEIGHTS @ (abs(field) ** 2).sum(-1) / (4 * np.pi) == pytest.approx(1, abs=0.02)
    assert abs((field * SPHERE).sum(-1)).max() < 0.02
    mirror = [1, -1, 1] if name.endswith("1") else [1, 1, -1]
    assert pattern(mirror * SPHERE) == pytest.approx(mirror * field, abs=0.05)


@pytest.mark.parametrize("name", ["fin 1", "fin 2"])
def test_a_plain_fins_waves_seem_to_come_from_its_forward_half(name):
    """This would fail if the phases had the other sign, as Meep's own do."""
    theta = np.radians([29, 31])
    near, far = fin_pattern(name)(np.stack([np.cos(theta), np.sin(theta), 0 * theta], -1))
    centre = np.angle(np.vdot(near, far)) / (2 * np.pi * 28e9 / 3e8 * np.diff(np.cos(theta)))
    assert 0.005 < centre < 0.04


def test_each_simulation_accounts_for_its_power_and_the_couplers_are_chapter_17s():
    runs = simulated()
    for name, run in runs.items():
        assert 0.85 < run["radiated"] + run["passed"] + run["reflected"] < 1.02, name
    for name, taken in [("fin 1", 0.963), ("fin 2", 0.924), ("fin 1, first", 0.18)]:
        assert 1 - runs[name]["passed"] == pytest.approx(taken, abs=0.04), name


def test_an_unknown_fin_is_refused():
    with pytest.raises(ValueError, match="name must be one of 'fin 1', .*got 'fin1'"):
        fin_pattern("fin1")


@pytest.mark.parametrize("pattern", [vertical, horizontal, fin_pattern("fin 1")])
def test_a_direction_may_be_a_list_of_any_length_but_zero(pattern):
    line = [12, 6, -2.5]
    assert pattern(line) == pytest.approx(pattern(line / np.linalg.norm(line)))
    for bad in ([0, 0, 0], [0, 1], "up", [0, np.nan, 1]):
        with pytest.raises(ValueError, match="direction must be vectors"):
            pattern(bad)


def test_the_mean_gain_of_a_dipole_and_of_a_pencil_beam_are_those_of_their_formulas():
    assert mean_gain(lambda u: np.broadcast_to([0, 1, 0], u.shape)) == pytest.approx(2 / 3, 1e-3)
    for axis in SPHERE[::400]:  # all the power within 1° of it

        def pencil(u, axis=axis):
            edge = np.cos(np.radians(1))
            return np.sqrt(2 / (1 - edge)) * (u @ axis > edge)[..., None] * vertical(u)

        assert mean_gain(pencil) <= 1


def test_the_rod_of_the_fins_is_the_one_that_chapter_17_solves():
    rod, modes = fin_rod(), passlib.fields.rod_modes(7e-3, 4e-3, 1.507)
    assert rod["n_eff"] == pytest.approx([mode.n_eff for mode in modes], abs=1e-4)
    assert rod["group_indices"] == pytest.approx([mode.group_index for mode in modes], abs=0.005)
    losses = [mode.attenuation_db_per_m(1e-4) for mode in modes]
    assert rod["attenuation_db_per_m"] == pytest.approx(losses, abs=0.005)
    assert rod["min_spacing"] == pytest.approx(rod["coupling_length"] + 3e8 / 28e9, abs=5e-4)
