"""Parameters cells as users edit them, and what the command says of a run."""

import json

import nbformat
import pytest
from refresh import record_parameters
from support import manifest, write_notebook

from passlib.reproduce import chapters
from passlib.reproduce import run as runner
from passlib.reproduce.chapters import Chapter, all_chapters
from passlib.reproduce.cli import main
from passlib.reproduce.contents import records_of
from passlib.reproduce.plan import make_plans


@pytest.fixture
def paths(tmp_path, monkeypatch):
    """A book of two chapters, which run to their stored outputs."""
    paths = [write_notebook(tmp_path / f"{n}.ipynb", "height = 2.5") for n in ("01_a", "02_b")]
    monkeypatch.setattr(chapters, "chapter_paths", lambda: paths)
    monkeypatch.setattr(runner, "execute", lambda path, *_: path.read_text(encoding="utf-8"))
    monkeypatch.chdir(tmp_path)
    return paths


def test_a_cell_may_hold_any_literal_assignments(paths):
    cell = """# The room
'''A string as a comment'''

height: float=3 #m
n_eff = [  # of the modes
    1.7,  # the first
    1.1,
]
seed: int
users_file = "room  # 2.csv"
leakage = min_rate = 0.5; noise_dbm = -90
"""
    assert Chapter(write_notebook(paths[0], cell)).parameters == {
        "height": (3, "m"),
        "n_eff": ([1.7, 1.1], "of the modes"),
        "users_file": ("room  # 2.csv", ""),
        "leakage": (0.5, ""),
        "min_rate": (0.5, ""),
        "noise_dbm": (-90, ""),
    }


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("frequency = 28 * 10**9", "frequency must be a literal"),
        ("powers_dbm = list(range(3))", "powers_dbm must be a literal"),
        ("import numpy", "move this to another cell"),
        ("height, seed = 1, 2", "of its own"),
        ("%load_ext autoreload", "invalid syntax"),
        ("n_eff = [1,", "never closed"),
    ],
)
def test_a_bad_line_is_named_and_stops_only_its_chapter(line, reason, paths, capsys):
    write_notebook(paths[1], f"# A comment\n{line}")
    assert main(["reproduce", "2"]) == 2
    message = capsys.readouterr().err
    assert f"02_b.ipynb: line 2 of the parameters cell, `{line}`" in message and reason in message
    assert main(["reproduce", "1", "-p", "height", "3"]) == 0
    assert main(["reproduce", "1", "-p", "heigth", "3"]) == 2
    assert "Did you mean 'height'?" in capsys.readouterr().err


@pytest.mark.parametrize("text", ["{", "[]", '{"cells": []}', None])
def test_a_damaged_or_missing_chapter_is_named(text, paths, capsys):
    paths[1].unlink()
    if text:
        paths[1].write_text(text)
    assert main(["reproduce"]) == 2 and "02_b.ipynb: " in capsys.readouterr().err
    assert main(["reproduce", "1"]) == 0


def test_a_bad_value_in_a_cell_names_the_notebook(paths, capsys):
    write_notebook(paths[1], "height = -1")
    assert main(["reproduce"]) == 2 and "02_b.ipynb: height must be" in capsys.readouterr().err


def test_a_file_named_in_the_cell_is_found_beside_the_notebook(tmp_path):
    (tmp_path / "room.csv").write_text("a1,y1,a2,y2\n4,3,9,5\n")
    chapter = Chapter(write_notebook(tmp_path / "01_a.ipynb", "users_file = 'room.csv'"))
    (plan,) = make_plans([chapter], {})
    assert plan.changes == {"users_file": str(tmp_path / "room.csv")}


def test_an_edited_cell_is_not_taken_for_drift(paths, tmp_path, capsys):
    records = records_of(paths[0])
    records.mkdir(parents=True)
    (records / "fig.csv").write_text("panel,curve,x,y,z,ci95,infeasible\na,line,0,1,,,\n")
    record_parameters(Chapter(paths[0]), records)
    write_notebook(paths[0], "height = 4")
    assert main(["reproduce", "1"]) == 0
    assert "has height = 4, but the values were recorded with 2.5" in capsys.readouterr().out
    assert not manifest(tmp_path / "results")["chapters"]["01_a"]["compared"]
    # With the recorded value back, the figure that this notebook fails to draw is real drift.
    assert main(["reproduce", "1", "-p", "height", "2.5"]) == 1
    assert "DRIFTED" in capsys.readouterr().out


