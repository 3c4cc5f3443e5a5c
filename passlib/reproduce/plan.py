"""What to run: each chapter's checked values, and whether its records apply to them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .chapters import Chapter, check_names

RECORDED_PARAMETERS = "parameters.json"  # beside a chapter's records: the values that made them


class Plan(NamedTuple):
    """One chapter's run."""

    chapter: Chapter
    values: dict[str, Any]  # of every parameter
    changes: dict[str, Any]  # the values that the kernel must be given
    warnings: list[str]
    compare: bool  # whether the records were made with these values
    edits: list[str]  # how the parameters cell departs from the records


def _same(a: Any, b: Any) -> bool:
    """Equality that takes a tuple for the list that JSON makes of it."""
    return bool(json.loads(json.dumps(a)) == json.loads(json.dumps(b)))


def _plan(chapter: Chapter, overrides: Mapping[str, Any]) -> Plan:
    settings = chapter.settings(overrides)
    values, defaults = settings.values, chapter.defaults
    for name in overrides:
        if name in defaults and name not in values:
            raise ValueError(f"{name!r} is set in {chapter.path.name}, but is not a parameter")
    # The kernel runs in another folder, so it always needs the file's full path.
    given = [name for name in values if name in overrides or name == "users_file"]
    changes = {name: values[name] for name in given if not _same(values[name], defaults[name])}

    if chapter.records is None:
        unknown = ["no chapter has its name, so no values are recorded for it"]
        return Plan(chapter, values, changes, settings.warnings, False, unknown)
    record = chapter.records / RECORDED_PARAMETERS
    recorded = json.loads(record.read_bytes()) if record.exists() else chapter.settings({}).values
    different = [n for n in values if n in recorded and not _same(values[n], recorded[n])]
    edits = [
        f"the parameters cell has {name} = {defaults[name]!r}, "
        f"but the values were recorded with {recorded[name]!r}"
        for name in different
        if name not in overrides
    ]
    unrecorded = [name for name in values if name not in recorded]
    edits += [f"the values were recorded without {name}" for name in unrecorded]
    compare = not different and not unrecorded
    return Plan(chapter, values, changes, settings.warnings, compare, edits)


def make_plans(chapters: Sequence[Chapter], overrides: Mapping[str, Any]) -> list[Plan]:
    """A plan for each chapter. Any bad name or value is refused now, before anything runs."""
    check_names(overrides, chapters)
    return [_plan(chapter, overrides) for chapter in chapters]
