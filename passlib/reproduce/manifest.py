"""The formats of an output folder's manifest.json and verdicts.csv, and where they come from."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..book.records import ENCODING, to_csv
from .recovery import rebuilt_entry

FORMAT_VERSION = 1
MANIFEST, VERDICTS = "manifest.json", "verdicts.csv"
ENTRY = ".entry.json"  # in a chapter's folder; version 0.1.0 kept entries in the manifest alone
_COLUMNS = ("id", "chapter", "place", "statement", "verdict", "evidence")
_FORMULA_SIGNS = ("=", "+", "-", "@")

Entry = dict[str, Any]  # what the manifest says of one chapter


def _is_entry(entry: Any) -> bool:
    return (
        isinstance(entry, dict)
        and isinstance(entry.get("files"), list)
        and isinstance(entry.get("verdicts"), list)
        and all(isinstance(claim, dict) for claim in entry["verdicts"])
    )


def _listed(out: Path) -> dict[str, Entry]:
    """The chapters in the manifest, if there is one. Somebody else's is refused."""
    path = out / MANIFEST
    if not path.exists():
        return {}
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
    return chapters


def entries(out: Path) -> dict[str, Entry]:
    """Each chapter's entry: its folder's own, or the manifest's, or one from its notebook."""
    chapters = _listed(out)
    for folder in sorted(out.glob("[!.]*")):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            if (folder / ENTRY).exists():
                own = json.loads((folder / ENTRY).read_bytes())
                if own["name"] == folder.name and _is_entry(own["entry"]):  # not a user's copy
                    chapters[folder.name] = own["entry"]
            elif folder.name not in chapters:
                chapters[folder.name] = rebuilt_entry(folder)
    unexplained = (out / VERDICTS).exists() and not (out / MANIFEST).exists()
    if unexplained and not _rows((out / VERDICTS).read_bytes()) <= _rows(verdicts_bytes(chapters)):
        raise ValueError(f"{out} has a verdicts.csv but no manifest; choose another --out")
    return chapters


def summaries(out: Path, last_run: dict[str, Any]) -> dict[str, bytes]:
    """What the two files should hold now. The verdicts come second, and so never run ahead."""
    chapters = entries(out)
    manifest = {"format_version": FORMAT_VERSION, "chapters": chapters, "last_run": last_run}
    return {MANIFEST: json_bytes(manifest), VERDICTS: verdicts_bytes(chapters)}


def _rows(verdicts: bytes) -> set[bytes]:
    """A file's lines, without the apostrophes that only some releases put before a cell."""
    return set(verdicts.replace(b"'", b"").splitlines())


def json_bytes(content: Mapping[str, Any]) -> bytes:
    """A manifest or an entry, as it is stored."""
    return (json.dumps(content, indent=1) + "\n").encode()


def _as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_SIGNS) else cell


def verdicts_bytes(chapters: Mapping[str, Entry]) -> bytes:
    """verdicts.csv. Its byte-order mark makes spreadsheets read the Greek letters rightly."""
    claims = [
        c | {"chapter": name} for name in sorted(chapters) for c in chapters[name]["verdicts"]
    ]
    rows = [{key: _as_text(str(claim.get(key, ""))) for key in _COLUMNS} for claim in claims]
    return to_csv(rows, _COLUMNS).encode(ENCODING)
