"""A notebook's parameters: their checks, the room, and cells that are run out of order."""

import json

import numpy as np
import pytest
from support import PAPER, ray

import passlib
from passlib import book
from passlib.reproduce.chapters import select

ROOM = {"num_drops": 500, "seed": 0, "users_file": None, "a_range": None, "y_range": [3, 10]}


@pytest.mark.parametrize("text", ["[10, 2e1]", "10,20", "(20, 10)", "[10 20]", ["1e1", "20"]])
def test_lists_arrive_in_any_form(text):
    cfg = book.Settings({"powers_dbm": text, "frequency": "28e9", "min_spacing": "None"})
    assert cfg.powers_dbm == [10, 20] and cfg.scenario == PAPER


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"num_drops": "many"}, "num_drops"),
        ({"powers_dbm": "[]"}, "powers_dbm"),
        ({"powers_dbm": "0:5:30"}, "powers_dbm must be a list"),
        ({"powers_dbm": range(10**12)}, "powers_dbm must be a list of 1 to 1,000"),
        ({"powers_dbm": [10, 250]}, "200 dB above"),
        ({"height": "__import__('os')"}, "height"),
        ({"n_eff": [2, 1.5, 1.2]}, "n_eff"),
        ({"leakage": [0.1, 0.2]}, "leakage must be one number"),
        ({"particles": 10**9}, "particles must be .* to 1,000,000"),
        ({"iterations": 10**9}, "iterations must be .* to 1,000,000"),
        ({"swarm_sizes": [10**6], "antenna_counts": [4, 200]}, "particles × num_antennas"),
        ({"rod_width": 4}, "rod_width"),
        ({"y_range": [10, 3]}, "y_range must be .* the lower first"),
        ({"a_range": 12}, "a_range"),
        ({"heigth": 5}, "no parameter 'heigth'. Did you mean 'height'"),
        ({"Power_dBm": 5}, "Did you mean 'power_dbm'"),
    ],
)
def test_bad_parameters_are_named(values, message):
    with pytest.raises(ValueError, match=message):
        book.Settings(values)


def test_only_the_named_variables_are_parameters():
    cfg = book.Settings({"power_dbm": 3, "grid": True, "height": 9}, "power_dbm")
    assert cfg.values == {"power_dbm": 3} and cfg.scenario == PAPER.replace(power_dbm=3)
    assert "height is not a parameter of this notebook." in cfg.warnings


@pytest.mark.parametrize(
    ("changes", "low", "high"),
    [
        ({}, [3, 3], [20, 10]),
        ({"waveguide_length": 10}, [3, 3], [10, 10]),
        ({"a_range": "[1, 6]", "y_range": "[-2, 2]"}, [1, -2], [6, 2]),
    ],
)
def test_drops_and_examples_fill_the_room(changes, low, high):
    cfg = book.Settings(ROOM | changes)
    for drops in (cfg.draw(), cfg.draw(3), cfg.fresh(2)):
        assert drops.min((0, 1)) == pytest.approx(low, abs=0.1)
        assert drops.max((0, 1)) == pytest.approx(high, abs=0.1)
    assert cfg.fit([(3, 3), (20, 10)]).tolist() == [low, high]
    assert np.all(np.clip(cfg.scenario.users, low, high) == cfg.scenario.users)
    assert len(cfg.fresh(2)) == 1000 and not np.isin(cfg.fresh(2), cfg.draw()).any()
    assert not cfg.warnings


def test_what_does_not_fit_is_said(tmp_path):
    path = tmp_path / "mm.csv"
    path.write_text("x1,y1,x2,y2\n5000,4000,15000,6000\n5,4,-1,6\n")
    cfg = book.Settings(ROOM | {"users_file": path})
    assert cfg.warnings[0].startswith("3 of 4 users in mm.csv lie beyond the waveguide's ends")
    assert cfg.fresh(5) is None  # random drops must not decide a claim about the user's room
    for changes, words in [
        ({"users": [(25, 4), (15, 6)]}, "1 of 2 users in the worked example"),
        ({"waveguide_length": 10, "separations": [1, 16]}, "separations"),
        ({"a_range": [3, 30]}, "a_range"),
        ({"offsets": [3, 12]}, "offsets"),
    ]:
        (warning,) = book.Settings(ROOM | changes).warnings
        assert words in warning


def test_a_warning_shows_a_file_name_as_text(monkeypatch):
    shown = []
    monkeypatch.setattr(book.text, "display", lambda bundle, **_: shown.append(bundle))
    book.warn("<b>*$x$*[a](b)`.csv")
    assert not set("<>*$[]`") & set(shown[0]["text/markdown"].removeprefix("**Warning.**"))


def test_cached_run_tells_studies_apart():
    cfg = book.Settings(ROOM | {"num_drops": 2, "iterations": 2})
    run, s, drops = cfg.cached_run(), cfg.scenario, cfg.draw()
    first = run(s, "pso-zf", drops, n_jobs=1)
    assert run(s, "pso-zf", drops.copy(), n_jobs=1, iterations=2) is first
    others = [
        run(s, "pso-zf", drops, n_jobs=1, iterations=9),
        run(s, "pso-zf", drops[..., ::-1], n_jobs=1),
        run(s.replace(height=3), "pso-zf", drops, n_jobs=1),
    ]
    assert first.mean not in [study.mean for study in others]


PARAMETERS = "# Ours\npower_dbm = 27\nseed = 0\npowers_dbm = [1, 2]"
SETUP = """from passlib import book
cfg = book.Settings(globals(), "power_dbm seed powers_dbm")
s = cfg.scenario"""


