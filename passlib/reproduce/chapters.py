"""The notebooks that the package carries, and their parameters."""

import ast
import difflib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..book.settings import Settings

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the notebooks inside the package. A checkout has them beside it.
NOTEBOOKS = next(p / "notebooks" for p in (_PACKAGE, _PACKAGE.parent) if (p / "notebooks").is_dir())


@dataclass(frozen=True)
class Chapter:
    """One notebook: its file's stem, its title, and each parameter's default and comment."""

    name: str
    title: str
    defaults: dict[str, Any]
    comments: dict[str, str]

    def resolve(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value, checked, with those of the overrides that this chapter takes."""
        return Settings({k: overrides.get(k, v) for k, v in self.defaults.items()}).values


def _read(path: Path) -> Chapter:
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    source = next(
        "".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", [])
    )
    defaults, comments = {}, {}
    for line in source.splitlines():
        assignment, _, comment = line.partition("  # ")
        name, _, value = assignment.partition(" = ")
        defaults[name], comments[name] = ast.literal_eval(value), comment
    title = "".join(cells[0]["source"]).splitlines()[0].lstrip("# ")
    return Chapter(path.stem, title, defaults, comments)


def all_chapters() -> list[Chapter]:
    """Every chapter, in order."""
    return [_read(path) for path in sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))]


def _suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, 1) or [k for k in known if word in k]
    return f"Did you mean {close[0]!r}?" if close else "See `passlib reproduce --list`."


def select(words: Sequence[str]) -> list[Chapter]:
    """The chapters named by number, by file name or by a unique part of it; all if none is."""
    chapters = {chapter.name: chapter for chapter in all_chapters()}
    chosen = set()
    for word in words:
        stem = Path(word).name.removesuffix(".ipynb").lower().replace("-", "_")
        if stem.isdecimal():
            found = [name for name in chapters if int(name[:2]) == int(stem)]
        else:
            found = [name for name in chapters if stem in name]
        if len(found) > 1:
            raise ValueError(f"{word!r} could be any of {', '.join(found)}")
        if not found:
            raise ValueError(f"there is no chapter {word!r}. {_suggestion(word, chapters)}")
        chosen.add(found[0])
    return [chapter for name, chapter in chapters.items() if name in chosen or not words]


def check_names(names: Collection[str], chosen: Sequence[Chapter]) -> None:
    """Refuse a parameter that none of the chosen chapters takes."""
    for name in names:
        if any(name in chapter.defaults for chapter in chosen):
            continue
        chapters = all_chapters()
        if others := [chapter.name for chapter in chapters if name in chapter.defaults]:
            raise ValueError(f"no chosen chapter takes {name!r}; these do: {', '.join(others)}")
        known = {known for chapter in chapters for known in chapter.defaults}
        raise ValueError(f"there is no parameter {name!r}. {_suggestion(name, sorted(known))}")
