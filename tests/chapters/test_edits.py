"""A reader who edits a chapter's code gets the result of that code, and not the book's."""

import nbformat
import numpy as np
import pytest
from support import NOTEBOOKS, ROOT

import passlib
from passlib.book import figures, sliders
from passlib.book.asserting import NOTICE

FINS, ROOM = NOTEBOOKS[17], NOTEBOOKS[18]
RELEASED_FINS = ROOT / "tests/data/notebooks_2a89bdb" / FINS.name


@pytest.fixture
def edited(execute):
    """A function that gives a chapter's variables after some of its cells, with one edit."""

    def edited(path, ids, old="", new="", **parameters):
        wanted = {"parameters", "library", "set-up", "settings", *ids.split()}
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
        edited(path, "meep model link example rates", *edit)["in_full"]["fin"].mean
        for edit in ((), weaker)
    )
    assert before - after == pytest.approx(2 * np.log2(100), abs=0.05)


def test_other_drops_are_solved_even_if_the_first_is_the_books(edited):
    chosen = "cfg.draw()", "cfg.draw()[[0, 7]]"
    names = edited(FINS, "meep model link example rates", *chosen, num_drops=8)
    s, drops = names["with_fins"](names["s"], "fin"), passlib.draw_users(8)
    right, books = (passlib.monte_carlo(s, "elementwise", drops[[0, i]]).mean for i in (7, 1))
    assert names["in_full"]["fin"].mean == pytest.approx(right) and abs(right - books) > 0.3


def test_the_tilt_on_show_is_the_one_in_the_table(edited):
    cells = "meep model link example rates heard heard-study"
    tilt = "vertical(direction) + horizontal"
    before, after = (
        edited(FINS, cells, tilt, new, num_antennas=2)["heard"]["fin", "tilted"].mean
        for new in (tilt, tilt.replace("+", "-"))
    )
    assert abs(after - before) > 0.1


def without_a_remedy(edited, old, new):
    """Chapter 19's scenario for two modes and no remedy, and the rate of its placement."""
    cells = "floor hall radio-placements walk-code combiner rod array array-scenario aimed example"
    small = {"num_drops": 1, "num_antennas": 4, "bounces": 1}
    names = edited(ROOM, f"{cells} cases steering placing designs-solved", old, new, **small)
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


# For each study: its chapter, an edit of code on show, and the figure or table that must follow.
EDITS = [
    (1, "min_rate=0), method)", "min_rate=0, height=4), method)", "Figure 1.6"),
    (2, "slab_indices(7e-3, 2.0, 28e9)", "slab_indices(7e-3, 1.95, 28e9)", "Figure 2.6"),
    (3, "mu * np.pi / 2 / length, tuning", "mu * np.pi / 4 / length, tuning", "Figure 3.3"),
    (4, "(mu * strongest, mismatch,", "(mu * strongest / 2, mismatch,", "Figure 4.4"),
    (4, "own_kappa, mu * own_kappa)", "own_kappa, mu * own_kappa / 2)", "Figure 4.5"),
    (4, "x[-1] + moves * 1e-3", "x[-1] + moves * 2e-3", "Figure 4.7"),
    (5, "** 2 + y**2 + s.height**2) for", "** 2 + y**2) for", "Figure 5.5"),
    (6, "points=600", "points=60", "Figure 6.6"),
    (7, 'run_swarm("TOInit", 0, drops)', 'run_swarm("TOInit", 1, drops)', "Figure 7.6"),
    (7, "run_swarm(start, leakage,", "run_swarm(start, 0,", "Figure 7.7"),
    (8, 'run(s, "tdma", drops)', 'run(s, "noma", drops)', "Figure 8.4"),
    (8, "y1 + 2 * step_y)]", "y1 + step_y)]", "Figure 8.5"),
    (9, "larger_array(p, drops, 4)", "larger_array(p, drops, 2)", "Figure 9.3"),
    (9, '"π": np.pi, ', '"π": 4, ', "Figure 9.6"),
    (9, '{"inertia": 1.0})', '{"inertia": 0.1})', "Figure 9.6"),
    (10, "count, leakage=0) for count", "count, leakage=1) for count", "Figure 10.5"),
    (11, 'run(case, "tdma", some)', 'run(case, "noma", some)', "Figure 11.3"),
    (11, "positions + sigma * rng", "positions + 2 * sigma * rng", "Figure 11.5"),
    (12, "drops, site=middle)", "drops, site=(1, 1))", "Figure 12.3"),
    (13, "iterations=100", "iterations=1", "Figure 13.2"),
    (13, "starts=8, sweeps=5", "starts=1, sweeps=1", "Figure 13.3"),
    (14, "for _ in range(50)", "for _ in range(2)", "Figure 14.2"),
    (15, "site=(x, centre_line)", "site=(x, 3)", "Figure 15.2"),
    (15, "among(centres, blockage_db)", "among(centres, 3)", "Figure 15.5"),
    (16, 'run(s, "tdma", first)', 'run(s, "noma", first)', "Figure 16.5"),
    (17, "bar(m, mm * 1e-3))[0]", "bar(m, mm * 2e-3))[0]", "Figure 17.3"),
    (17, "np.multiply(3, ours", "np.multiply(6, ours", "List the rates"),
    (18, 'study(one, "tdma")', 'study(one, "noma")', "List the rates with"),
    (19, "age = min(distance, moved)", "age = min(distance, moved) / 2", "Figure 19.5"),
]