@pytest.mark.parametrize("chapter", all_chapters(), ids=lambda chapter: chapter.name)
def test_the_records_were_made_with_the_cells_values(chapter):
    """Otherwise the command would not compare this chapter."""
    assert (records_of(chapter.path) / "parameters.json").exists(), "run `make refresh`"
    (plan,) = make_plans([chapter], {})
    assert plan.compare, plan.edits


def test_each_warning_is_printed_once_and_kept_with_each_chapter(paths, tmp_path, capsys):
    users = [(25, 4), (40, 6)]
    (beyond,) = Chapter(write_notebook(paths[0], f"users = {users}")).settings({}).warnings
    for path in paths:
        notebook = nbformat.read(write_notebook(path, "users = [(5, 4), (15, 6)]"), as_version=4)
        notebook.cells[-1].outputs = [
            nbformat.v4.new_output("display_data", {}, metadata={"passlib": {"warning": sentence}})
            for sentence in (beyond, "It arose in the run.")
        ]
        nbformat.write(notebook, path)
    assert main(["reproduce", "-p", "users", json.dumps(users)]) == 0
    lines = capsys.readouterr().err.splitlines()
    assert lines == [f"warning: {beyond}", "  warning: It arose in the run."]
    entries = manifest(tmp_path / "results")["chapters"].values()
    assert [entry["warnings"] for entry in entries] == [[beyond, "It arose in the run."]] * 2


@pytest.fixture
def mine(paths, tmp_path):
    """A user's edited copy of the first chapter, whose records are the book's."""
    records = records_of(paths[0])
    records.mkdir(parents=True)
    record_parameters(Chapter(paths[0]), records)
    (tmp_path / "mine").mkdir()
    return write_notebook(tmp_path / "mine/01_a.ipynb", "height = 4")


@pytest.mark.parametrize("word", ["mine/01_a.ipynb", "mine/01_a", "./mine/01_a.ipynb", "{}"])
def test_the_file_that_is_named_is_the_one_that_runs(word, mine, tmp_path, capsys):
    assert main(["reproduce", word.format(mine)]) == 0
    assert "has height = 4, but the values were recorded with 2.5" in capsys.readouterr().out
    entry = manifest(tmp_path / "results")["chapters"]["01_a"]
    assert entry["parameters"] == {"height": 4} and entry["source"] == str(mine)


def test_a_bare_file_name_is_the_file_here_or_else_the_books_and_says_so(mine, monkeypatch, capsys):
    monkeypatch.chdir(mine.parent)
    assert [c.defaults["height"] for c in chapters.select(["02_b.ipynb", "01_a.ipynb"])] == [4, 2.5]
    (line,) = capsys.readouterr().err.splitlines()
    assert "02_b.ipynb is not in this folder" in line


def test_a_renamed_copy_is_listed_in_the_manifest_and_not_compared(mine, tmp_path, capsys):
    mine.rename(tmp_path / "My room.ipynb")
    for _ in range(2):
        assert main(["reproduce", "My room.ipynb", "01_a.ipynb", "1"]) == 0
    entries = manifest(tmp_path / "results")["chapters"]
    assert {name: entry["compared"] for name, entry in entries.items()} == {
        "01_a": True,
        "My room": False,
    }
    assert "no values are recorded for it" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent/01_a.ipynb"], "there is no notebook 'absent/01_a.ipynb'"),
        (["mine/02_b"], "there is no notebook"),
        (["01.ipynb"], "there is no notebook"),
        (["1", "mine/01_a.ipynb"], "would write to one folder"),
        (["mine/.passlib.ipynb"], "rename the notebook"),
        (["mine/executed.ipynb"], "injected parameters"),
    ],
)
def test_what_cannot_run_as_named_is_refused(words, message, mine, tmp_path, capsys):
    notebook = nbformat.read(write_notebook(mine.with_stem(".passlib"), "", "height = 9"), 4)
    notebook.cells[-1].metadata.tags = ["injected-parameters"]
    nbformat.write(notebook, mine.with_stem("executed"))
    assert main(["reproduce", *words]) == 2 and message in capsys.readouterr().err
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_any_notebook_runs_in_its_own_folder(tmp_path):
    (tmp_path / "helper.py").write_text("ANSWER = 6 * 7")
    cell = nbformat.v4.new_code_cell("import helper; print(f'it is {helper.ANSWER}')")
    cell.source += "; open('written.csv', 'w').close()"
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "plain.ipynb")
    assert main(["reproduce", str(tmp_path / "plain.ipynb"), "--out", str(tmp_path / "out")]) == 0
    assert "it is 42" in (tmp_path / "out/plain/plain.ipynb").read_text(encoding="utf-8")
    assert (tmp_path / "written.csv").exists()
