"""The chapters, their parameters, and the user's choice among them."""

import contextlib
import difflib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..book.settings import Settings
from .cell import Parameter, read_parameters
from .contents import chapter_paths


@dataclass(frozen=True)
class Chapter:
    """One notebook. It is read only when needed, so a fault in it stops no other chapter."""

    path: Path

    @property
    def name(self) -> str:
        """The stem of the notebook's file."""
        return self.path.stem

    @contextlib.contextmanager
    def _named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ValueError(f"{self.path}: cannot read it: {error.strerror}") from None
        except (json.JSONDecodeError, LookupError, TypeError) as error:
            raise ValueError(f"{self.path}: not a valid notebook: {error}") from None
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None

    @cached_property
    def _notebook(self) -> Any:
        return json.loads(self.path.read_bytes())

    @property
    def title(self) -> str:
        """The notebook's first line."""
        with self._named_in_errors():
            return "".join(self._notebook["cells"][0]["source"]).partition("\n")[0].lstrip("# ")

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """What the parameters cell holds."""
        with self._named_in_errors():
            return read_parameters(self._notebook)

    @property
    def defaults(self) -> dict[str, Any]:
        """Each parameter's value in the parameters cell."""
        return {name: parameter.default for name, parameter in self.parameters.items()}

    def settings(self, overrides: Mapping[str, Any]) -> Settings:
        """The checked parameters, with those of the overrides that this chapter takes."""
        values = self.defaults
        if isinstance(file := values.get("users_file"), str) and file:
            # In the cell, a path starts from the notebook's folder, as it does in Jupyter.
            values["users_file"] = str(self.path.parent / Path(file).expanduser())
        taken = {name: value for name, value in overrides.items() if name in values}
        if taken:
            return Settings(values | taken)
        with self._named_in_errors():
            return Settings(values)


def all_chapters() -> list[Chapter]:
    """Every chapter, in order."""
    return [Chapter(path) for path in chapter_paths()]


def _suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, 1) or [k for k in known if word in k]
    return f"Did you mean {close[0]!r}?" if close else "See `passlib reproduce --list`."


def _find(word: str, names: Collection[str]) -> str:
    stem = Path(word).name.removesuffix(".ipynb").lower().replace("-", "_")
    if stem.isdecimal():
        found = [name for name in names if name.startswith(f"{int(stem):02}_")]
    else:
        found = [name for name in names if stem in name]
    if len(found) > 1:
        raise ValueError(f"{word!r} could be any of {', '.join(found)}")
    if not found:
        raise ValueError(f"there is no chapter {word!r}. {_suggestion(word, names)}")
    return found[0]


def select(words: Sequence[str]) -> list[Chapter]:
    """The chapters named by number, by file name or by a unique part of it; all if none is."""
    chapters = all_chapters()
    if not words:
        return chapters
    names = [chapter.name for chapter in chapters]
    chosen = {_find(word, names) for word in words}
    return [chapter for chapter in chapters if chapter.name in chosen]


def _takers() -> dict[str, list[str]]:
    """The chapters that take each parameter, of those that can be read."""
    takers: dict[str, list[str]] = {}
    for chapter in all_chapters():
        with contextlib.suppress(ValueError):
            for name in chapter.defaults:
                takers.setdefault(name, []).append(chapter.name)
    return takers


def check_names(names: Collection[str], chosen: Sequence[Chapter]) -> None:
    """Refuse a parameter that none of the chosen chapters takes."""
    for name in names:
        if any(name in chapter.defaults for chapter in chosen):
            continue
        takers = _takers()
        if name in takers:
            others = ", ".join(takers[name])
            raise ValueError(f"no chosen chapter takes {name!r}; these do: {others}")
        raise ValueError(f"there is no parameter {name!r}. {_suggestion(name, sorted(takers))}")
