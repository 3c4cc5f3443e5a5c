"""Write student notebooks: no outputs, and an empty cell in place of each solution.

Usage: python scripts/handouts.py FOLDER
"""

import itertools
import re
import sys
from pathlib import Path

import nbformat
from pages import is_solution

from passlib.reproduce.contents import chapter_paths


def handout(path: Path) -> nbformat.NotebookNode:
    """The notebook at ``path``, as students get it."""
    notebook, cells = nbformat.read(path, as_version=4), []
    for solution, run in itertools.groupby(notebook.cells, is_solution):
        if solution:
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=next(run).id))
            continue
        for cell in run:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
            else:  # the book's other pages are not handed out
                cell.source = re.sub(r"\[([^][]+)\]\(\.\./book/[^)]+\)", r"\1", cell.source)
            cells.append(cell)
    notebook.cells = cells
    return notebook


def write_all(folder: Path) -> None:
    """Write every handout. One that has been edited since is kept."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in chapter_paths():
        text, target = nbformat.writes(handout(path)) + "\n", folder / path.name
        if target.exists() and target.read_text(encoding="utf-8") != text:
            print(f"kept {target}, which differs; delete it to get a new one")
        else:
            target.write_text(text, encoding="utf-8")
    print(f"Handouts are in {folder}")


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
