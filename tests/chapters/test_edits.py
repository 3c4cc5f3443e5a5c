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


def on_the_lossy_rod(edited, old, new):
    """The rate of two modes in the row "The rod's loss" of Chapter 19, and that row's scenario."""
    names = edited(ROOM, "floor radio-table builders walls walk-drawn", old, new, num_drops=1)
    paper = names["paper"]
    (rate,) = names["rates_of"]("Two modes", {"antennas": "lossy"}, placed_in=paper, s=paper)
    return rate, paper.replace(users=names["drops"][0], **names["ROD"])


def test_another_rod_gets_placements_of_its_own(edited):
    rate, s = on_the_lossy_rod(edited, '"n_eff": (1.1768, 1.1209)', '"n_eff": (1.2, 1.1)')
    assert s.n_eff == (1.2, 1.1)
    assert rate == pytest.approx(passlib.solve(s, "elementwise").sum_rate, abs=0.1)


def test_another_solver_is_the_one_that_runs(edited):
    rate, s = on_the_lossy_rod(edited, 'else "elementwise"', 'else "pso-zf"')
    swarm = passlib.monte_carlo(s, "pso-zf", [s.users]).solutions[0]
    assert rate == pytest.approx(passlib.mean_rate(s, swarm))
    assert rate < passlib.solve(s, "elementwise").sum_rate - 1
