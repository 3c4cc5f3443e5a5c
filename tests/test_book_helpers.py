import numpy as np
import pytest
from scipy import stats
from support import PAPER

import passlib
from passlib import book
from passlib.book import figures, records
from passlib.book.claims import verdict


@pytest.mark.parametrize("text", ["[10, 2e1]", "10,20", "(20, 10)", "[10 20]", ["1e1", "20"]])
def test_lists_arrive_in_any_form(text):
    cfg = book.Settings({"powers_dbm": text, "frequency": "28e9", "min_spacing": "None"})
    assert cfg.powers_dbm == [10, 20] and cfg.scenario == PAPER


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("num_drops", "many"),
        ("powers_dbm", "[]"),
        ("height", "__import__('os')"),
        ("n_eff", [2, 1.5, 1.2]),
    ],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        book.Settings({name: value})


def test_paired_test_agrees_with_scipy():
    rng, seen = np.random.default_rng(0), set()
    for shift in np.linspace(-1, 1, 41):
        b = rng.normal(0, 50, 20)
        a = b + shift + rng.normal(size=20)
        test = stats.ttest_rel(a, b)
        seen.add(passed := book.above(a, b).passed)
        assert passed == (None if test.pvalue > 0.05 else test.statistic > 0)
    assert seen == {True, False, None}


def test_sweeps_margins_and_too_little_data():
    base, noise = np.full(30, 10.0), np.random.default_rng(0).normal(0, 0.1, 30)
    assert book.above([base + 1 + noise, base - 1 + noise], base).passed is False
    assert book.above([base + 1 + noise, base + noise - noise.mean()], base).passed is None
    outcomes = [
        book.within(base + d + noise - noise.mean(), base, 0.05).passed for d in (0, 0.5, -1)
    ]
    assert outcomes == [True, None, False]
    assert book.above([2.0], [1.0]).passed is None and book.above([], base).passed is None


def test_verdict_rule():
    cases = [[True, True], [True, False], [False, None], [True, None], []]
    expected = ["holds", "holds with conditions", "does not hold", "inconclusive", "inconclusive"]
    assert [verdict(case) for case in cases] == expected


def test_drift_names_the_curve_and_allows_the_tolerance(tmp_path):
    drops = [PAPER.users, [(9, 3), (9, 3)]]
    study = passlib.monte_carlo(PAPER, "orthogonal", drops, n_jobs=1)

    def write(folder, offset=0.0, slope=1.0):
        fig, ax = book.subplots()
        book.curve(ax, [0], [study], "Algorithm 1")
        ax.lines[0].set_ydata(ax.lines[0].get_ydata() + offset)
        ax.plot([0, 1], [0, slope], label="A line")
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "f.csv").write_text(records.to_csv(figures.figure_data(fig)))
        assert figures.figure_data(fig)[0]["infeasible"] == "1"
        return list(records.drift(tmp_path / folder, tmp_path / "old"))

    assert write("old") == [] and write("new", 0.015, 1.00005) == []
    assert "'Algorithm 1': y is" in "".join(write("new", offset=0.03))
    assert "'A line': y is" in "".join(write("new", slope=1.001))
    (tmp_path / "new/f.csv").unlink()
    assert len(list(records.drift(tmp_path / "new", tmp_path / "old"))) == 2
