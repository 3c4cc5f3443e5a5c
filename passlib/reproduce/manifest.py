"""The formats of an output folder's manifest.json and verdicts.csv."""

import csv
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..book.records import ENCODING, to_csv

FORMAT_VERSION = 1
MANIFEST, VERDICTS = "manifest.json", "verdicts.csv"
_VERDICT_COLUMNS = ("id", "chapter", "place", "statement", "verdict", "evidence")
_FORMULA_SIGNS = ("=", "+", "-", "@")

Manifest = dict[str, Any]
Entry = dict[str, Any]  # what the manifest says of one chapter


def _is_entry(entry: Any) -> bool:
    return (
        isinstance(entry, dict)
        and isinstance(entry.get("files"), list)
        and isinstance(entry.get("verdicts"), list)
        and all(isinstance(claim, dict) for claim in entry["verdicts"])
    )


def read_manifest(out: Path) -> Manifest:
    """The manifest in ``out``, or an empty one. Somebody else's is refused."""
    path = out / MANIFEST
    if not path.exists():
        return {"format_version": FORMAT_VERSION, "chapters": {}}
    foreign = ValueError(f"{path} is not a passlib manifest; choose another --out")
    try:
        manifest = json.loads(path.read_bytes())
        version, chapters = manifest["format_version"], manifest["chapters"]
    except (ValueError, KeyError, TypeError):
        raise foreign from None
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}; this passlib has {FORMAT_VERSION}")
    if not isinstance(chapters, dict) or not all(map(_is_entry, chapters.values())):
        raise foreign
    return dict(manifest)


def json_bytes(content: Mapping[str, Any]) -> bytes:
    """A manifest or an entry, as it is stored."""
    return (json.dumps(content, indent=1) + "\n").encode()


def _as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_SIGNS) else cell


def _from_text(cell: str) -> str:
    bare = cell.removeprefix("'")
    return bare if _as_text(bare) == cell else cell


def verdict_rows(chapters: Mapping[str, Entry]) -> list[list[str]]:
    """The table of the chapters' verdicts, with its header."""
    rows = [list(_VERDICT_COLUMNS)]
    for name in sorted(chapters):
        for claim in chapters[name]["verdicts"]:
            fields = claim | {"chapter": name}
            rows.append([str(fields.get(column, "")) for column in _VERDICT_COLUMNS])
    return rows


def verdicts_bytes(chapters: Mapping[str, Entry]) -> bytes:
    """verdicts.csv. Its byte-order mark makes spreadsheets read the Greek letters rightly."""
    header, *rows = verdict_rows(chapters)
    claims = [dict(zip(header, map(_as_text, row), strict=True)) for row in rows]
    return to_csv(claims, header).encode(ENCODING)


def read_verdict_rows(path: Path) -> list[list[str]]:
    """The table in a verdicts.csv, as ``verdict_rows`` gave it."""
    with path.open(encoding=ENCODING, errors="replace", newline="") as file:
        rows = list(csv.reader(file))
    return [[_from_text(cell) for cell in row] for row in rows]
