"""The notebooks as files. nbval, in `make notebooks`, runs them."""

import ast
import re
import shutil
import symtable
import sys

import nbformat
import pytest
from check import NBVAL
from support import BIN, NOTEBOOKS, ROOT, run
from web import pages

from passlib.book.claims import note_on
from passlib.book.records import recorded_in
from passlib.reproduce.chapters import all_chapters

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


@every_notebook
def test_outputs_are_stored_and_clean(path):
    """nbval alone would pass a notebook whose outputs were stripped."""
    code = [cell for cell in read(path).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        if re.search(r"^(print|book\.(say|table|figure|claim|slider))\(", cell.source, re.M):
            assert cell.outputs, cell.source
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            assert "warning" not in output.get("metadata", {}).get("passlib", {})
        assert not any(tag.startswith("nbval") for tag in cell.metadata.get("tags", []))


@pytest.mark.parametrize("chapter", all_chapters(), ids=lambda chapter: chapter.name)
def test_every_parameter_has_a_check(chapter):
    assert chapter.settings({}).values.keys() == chapter.defaults.keys()


@every_notebook
def test_settings_name_the_parameters_and_no_later_cell_rebinds_one(path):
    first, *rest = (cell.source for cell in read(path).cells if cell.cell_type == "code")
    parameters = [statement.targets[0].id for statement in ast.parse(first).body]
    named = re.search(r'(?s)Settings\(\s*globals\(\),\s*"+(.*?)"', "\n".join(rest))[1]
    assert named.split() == parameters
    symbols = symtable.symtable("\n".join(rest), path.name, "exec").get_symbols()
    assert not {symbol.get_name() for symbol in symbols if symbol.is_assigned()} & set(parameters)


@every_notebook
def test_markdown_has_no_directives(path):
    for cell in read(path).cells:
        assert cell.cell_type == "code" or not re.search(r"```\{|:::|\{\w+\}`", cell.source)


def test_claims_are_many_and_distinct_and_all_ten_figures_are_recorded():
    ids = [claim["id"] for path in NOTEBOOKS for claim in recorded_in(read(path), "verdict")]
    assert len(set(ids)) == len(ids) >= 25
    names = {path.stem for path in (ROOT / "notebooks/recorded").glob("*/fig*.csv")}
    assert names == {f"fig{n:02}" for n in range(1, 11)}


def test_released_claims_keep_their_ids_and_open_ones_say_what_they_need():
    claims = {c["id"]: c for path in NOTEBOOKS for c in recorded_in(read(path), "verdict")}
    released = [
        c.source for p in ROOT.glob("tests/data/notebooks_*/*.ipynb") for c in read(p).cells
    ]
    ids = re.findall(r'book\.claim\(\s*"([\w-]+)"', "\n".join(released))
    assert len(ids) >= 50 and set(ids) <= claims.keys()
    for claim in claims.values():
        assert (claim["verdict"] == "inconclusive") == note_on(claim).startswith("needs")


def test_readme_has_the_current_findings():
    assert (ROOT / "README.md").read_text(encoding="utf-8") == pages.readme(), "run `make refresh`"


@pytest.mark.parametrize("page", ["README.md", "book/api.md"])
def test_documented_examples_run(page, tmp_path):
    examples = re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))
    done = run(sys.executable, "-c", "\n".join(examples), cwd=tmp_path)
    assert done.returncode == 0 and done.stdout, done.stderr


@pytest.mark.slow
def test_nbval_notices_a_change_to_the_physics(tmp_path):
    shutil.copytree(ROOT / "passlib", tmp_path / "passlib")  # beside the notebook, so it wins
    source = tmp_path / "passlib/scenario.py"
    source.write_text(source.read_text().replace("= 3e8", "= 2.9e8"))
    notebook = shutil.copy(NOTEBOOKS[0], tmp_path)
    done = run(BIN / "pytest", "--nbval", "--nbval-current-env", notebook, cwd=tmp_path)
    assert done.returncode == 1 and "outputs differ" in done.stdout


@pytest.mark.slow
def test_nbval_forgives_one_in_the_last_digit_in_one_chapter_alone(tmp_path):
    cells = [nbformat.v4.new_code_cell("print('11.3 bps/Hz')", execution_count=1) for _ in range(3)]
    for cell, stored in zip(cells, ["11.3", "11.4", "11.5"], strict=True):
        cell.outputs = [nbformat.v4.new_output("stream", text=f"{stored} bps/Hz\n")]
    for chapter, outcome in [(17, "2 failed, 1 passed"), (18, "1 failed, 2 passed")]:
        path = tmp_path / NOTEBOOKS[chapter].name
        nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
        assert outcome in run(sys.executable, "-m", "pytest", *NBVAL, path, cwd=ROOT).stdout