@pytest.fixture
def cell(shell):
    """Runs cells in turn, and gives the last one's value or the text of its error."""

    def cell(*sources):
        for source in sources:
            result = shell.run_cell(source)
        error = result.error_before_exec or result.error_in_exec
        return str(error) if error else result.result

    return cell


def test_results_from_old_parameters_are_refused_until_they_are_computed_again(cell):
    assert cell(PARAMETERS, SETUP, "level = s.power_dbm", "def f(): return level", "f()") == 27
    assert cell(PARAMETERS, "level") == 27  # the same values again change nothing
    cell(PARAMETERS.replace("27", "0"))
    for stale in ("s.power_dbm", "level = level + 1", "level += 1", "f()", "[cfg for _ in 'a']"):
        assert "dates from when power_dbm was 27, and now it is 0" in cell(stale)
    assert "level dates from" in cell(SETUP, "level")
    assert "level dates from" in cell("level = 1 / 0", "level")
    assert cell("level = s.power_dbm\nlevel") == 0


def test_a_list_that_is_changed_in_place_counts(cell):
    assert "powers_dbm was [1, 2]" in cell(PARAMETERS, SETUP, "powers_dbm.append(3)", "cfg.seed")


def test_the_users_own_variables_stay_usable(cell):
    cell(PARAMETERS, SETUP, "def mine(s, seed): return 2 * s", "x = 4", "level = s.power_dbm")
    cell("power_dbm = 0", "old_level = level", SETUP)
    assert cell("mine(x, 0), old_level, s.power_dbm") == (8, 27, 0)


def test_a_loop_that_borrows_a_parameters_name_does_not_set_it(cell):
    assert cell(PARAMETERS, SETUP, "for seed in range(5): pass", "cfg.seed") == 0
    assert cell(SETUP, "cfg.seed") == 0


@pytest.mark.parametrize("before", [[], [PARAMETERS, SETUP]], ids=["first run", "later"])
def test_a_misspelling_is_refused_until_it_is_mended(cell, before):
    assert "Did you mean 'power_dbm'" in cell(*before, PARAMETERS + "\npower_dmb = 5", SETUP)
    assert cell(PARAMETERS, SETUP, "cfg.warnings") == []
    assert cell(PARAMETERS + "\nN = 5", SETUP, "cfg.warnings")[0].startswith("N is not a parameter")


def test_start_up_variables_are_not_parameters(cell, shell):
    start_up = {"grid": True, "height": 9, "heights": [1, 2], "seed": 0}
    shell.push(start_up, interactive=False)
    assert cell(PARAMETERS, SETUP, "cfg.warnings, cfg.seed, s.height") == ([], 0, 2.5)


def test_a_cached_run_saves_solving_a_study_twice_and_mixes_none_up(monkeypatch):
    solved = []

    def counted(*arguments, **options):
        solved.append(options)
        return passlib.monte_carlo(*arguments, n_jobs=1, **options)

    monkeypatch.setattr(passlib.book.released, "monte_carlo", counted)
    cfg = book.Settings({"seed": 0, "num_drops": 2})
    s, drops, run = cfg.scenario, cfg.draw(), cfg.cached_run()
    assert run(s, "pso-zf", drops) is run(s, "pso-zf", drops, inertia=0.85) and len(solved) == 1

    run(s.replace(height=2.5 + 1e-12), "pso-zf", drops)
    run(s, "pso-zf", drops + 1e-12)
    run(s, "pso-zf", drops, inertia=0.7)
    run(s, "de-zf", drops, iterations=2)
    run(s, "pso-zf", drops, seed=1)
    for _ in range(2):
        run(s, lambda s, seed: passlib.solve(s, "tdma"), drops)
    cfg.cached_run()(s, "pso-zf", drops)
    assert len(solved) == 9


def test_a_cached_run_confuses_no_two_tables_or_two_channels():
    cfg, gain = book.Settings({"seed": 0, "num_drops": 1}), {}
    run, drops = cfg.cached_run(), cfg.draw()
    own = PAPER.replace(propagation=lambda *link: gain["now"] * ray(*link))
    table = np.array([[[0, 0], [0, 1], [1, 0]], [[1, 0], [0, 0], [0, 1]]])
    for gain["now"] in (1, 0.1):  # the function stays the same object, as in a notebook
        for s in (own, PAPER.replace(coupling="exact", scattering=gain["now"] * table)):
            fresh = passlib.monte_carlo(s, "pso-zf", drops, iterations=2)
            assert run(s, "pso-zf", drops, iterations=2).mean == fresh.mean > 0


def test_a_released_notebooks_own_variables_are_not_taken_for_later_parameters():
    own = {"__builtins__": {}, "seed": 1, "moved": 0.17, "materials": "brick", "pilot": 3}
    for names in (None, "seed"):
        cfg = book.Settings(own, names)
        assert cfg.values == {"seed": 1} and not cfg.warnings
    with pytest.raises(ValueError, match="Did you mean 'pilots'"):
        book.Settings(own | {"pilots": 8}, "pilots")


def test_recompute_is_still_true_or_false():
    assert book.Settings({"recompute": "true"}).recompute is True
    with pytest.raises(ValueError, match="recompute must be True or False; got 'yes'"):
        book.Settings({"recompute": "yes"})


@pytest.mark.parametrize("given", ["5-0.4j", "5 - 0.4j", "(5-0.4j)", 5 - 0.4j])
def test_a_permittivity_is_a_material_that_can_be_saved_and_given_to_a_room(given):
    (chapter,) = select(["19"])
    saved = json.loads(json.dumps(chapter.settings({"material": given}).values))
    assert passlib.Room((0, 1), (0, 1), (0, 1), saved["material"]).material == 5 - 0.4j
    with pytest.raises(ValueError, match="material must be .*negative imaginary part"):
        chapter.settings({"material": "5+0.4j"})
