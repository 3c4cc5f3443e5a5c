"""A figure's data against its record."""

import csv
import shutil

from support import PAPER, ROOT

import passlib
from passlib import book
from passlib.book import figures, records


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


def test_the_bars_of_the_budget_are_monte_carlo_means(tmp_path):
    recorded = ROOT / "notebooks/recorded/19_a_real_room"
    shutil.copytree(recorded, tmp_path, dirs_exist_ok=True)
    *rows, last = csv.DictReader((recorded / "budget.csv").read_text(records.ENCODING).splitlines())
    for offset, drifted in [(0.015, 0), (0.03, 1)]:
        moved = last | {"x": float(last["x"]) + offset}
        (tmp_path / "budget.csv").write_text(records.to_csv([*rows, moved]))
        assert len(list(records.drift(tmp_path, recorded))) == drifted
