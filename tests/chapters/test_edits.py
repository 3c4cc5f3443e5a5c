"""A reader who edits a chapter's code gets the result of that code, and not the book's."""

import nbformat
import numpy as np
import pytest
from support import NOTEBOOKS, ROOT

import passlib

FINS, ROOM = NOTEBOOKS[17], NOTEBOOKS[18]
RELEASED_FINS = ROOT / "tests/data/notebooks_2a89bdb" / FINS.name


@pytest.fixture
def edited(execute):
    """A function that gives a chapter's variables after some of its cells, with one edit."""

    def edited(path, ids, old="", new="", **parameters):
        wanted = {"parameters", "library", "set-up", *ids.split()}
        cells = [cell for cell in nbformat.read(path, 4).cells if cell.id in wanted]
        assert not old or sum(cell.source.count(old) for cell in cells) == 1
        for cell in cells:
            cell.source = cell.source.replace(old, new)
        execute(cells, parameters, namespace=(names := {}))
        return names

    return edited


@pytest.mark.parametrize("path", [FINS, RELEASED_FINS], ids=["today's", "released"])
def test_fins_that_are_20_db_weaker_cost_each_user_that_much(path, edited):
    weaker = "field = pattern(direction)", "field = 0.1 * pattern(direction)"
    before, after = (
        edited(path, "meep model link rates", *edit)["in_full"]["fin"].mean for edit in ((), weaker)
    )
    assert before - after == pytest.approx(2 * np.log2(100), abs=0.05)


def test_other_drops_are_solved_even_if_the_first_is_the_books(edited):
    chosen = "cfg.draw()", "cfg.draw()[[0, 7]]"
    names = edited(FINS, "meep model link rates", *chosen, num_drops=8)
    s, drops = names["with_fins"](names["s"], "fin"), passlib.draw_users(8)
    right, books = (passlib.monte_carlo(s, "elementwise", drops[[0, i]]).mean for i in (7, 1))
    assert names["in_full"]["fin"].mean == pytest.approx(right) and abs(right - books) > 0.3


def test_the_tilt_on_show_is_the_one_in_the_table(edited):
    cells, tilt = "meep model link rates heard heard-table", "vertical(direction) + horizontal"
    before, after = (
        edited(FINS, cells, tilt, new, num_antennas=2)["heard"]["fin", "tilted"].mean
        for new in (tilt, tilt.replace("+", "-"))
    )
    assert abs(after - before) > 0.1


def without_a_remedy(edited, old, new):
    """Chapter 19's scenario for two modes and no remedy, and the rate of its placement."""
    cells = "floor hall radio-table walk-code combiner rod array aimed example cases steering"
    small = {"num_drops": 1, "num_antennas": 4, "bounces": 1}
    names = edited(ROOM, f"{cells} designs-solved", old, new, **small)
    ((s, found),) = names["still_users"]["Two modes"]
    return s, found.sum_rate


def test_another_rod_gets_placements_of_its_own(edited):
    old = "noisy.replace(**fin_rod(),"
    s, rate = without_a_remedy(edited, old, 'noisy.replace(**fin_rod() | {"n_eff": (1.2, 1.1)},')
    assert s.n_eff == (1.2, 1.1)
    assert rate == pytest.approx(passlib.solve(s, "elementwise").sum_rate)


def test_the_hall_on_show_is_the_one_in_the_studies(edited):
    s, rate = without_a_remedy(edited, "material=material", 'material="metal"')
    assert {room.material for room in s.propagation} == {"metal"}
    assert rate == pytest.approx(passlib.solve(s, "elementwise").sum_rate)


def test_another_solver_is_the_one_that_runs(edited):
    s, rate = without_a_remedy(edited, '"elementwise", rod', '"pso-zf", rod')
    assert rate == pytest.approx(passlib.solve(s, "pso-zf").sum_rate)
    assert rate < passlib.solve(s, "elementwise").sum_rate - 0.5
