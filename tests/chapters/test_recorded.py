"""The recorded studies are what the code gives today, and are used only where they apply."""

import functools
import json

import nbformat
import numpy as np
import pytest
from support import NOTEBOOKS

import passlib
from passlib import book
from passlib.book import archive
from passlib.book.shelf import SHELF_VARIABLE

ASKED = [asked for asked, _ in archive.entries()]
OF_THE_LIBRARY = [a for a in ASKED if json.loads(a)["method"] in passlib.methods.METHODS]


def first_drop(asked, method=None):
    """The first drop's solution, from the record and afresh."""
    study = json.loads(asked)
    s = passlib.Scenario(**study["scenario"])
    drops, method = np.array([s.users]), method or study["method"]
    afresh = passlib.monte_carlo(s, method, drops, n_jobs=1, **study["options"])
    return archive.read(asked, drops).solutions[0], afresh.solutions[0]


@pytest.mark.slow
def test_every_study_by_the_librarys_methods_starts_as_recorded():
    pairs = [first_drop(asked) for asked in OF_THE_LIBRARY]
    differences = np.array([abs(old.sum_rate - new.sum_rate) for old, new in pairs])
    # On another machine, rounding may tip a close decision in a search.
    assert len(pairs) > 100 and np.count_nonzero(differences > 1e-3) <= 2


@functools.cache
def cells(number):
    """A chapter's code, up to the cell that defines its way to place the antennas."""
    code = [c for c in nbformat.read(NOTEBOOKS[number - 1], 4).cells if c.cell_type == "code"]
    return code[: ["def place(" in cell.source for cell in code].index(True) + 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "words", "count"),
    [
        (18, ['"solver"'], 14),
        (19, ['"scheme": "Array"'], 13),
        (19, ['"scheme": "TDMA"', '"antennas": "plain"', '"told": {}', '"users": "tilted"'], 2),
        (19, ['"scheme": "Two modes"', '"antennas": "directive"', '"users": "tilted"'], 2),
    ],
)
def test_a_sample_of_the_chapters_own_searches_ends_as_recorded(number, words, count, execute):
    names = {}
    execute(cells(number), {}, namespace=names)
    sample = [asked for asked in ASKED if all(word in asked for word in words)]
    assert len(sample) == count
    for asked in sample:
        old, new = first_drop(asked, names["place"])
        assert new.positions == pytest.approx(old.positions, abs=1e-3), asked
        if number == 19:  # what was placed for a walk must do as well on one
            study = json.loads(asked)
            told = study["options"].pop("told")
            del study["options"]["seed"]
            s = names["built"](passlib.Scenario(**study["scenario"]), **study["options"])
            rates = [passlib.mean_rate(s, found, samples=32, **told) for found in (old, new)]
            assert rates[0] == pytest.approx(rates[1], abs=0.1), asked
        else:
            assert new.sum_rate == pytest.approx(old.sum_rate, abs=0.05), asked


@pytest.fixture
def run(monkeypatch, tmp_path):
    """From a method and a notebook's parameters to a recorded study, and whether it was solved."""
    monkeypatch.setattr(archive, "FOLDER", tmp_path)
    monkeypatch.delenv(SHELF_VARIABLE, raising=False)

    def run(method, record=False, options=None, **values):
        cfg, solved = book.Settings({"num_drops": 3, "seed": 0} | values), []

        def solve(*arguments, **options):
            solved.append(passlib.monte_carlo(*arguments, n_jobs=1, **options))
            return solved[0]

        with monkeypatch.context() as patch:
            if record:
                patch.setenv(archive.RECORD_VARIABLE, str(tmp_path / "made.tsv"))
            study = cfg.recorded(solve)(cfg.scenario, method, cfg.draw(), **options or {})
        return study, bool(solved)

    return run


def array(s, seed, x=10):
    """On the second of the drops, this fails."""
    return passlib.solve(s.replace(min_rate=50 * (s.users[0][0] > 15)), "miso-hybrid", site=(x, 0))


def test_placements_come_back_whole_for_the_same_question_and_for_no_other(run, tmp_path):
    made, _ = run(array, record=True)
    back, solved = run(array)
    assert not solved and 0 < back.num_infeasible == made.num_infeasible < 3
    for users, old, new in zip(made.drops, made.solutions, back.solutions, strict=True):
        rates = [passlib.mean_rate(passlib.Scenario(users), f, evm_db=-30) for f in (old, new)]
        assert rates[0] == pytest.approx(rates[1], abs=1e-3) and old.reason == new.reason
    assert not run(array, num_drops=2)[1]

    users = tmp_path / "users.csv"
    users.write_text("a1,y1,a2,y2\n" + ",".join(map(str, made.drops[0].flat)) + "\n4,3,9,5\n")
    changes = [{"num_drops": 4}, {"seed": 1}, {"power_dbm": 20}, {"y_range": [2, 9]}]
    changes += [{"options": {"x": 5}}, {"recompute": "true"}, {"users_file": str(users)}]
    assert all(run(array, **change)[1] for change in changes)


def test_a_reader_always_solves_the_librarys_methods_afresh(run, monkeypatch):
    made, _ = run("tdma", record=True)
    assert run("tdma")[1]
    monkeypatch.setenv(SHELF_VARIABLE, "any")
    back, solved = run("tdma")
    assert not solved and back.sum_rates == pytest.approx(made.sum_rates, abs=1e-5)


def test_recompute_is_true_or_false():
    with pytest.raises(ValueError, match="recompute must be True or False; got 'yes'"):
        book.Settings({"recompute": "yes"})