def chapter_with(number, old="", new=""):
    """A chapter's code cells, after one edit of the code on show."""
    cells = [c for c in nbformat.read(NOTEBOOKS[number - 1], 4).cells if c.cell_type == "code"]
    if old:
        (cell,) = [cell for cell in cells if old in cell.source and "jupyter" not in cell.metadata]
        cell.source = cell.source.replace(old, new)
    return cells


def test_every_chapter_has_an_edit():
    assert {number for number, *_ in EDITS} == set(range(1, len(NOTEBOOKS) + 1))


@pytest.mark.slow
@pytest.mark.parametrize(("number", "old", "new", "result"), EDITS)
def test_a_figure_follows_an_edit_of_its_study(number, old, new, result, execute):
    def drawn(cells):
        last = next(i for i, cell in enumerate(cells) if result in cell.source.partition("\n")[0])
        walls = {"bounces": 1} if number == 19 else {}
        execute(cells[:last], walls, namespace=(names := {}), as_reader=True)
        lines = execute([cells[last]], {}, namespace=names)
        return next(line for line in lines if "'curve'" in line or "| ---" in line)  # or a table

    assert drawn(chapter_with(number)) != drawn(chapter_with(number, old, new))


@pytest.fixture
def plotted(execute, monkeypatch):
    """A function from a chapter's cells to each figure's curves, as a reader's run draws them."""

    def plotted(cells, **parameters):
        curves = {}

        def export(fig, name, points):
            for point in points:
                curves.setdefault((name, point["curve"]), []).append(point["y"])

        for module in (figures, sliders):
            monkeypatch.setattr(module, "export", export)
        execute(cells, parameters, as_reader=True)
        return curves

    return plotted


@pytest.mark.slow
@pytest.mark.parametrize(("number", "names"), [(8, ["fig05", "fig06"]), (9, ["fig09", "fig10"])])
def test_the_scheme_that_a_comment_offers_reaches_the_papers_figures(number, names, plotted):
    curves = plotted(chapter_with(number, "  # add a curve here, such as ", "\n    "))
    assert all(min(map(float, curves[name, "NOMA"])) > 1 for name in names)


@pytest.mark.slow
def test_the_papers_figure_10_follows_the_leakage(plotted):
    weak, strong = (plotted(chapter_with(9), leakage=mu) for mu in (0.2, 1))
    assert weak["fig10", "PSO-ZF, leakage"] != strong["fig10", "PSO-ZF, leakage"]
    assert weak["fig10", "PSO-ZF"] == strong["fig10", "PSO-ZF"]


@pytest.mark.slow
def test_an_edit_that_contradicts_the_text_fails_our_tests_but_not_a_readers_run(execute):
    cells = chapter_with(18, "rod = fin_rod()", 'rod = fin_rod() | {"n_eff": (1.3, 1.1)}')
    said = execute(cells, {}, as_reader=True)
    assert sum(NOTICE in line for line in said) == 1
    assert "By full-wave simulation" in said[-1]
    with pytest.raises(AssertionError, match="the text: “whose effective index is 1.1768”"):
        execute(cells, {})
