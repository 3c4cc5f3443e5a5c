"""How the chapters divide their code: what is on show, what is folded, and what only checks."""

import ast
import itertools
import re

import nbformat
import pytest
from support import NOTEBOOKS
from web import markup

FOLDED = {"hide-input", "remove-input", "remove-cell"}
SOLVERS = {"monte_carlo", "solve", "run", "study", "mean_rate"}
pytestmark = pytest.mark.parametrize(
    "cells", [nbformat.read(path, 4).cells for path in NOTEBOOKS], ids=[p.stem for p in NOTEBOOKS]
)


def tags(cell):
    return set(cell.metadata.get("tags", []))


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def folded(cells):
    return [cell for cell in code(cells) if tags(cell) & FOLDED]


def shown(cells):
    return [cell for cell in code(cells) if not tags(cell) & {*FOLDED, "solution", "starter"}]


def nodes(cell, kind):
    return [node for node in ast.walk(ast.parse(cell.source)) if isinstance(node, kind)]


def test_cells_are_short(cells):
    assert max(len(cell.source.splitlines()) for cell in code(cells)) <= 80
    assert max(len(cell.source.splitlines()) for cell in shown(cells)[1:]) <= 26


def test_the_page_shows_a_few_parameters_and_folds_the_rest_with_their_check(cells):
    parameters, _, settings = code(nbformat.from_dict(markup.with_few_parameters(cells)))[:3]
    assert not tags(parameters) & FOLDED and len(parameters.source.splitlines()) <= 9
    assert "hide-input" in tags(settings) and "book.Settings" in settings.source
    whole = ast.unparse(ast.parse("\n".join(cell.source for cell in shown(cells)[:2])))
    assert ast.unparse(ast.parse(f"{parameters.source}\n{settings.source}")) == whole


def test_a_folded_cell_says_what_it_does_and_tests_one_claim_at_most(cells):
    firsts = [cell.source.partition("\n")[0] for cell in folded(cells)]
    assert all(re.fullmatch(r"# [A-Z].+\.", line) for line in firsts)
    titles = [line for line in firsts if not line.startswith("# Check what")]
    assert len(set(titles)) == len(titles)
    assert all(cell.source.count("book.claim(") <= 1 for cell in code(cells))


def test_the_lessons_folded_cells_solve_nothing(cells):
    lesson = itertools.takewhile(lambda cell: "## Checking the paper" not in cell.source, cells)
    for cell in folded(lesson):
        called = {ast.unparse(call.func).rpartition(".")[2] for call in nodes(cell, ast.Call)}
        assert "check" in tags(cell) or not called & SOLVERS, cell.source


def test_no_folded_cell_redefines_a_function_on_show(cells):
    def functions(cells):
        return {node.name for cell in cells for node in nodes(cell, ast.FunctionDef)}

    assert not functions(folded(cells)) & functions(shown(cells))


def test_every_assertion_spares_the_reader_and_names_the_text_that_it_bears_out(cells):
    others = " ".join(cell.source for cell in cells if "check" not in tags(cell))
    text = " ".join(re.sub(r'"\s*\n\s*f?"', "", others).split())  # joins a string's lines too
    for cell in code(cells):
        blocks = [w for w in nodes(cell, ast.With) if "book.checking" in ast.unparse(w.items[0])]
        guarded = [n for block in blocks for n in ast.walk(block) if isinstance(n, ast.Assert)]
        assert len(guarded) == len(nodes(cell, ast.Assert)), cell.source
        assert "book.quoted" not in cell.source or "check" in tags(cell)
        if "check" in tags(cell):
            assert not nodes(cell, ast.If), "an `if` could switch a check off"
            outside = [s for s in ast.parse(cell.source).body if not isinstance(s, ast.With)]
            assert all(isinstance(s, ast.Import | ast.ImportFrom) for s in outside)
        if "solution" not in tags(cell):
            assert [n.msg.value for n in guarded if n.msg.value not in text] == []
