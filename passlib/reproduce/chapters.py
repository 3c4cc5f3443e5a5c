"""The chapters, their parameters, and the user's choice among them."""

import contextlib
import difflib
import json
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..book.settings import Settings
from .cell import Parameter, read_parameters
from .contents import chapter_paths, records_of


@dataclass(frozen=True)
class Chapter:
    """One notebook. It is read only when needed, so a fault in it stops no other chapter."""

    path: Path

    @property
    def name(self) -> str:
        """The stem of the notebook's file."""
        return self.path.stem

    @property
    def in_the_book(self) -> bool:
        """Whether it is the book's own file, and not a user's."""
        return self.path in chapter_paths()

    @property
    def records(self) -> Path | None:
        """The recorded values beside it, or else those of the book's chapter of the same name."""
        namesakes = [records_of(path) for path in chapter_paths() if path.stem == self.name]
        own = records_of(self.path)
        return own if own.is_dir() else next(iter(namesakes), None)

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
            tags = [tag for c in self._notebook["cells"] for tag in c["metadata"].get("tags", [])]
            if "injected-parameters" in tags:  # papermill keeps or drops it, depending on -p
                raise ValueError(
                    "its cell of injected parameters would override the parameters cell. "
                    "Delete that cell, and give its values with -p"
                )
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
    stem = word.removesuffix(".ipynb").lower().replace("-", "_")
    if stem.isdecimal():
        found = [name for name in names if name.startswith(f"{int(stem):02}_")]
    else:
        found = [name for name in names if stem in name]
    if len(found) > 1:
        raise ValueError(f"{word!r} could be any of {', '.join(found)}")
    if not found:
        raise ValueError(f"there is no chapter {word!r}. {_suggestion(word, names)}")
    return found[0]


def _named(word: str, book: Mapping[str, Chapter]) -> Chapter:
    """The file that a word names, or else the book's chapter."""
    path = Path(word).expanduser()
    has_folder, has_suffix = path.name != word, path.suffix.lower() == ".ipynb"
    file = path if has_suffix else Path(f"{path}.ipynb")
    if (has_folder or has_suffix) and file.is_file():
        same = (c for c in book.values() if c.path.exists() and c.path.samefile(file))
        return next(same, Chapter(file.parent.resolve() / file.name))
    if has_folder or (has_suffix and path.stem not in book):
        raise ValueError(f"there is no notebook {word!r}. A chapter's number runs the book's own.")
    if has_suffix:
        print(f"warning: {word} is not in this folder, so the book's own is used", file=sys.stderr)
    return book[_find(word, book)]


def select(words: Sequence[str]) -> list[Chapter]:
    """The notebooks named by path, and the chapters by number or part of a name; else all."""
    book = {chapter.name: chapter for chapter in all_chapters()}
    chosen: dict[str, Chapter] = {}
    for chapter in [_named(word, book) for word in words] or book.values():
        if (other := chosen.setdefault(chapter.name.lower(), chapter)) != chapter:
            raise ValueError(
                f"{other.path} and {chapter.path} would write to one folder; "
                "rename one, or run each with its own --out"
            )
    return [chosen[name] for name in sorted(chosen)]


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
