"""Notebooks that have left the repository: `passlib notebooks`, and what a copy says when run."""

import sys
import types
from pathlib import Path
from unittest.mock import Mock

import nbformat
import pytest
from support import NOTEBOOKS, contents

from passlib.reproduce.cli import main


def test_every_chapter_is_copied_and_no_work_is_overwritten(tmp_path, capsys):
    folder = tmp_path / "my notes" / "week 1"
    assert main(["notebooks", str(folder)]) == 0
    assert contents(folder) == {Path(path.name): path.read_bytes() for path in NOTEBOOKS}

    edited, deleted, replaced = (folder / path.name for path in NOTEBOOKS[:3])
    edited.write_text("a student's work")
    deleted.unlink()
    replaced.unlink()
    replaced.mkdir()
    capsys.readouterr()
    assert main(["notebooks", str(folder)]) == 0
    assert edited.read_text() == "a student's work" and replaced.is_dir() and deleted.exists()
    said = capsys.readouterr().out
    assert said.count("Kept") == 2 and edited.name in said and f"{folder}: 1\n" in said


def test_bad_folders_are_named(tmp_path, capsys):
    (file := tmp_path / "notes.txt").write_text("mine")
    assert main(["notebooks", str(file)]) == 2 and "is a file" in capsys.readouterr().err
    assert main(["notebooks", str(file / "in")]) == 1 and "cannot write" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["notebooks", str(tmp_path / "my"), "notes"])
    assert contents(tmp_path) == {Path("notes.txt"): b"mine"}


def test_a_copy_that_is_cut_short_is_not_left_behind(tmp_path, monkeypatch, capsys):
    real = Path.open

    def full_disk(path, mode="r", *args, **options):
        file = real(path, mode, *args, **options)
        file.write = Mock(side_effect=OSError("No space left on device"))
        return file

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", full_disk)
        assert main(["notebooks", str(tmp_path)]) == 1
    assert not contents(tmp_path) and "cannot write" in capsys.readouterr().err


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_says_how_to_get_the_library_and_explains_the_clash(path, monkeypatch):
    _, note, parameters, check, *_ = nbformat.read(path, as_version=4).cells
    assert (
        'pip install ".[lab]"' in note.source and "Do not run `pip install passlib`" in note.source
    )
    assert "import" not in parameters.source.split()
    exec(check.source, {})
    monkeypatch.setitem(sys.modules, "passlib", None)
    with pytest.raises(ImportError, match="Install multimode-pass"):
        exec(check.source, {})
    monkeypatch.setitem(sys.modules, "passlib", types.ModuleType("passlib"))
    with pytest.raises(ImportError, match="password library"):
        exec(check.source, {})
