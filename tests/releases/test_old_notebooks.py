"""The notebooks and handouts of each release, as their code cells, at a small size."""

import re

import nbformat
import pytest
from support import ROOT

from passlib import book
from passlib.reproduce.chapters import all_chapters

CHAPTERS = {chapter.name: chapter for chapter in all_chapters()}
RELEASED = sorted(ROOT.glob("tests/data/notebooks_*/*.ipynb"))


def cells_of(path):
    return nbformat.read(path, as_version=4).cells


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_chapter_and_its_handout_keep_running_and_keep_their_parameters(path, execute):
    cells, parameters = cells_of(path), {}
    exec(cells[0].source, {}, parameters)
    assert parameters.keys() <= CHAPTERS[path.stem].defaults.keys()

    # A handout is some of its chapter's cells, which need not run twice, and a few of its own.
    handout = path.parents[1] / path.parent.name.replace("notebooks", "handouts") / path.name
    sources = {cell.source for cell in cells}
    its_own = [cell for cell in cells_of(handout) if cell.source not in sources]
    # 2d7f922's set-up takes any variable with a parameter's name, so run it again among them all.
    again = cells[:2] if "Settings(globals())" in cells[1].source else []
    said = execute([*cells, *its_own, *again], {})
    checks = sum("check_answer" in cell.source for cell in its_own)
    assert said and sum(line.startswith("Set `answer`") for line in said) == checks


def test_the_releases_are_frozen_whole():
    counts = {folder.name: len(list(folder.iterdir())) for folder in ROOT.glob("tests/data/*s_*/")}
    for kind in ("notebooks", "handouts"):
        assert [counts[f"{kind}_{c}"] for c in ("2d7f922", "98d800e", "2a89bdb")] == [14, 17, 19]


def test_a_released_handouts_key_still_knows_its_answer(capsys):
    text = (ROOT / "tests/data/handouts_98d800e/15_fair_rivals.ipynb").read_text(encoding="utf-8")
    key = re.search(r'"15\.2\\", answer, \\"(\w+)', text)[1]
    book.check_answer("15.2", 10.77, key)
    assert capsys.readouterr().out == "Right.\n"
