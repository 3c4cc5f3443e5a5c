"""Refresh the stored outputs, the recorded values and the README's findings.

Usage: python scripts/refresh.py [CHAPTER ...]
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from web.pages import ROOT, readme

from passlib.book.asserting import STRICT_VARIABLE
from passlib.book.records import FIGURES_VARIABLE
from passlib.reproduce.chapters import Chapter, select
from passlib.reproduce.contents import records_of
from passlib.reproduce.kernel import ChapterError, execute
from passlib.reproduce.plan import RECORDED_PARAMETERS

WELCOME_PICTURES = {
    "the_idea.png": "headline.png",
    "live_room.png": "room.png",
    "summing_up.png": "findings.png",
}


def tidy(text: str) -> nbformat.NotebookNode:
    """An executed notebook without what changes from run to run."""
    notebook = nbformat.reads(text, as_version=4)
    notebook.metadata.pop("papermill")
    notebook.metadata.language_info.pop("version")
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    return notebook


def record_parameters(chapter: Chapter, folder: Path) -> None:
    """Note, beside a chapter's records, the values that they were made with."""
    text = json.dumps(chapter.settings({}).values, indent=1)
    (folder / RECORDED_PARAMETERS).write_text(text + "\n", encoding="utf-8")


def refresh(chapter: Chapter) -> None:
    """Run one chapter with its defaults, and store what it gives."""
    path, recorded = chapter.path, records_of(chapter.path)
    with tempfile.TemporaryDirectory() as figures:
        variables = {FIGURES_VARIABLE: figures, STRICT_VARIABLE: "1"}
        nbformat.write(tidy(execute(path, {}, variables)), path)
        shutil.rmtree(recorded, ignore_errors=True)
        shutil.copytree(figures, recorded, ignore=shutil.ignore_patterns("*.pdf", "*.png"))
        record_parameters(chapter, recorded)
        for figure, picture in WELCOME_PICTURES.items():
            if Path(figures, figure).exists():
                shutil.copy(Path(figures, figure), ROOT / "book" / picture)


if __name__ == "__main__":
    for chapter in select(sys.argv[1:]):
        print(chapter.name, flush=True)
        try:
            refresh(chapter)
        except ChapterError as error:
            sys.exit(f"{chapter.name}: {error}")
    (ROOT / "README.md").write_text(readme(), encoding="utf-8")
