"""Keep the code of a release's notebooks as test data, without their prose and outputs.

Usage: python scripts/freeze.py FOLDER tests/data/notebooks_COMMIT
"""

import sys
from pathlib import Path

import nbformat


def freeze(source: Path, target: Path) -> None:
    """Copy the code cells of each chapter in ``source`` into the new folder ``target``."""
    target.mkdir()
    for path in source.glob("[0-9][0-9]_*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for cell in notebook.cells:
            cell.outputs, cell.execution_count = [], None
        nbformat.write(notebook, target / path.name)


if __name__ == "__main__":
    freeze(*map(Path, sys.argv[1:]))
