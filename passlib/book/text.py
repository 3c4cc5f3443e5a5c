"""Prose and tables whose numbers are computed."""

import inspect
import re
from collections.abc import Iterable, Sequence
from typing import Any

from IPython.display import display

from ..studies.montecarlo import Study


def show(markdown: str, **record: Any) -> None:
    """Display Markdown, and keep ``record`` in the output's metadata for other pages to read."""
    display({"text/markdown": markdown}, raw=True, metadata={"passlib": record} if record else {})


def singular(text: str) -> str:
    """Mend the "1 drops" that a chapter's f"{len(drops)} drops" can give."""
    return re.sub(r"(?<![\d.,])1(\s+(?:drop|pair))s\b", r"1\1", text)


def say(text: str, name: str | None = None) -> None:
    """Display a paragraph. A page of the book can quote one that has a ``name``."""
    text = singular(inspect.cleandoc(text))
    show(text, **({"name": name, "text": " ".join(text.split())} if name else {}))


def warn(sentence: str, label: str = "Warning") -> None:
    """Display a warning, which ``passlib reproduce`` repeats. It may quote a user's own text."""
    literal = re.sub(r"[\\`*_{}\[\]<>$&|~:\n]", lambda mark: f"&#{ord(mark[0])};", sentence)
    show(f"**{label}.** {literal}", warning=sentence)


def markdown_table(header: Sequence[Any], rows: Iterable[Sequence[Any]], digits: int = 2) -> str:
    """A Markdown table, with floats and Studies rounded to ``digits`` places."""

    def text(cell: Any) -> str:
        if isinstance(cell, Study):
            lost = f" ({cell.num_infeasible} infeasible)" if cell.num_infeasible else ""
            return f"{cell.mean:.{digits}f} ± {cell.confidence:.{digits}f}{lost}"
        return f"{cell:z.{digits}f}" if isinstance(cell, float) else str(cell).replace("|", r"\|")

    def line(cells: Sequence[Any]) -> str:
        return "| " + " | ".join(map(text, cells)) + " |"

    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], digits: int = 2) -> None:
    """Display a table."""
    show(singular(markdown_table(header, rows, digits)))
