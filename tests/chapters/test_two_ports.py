"""Chapter 19's own code: the phone's combiner, the aimed transmitters, and the rivals' fairness."""

import dataclasses

import nbformat
import numpy as np
import pytest
from support import NOTEBOOKS

import passlib
from passlib.physics.channel import ray
from passlib.physics.patterns import vertical
from passlib.solution import misplaced

CELLS = [cell for cell in nbformat.read(NOTEBOOKS[18], 4).cells if cell.cell_type == "code"]
SYSTEMS = "floor hall combiner rod array array-scenario aimed aimed-array"
STUDIES = f"{SYSTEMS} radio-placements walk-code example cases steering"
DESIGNS = f"{STUDIES} placing designs-solved serving designs-aimed"


@pytest.fixture
def chapter(execute):
    """A function that gives the chapter's variables after some of its cells."""

    def chapter(ids, **parameters):
        wanted = {"parameters", "settings", *ids.split()}
        execute([cell for cell in CELLS if cell.id in wanted], parameters, namespace=(names := {}))
        return names

    return chapter


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def test_the_combiner_gets_what_a_link_run_symbol_by_symbol_gets(chapter):
    stream_rates, rng = (
        chapter(SYSTEMS, evm_db=-20, pilots=4)["stream_rates"],
        np.random.default_rng(0),
    )
    H, pilots, rates = 4 * gaussian(rng, 2, 2), np.array([[1, 1, 1, 1], [1, -1, 1, -1]]), []
    for _ in range(400):
        estimate = (H @ pilots + gaussian(rng, 2, 4)) @ np.linalg.pinv(pilots)
        symbols = gaussian(rng, 2, 2000)
        received = H @ (symbols + 0.1 * gaussian(rng, 2, 2000)) + gaussian(rng, 2, 2000)
        guesses = np.linalg.pinv(np.vstack([estimate, np.eye(2)]))[:, :2] @ received  # ridge
        likeness = [abs(np.corrcoef(guesses[m], symbols[m])[0, 1]) ** 2 for m in (0, 1)]
        rates.append(-np.log2(1 - np.array(likeness)))
    ours = stream_rates(np.tile(H, (4000, 1, 1))).mean(0)
    assert ours == pytest.approx(np.mean(rates, 0), abs=0.02)


def test_with_the_channel_known_the_combiner_has_its_closed_form(chapter):
    stream_rates = chapter(SYSTEMS, pilots=10**6)["stream_rates"]
    H = 10 * gaussian(np.random.default_rng(1), 50, 2, 2)
    errors = np.diagonal(np.linalg.inv(np.eye(2) + H.conj().mT @ H), 0, -2, -1).real
    assert stream_rates(H, evm=0) == pytest.approx(-np.log2(errors), abs=1e-3)


@pytest.mark.parametrize("users", [[(5, 4), (15, 6)], [(0, 3), (0.1, 9)], [(19.9, 3), (25, 9)]])
@pytest.mark.parametrize("count", [5, 12])
def test_aimed_fins_keep_to_the_rod_and_reach_their_user_in_phase(
    users, count, chapter, monkeypatch
):
    names = chapter(SYSTEMS, bounces=0)
    room = dataclasses.replace(names["hall"], x=(-1, 30))
    s = passlib.Scenario(users, count, **names["fin_rod"](), propagation=room)
    monkeypatch.setattr(passlib, "effective_channel", lambda _, x: np.array(x))
    x = names["aimed_rod"](s, [vertical] * 2, users)(s, vertical)
    assert not misplaced(s, x)
    for (a, y), beta, group in zip(users, s.beta, np.array_split(x, 2), strict=True):
        antennas = np.array([(one, 0, s.height) for one in group])
        paths = np.exp(-1j * beta * group) * ray(antennas, np.array([a, y, 0]), s.wavelength)
        assert abs(paths.sum()) > 0.99 * abs(paths).sum()


def test_the_array_has_its_gain_in_both_polarisations_however_it_is_described(chapter):
    names = chapter(SYSTEMS, bounces=0)
    s = passlib.Scenario([(10, 6.5), (10, 6.5)], 12, propagation=names["hall"])
    patterns = names["element"]([0, 6.5, -2.5])
    phone = [
        names["dipole"](axis) for axis in [(1, 0, 0), np.array([0, 2.5, 6.5]) / np.hypot(2.5, 6.5)]
    ]
    free_space = s.wavelength / (4 * np.pi * np.hypot(6.5, 2.5))
    aimed = [names["aimed_array"](s, patterns, s.users)(s, port)[0] for port in phone]
    expected = 1.5 * 10**0.8 * 12 * np.array([[0, 1], [1, 0]])
    assert abs(np.array(aimed) / free_space) ** 2 == pytest.approx(expected, abs=0.1)
    for port in phone:
        alone = names["array"](s.replace(users=s.users[:1]), patterns, port)
        found = passlib.solve(alone, "miso-digital", site=(10, 0))
        snr = expected.max() * free_space**2 * s.power / s.noise
        assert found.sum_rate == pytest.approx(np.log2(1 + snr), abs=0.01)


@pytest.mark.parametrize(
    "room",
    [{"height": 8}, {"y_range": [0.5, 1.5]}, {"y_range": [-9, -5]}, {"users_file": "room.csv"}],
)
def test_the_array_faces_the_users_wherever_they_are(room, chapter):
    names = chapter(STUDIES, num_drops=4, bounces=0, **room)
    lines = np.array([(a - 10, y, -names["height"]) for a, y in np.vstack(names["drops"])])
    fields = names["COLUMN"][0](lines / np.linalg.norm(lines, axis=1, keepdims=True))
    gains_db = 10 * np.log10((fields**2).sum(-1))
    assert gains_db.max() > 8 and np.median(gains_db) > 0  # the peak is 13 dBi, and the floor −17


@pytest.mark.slow
def test_from_a_high_rod_the_array_with_narrow_beams_is_not_beaten(chapter):
    names = chapter(DESIGNS, num_drops=4, height=8)
    for design in (names["mapped"], names["ported"]):
        assert design["Array"].mean() > max(16.6, design["Two modes"].mean() - 0.5)


@pytest.mark.slow
def test_at_a_low_power_each_row_is_placed_at_its_own_noise_and_failures_are_counted(chapter):
    ids = f"{DESIGNS} win-table budget-study"
    names = chapter(ids, power_dbm=-10, num_antennas=4)
    walls = names["budget"]["Walls"]["Two modes"]
    for rate, (s, phone) in zip(walls, names["on_each_drop"](names["in_the_hall"]), strict=True):
        alone = names["rod"](s.replace(noise_dbm=-94), names["FINS"], phone[0])
        assert rate == pytest.approx(passlib.solve(alone, "elementwise").sum_rate, abs=0.5)
    assert walls.mean() > 5


def test_the_table_of_radios_counts_the_drops_that_have_no_solution(chapter):
    cells = "floor radio-placements radio-study radio-table"
    papers, noisy, *_ = chapter(cells, power_dbm=-10, num_antennas=4)["rows"]
    assert "infeasible" not in papers[2] and noisy[2] == "0.0 (2 infeasible)"
