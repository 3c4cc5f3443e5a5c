"""The glossary's terms: where the chapters teach them, for the index and the site's search."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from web.markup import target

GLOSSARY = Path(__file__).parents[2] / "book" / "glossary.md"
_ROW = re.compile(r"\| (.+?) \|(.*?)\| .+ \| \[Chapter \d+\]\(\.\./notebooks/(\w+)\.ipynb\)")


class Concept(NamedTuple):
    """A row of the glossary."""

    names: list[str]  # the field's term first, then its abbreviation and its other names
    stem: str  # of the notebook that teaches it

    @property
    def anchor(self) -> str:
        """The id of the place where it is taught."""
        return "term-" + re.sub(r"\W+", "-", self.names[0].lower())


def concepts() -> Iterator[Concept]:
    """Every row of the glossary."""
    for row in filter(None, map(_ROW.match, GLOSSARY.read_text(encoding="utf-8").splitlines())):
        names = [name.strip() for name in re.split(r"[(),]", f"{row[1]},{row[2]}")]
        yield Concept(list(filter(None, names)), row[3])


def _place_of(term: str, paragraphs: dict[tuple[int, int], str]) -> tuple[int, int] | None:
    """The paragraph that defines a term, in italics, or else the first that uses it."""
    for pattern in (rf"(?<!\*)\*{re.escape(term)}s?\*", rf"\b{re.escape(term)}"):
        for place, text in paragraphs.items():
            if re.search(pattern, text, re.IGNORECASE):
                return place
    return None


def marked(notebook: dict[str, Any], stem: str, searchable: bool) -> dict[str, Any]:
    """A chapter with a target before the paragraph that teaches each of its terms."""
    cells = notebook["cells"]
    sources = ["".join(cell["source"]).split("\n\n") for cell in cells]
    paragraphs = {
        (i, j): text
        for i, cell in enumerate(cells[1:], start=1)  # the first cell only announces the terms
        if cell["cell_type"] == "markdown" and "remove-cell" not in cell["metadata"].get("tags", [])
        for j, text in enumerate(sources[i])
        if not text.startswith("#")
    }
    for concept in concepts():
        if concept.stem == stem and (place := _place_of(concept.names[0], paragraphs)):
            marks = [target(concept.anchor)]
            if searchable:  # Sphinx ranks a main entry of its index above any other match
                entries = "".join(f"   ! single: {name}\n" for name in concept.names)
                marks.append(f"```{{eval-rst}}\n.. index::\n{entries}```")
            i, j = place
            sources[i][j] = "\n\n".join([*marks, sources[i][j]])
    pairs = zip(cells, sources, strict=True)
    return notebook | {"cells": [cell | {"source": "\n\n".join(parts)} for cell, parts in pairs]}


def index() -> str:
    """Every name in the glossary, in alphabetical order, as Markdown."""
    links = {
        name: f'<a href="../notebooks/{c.stem}.html#{c.anchor}">{name}</a>'
        for c in concepts()
        for name in c.names
    }
    letters = itertools.groupby(sorted(links, key=str.lower), lambda name: name[0].upper())
    blocks = ["<br>".join([f"**{letter}**", *map(links.get, names)]) for letter, names in letters]
    return "\n\n".join(['<div class="columns">', *blocks, "</div>"])
