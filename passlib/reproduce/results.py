"""The output folder. Whatever stands in it under its final name is whole."""

import contextlib
import json
import os
import shutil
import signal
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..book.records import to_csv

FORMAT_VERSION = 1
# Ctrl-C, `kill` and a closed terminal. Windows lacks the last.
STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_VERDICT_COLUMNS = ("id", "chapter", "place", "statement", "verdict", "evidence")


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold a request to stop back until the block ends."""
    held: list[int] = []
    previous = {s: signal.signal(s, lambda number, _: held.append(number)) for s in STOP_SIGNALS}
    try:
        yield
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)
    for number in held:
        signal.raise_signal(number)


def open_manifest(out: Path) -> dict[str, Any]:
    """The manifest of earlier runs into ``out``, or an empty one. Others' files are refused."""
    path = out / "manifest.json"
    if not path.exists():
        if (out / "verdicts.csv").exists():
            raise ValueError(f"{out} has a verdicts.csv but no manifest; choose another --out")
        return {"format_version": FORMAT_VERSION, "chapters": {}}
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        version, chapters = manifest["format_version"], manifest["chapters"]
        if version == FORMAT_VERSION:
            [list(entry["verdicts"]) for entry in chapters.values()]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(f"{path} is not a passlib manifest; choose another --out") from None
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}; this passlib has {FORMAT_VERSION}")
    return dict(manifest)


@contextlib.contextmanager
def staging(out: Path) -> Iterator[Path]:
    """A hidden folder in ``out`` for unfinished work, removed afterwards."""
    out.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def publish(out: Path, manifest: dict[str, Any], chapter: Path | None = None) -> None:
    """Move a staged chapter folder into place, with the manifest and the verdicts.

    Everything is written first, and then only renamed, so a full disk changes nothing.
    """
    verdicts = [
        {**claim, "chapter": name}
        for name, entry in sorted(manifest["chapters"].items())
        for claim in entry["verdicts"]
    ]
    with staging(out) as stage:
        # The byte-order mark makes spreadsheets read the Greek letters rightly.
        (stage / "verdicts.csv").write_text(to_csv(verdicts, _VERDICT_COLUMNS), "utf-8-sig")
        (stage / "manifest.json").write_text(json.dumps(manifest, indent=1) + "\n", "utf-8")
        with _uninterrupted():
            if chapter and (out / chapter.name).exists():  # leave the user's own files there
                for file in chapter.iterdir():
                    os.replace(file, out / chapter.name / file.name)
            elif chapter:
                os.replace(chapter, out / chapter.name)
            for name in ("verdicts.csv", "manifest.json"):
                os.replace(stage / name, out / name)
