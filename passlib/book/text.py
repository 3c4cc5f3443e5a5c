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


def say(text: str, name: str | None = None) -> None:
    """Display a paragraph. A page of the book can quote one that has a ``name``."""
    text = inspect.cleandoc(text)
    show(text, **({"name": name, "text": " ".join(text.split())} if name else {}))


def warn(sentence: str) -> None:
    """Display a warning, which ``passlib reproduce`` repeats. It may quote a user's own text."""
    literal = re.sub(r"[\\`*_{}\[\]<>$&|~:\n]", lambda mark: f"&#{ord(mark[0])};", sentence)
    show(f"**Warning.** {literal}", warning=sentence)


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
    show(markdown_table(header, rows, digits))


def quoted(*numbers: tuple[str, float]) -> None:
    """Assert the numbers in a chapter's prose. Each pair is one as written, and its value.

    Where the prose has that number more than once, give a phrase in which it is the first number.
    """
    for phrase, value in numbers:
        written = next(iter(re.findall(r"-?\d+(?:\.\d+)?", phrase)), phrase)
        decimals = len(written.partition(".")[2])
        computed = f"{value:z.{decimals}f}"
        assert computed == written, f"the text says {written}, but the value is {computed}"
