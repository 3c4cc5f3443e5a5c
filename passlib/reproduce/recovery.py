"""Recognise results of ours that a folder's manifest does not list."""

import csv
import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from ..book import records
from .cell import read_parameters
from .manifest import MANIFEST, VERDICTS, Entry, Manifest, read_verdict_rows, verdict_rows

_CHAPTER_FOLDER = re.compile(r"(\d\d_\w+)(-\d+)?")
_FIGURE = re.compile(r"<(\w+): \d+ points")  # how a figure reads in a notebook's outputs


def _figure_files(notebook: Mapping[str, Any]) -> Iterator[str]:
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            text = "".join(output.get("data", {}).get("text/plain", ""))
            if figure := _FIGURE.match(text):
                yield from (f"{figure[1]}.{suffix}" for suffix in ("csv", "pdf", "png"))


def _rebuilt_entry(path: Path) -> Entry | None:
    """The entry for an executed notebook, if this command executed it."""
    notebook = json.loads(path.read_bytes())
    run = notebook["metadata"]["papermill"]
    # papermill alone never leaves this mark: a bare input name, and no output file.
    if run["input_path"] != path.name or run["output_path"] is not None:
        return None
    defaults = {name: p.default for name, p in read_parameters(notebook).items()}
    parameters = json.loads(json.dumps(defaults | run["parameters"]))  # with lists for tuples
    files = {path.name, *_figure_files(notebook)}
    return {
        "parameters": parameters,
        "seed": parameters.get("seed"),
        "seconds": round(run["duration"], 1),
        "finished": datetime.fromisoformat(run["end_time"]).isoformat(timespec="seconds"),
        "versions": {"python": notebook["metadata"]["language_info"]["version"]},
        "files": sorted(name for name in files if (path.parent / name).exists()),
        "compared": False,
        "drift": [],
        "warnings": ["This entry was missing, and has been rebuilt from the executed notebook."],
        "verdicts": records.recorded_in(notebook, "verdict"),
    }


def _lost_entry(folder: Path) -> Entry | None:
    name = _CHAPTER_FOLDER.fullmatch(folder.name)
    try:
        return _rebuilt_entry(folder / f"{name[1]}.ipynb") if name else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None  # whatever this is, it is not certainly ours


def _holds_only_our_verdicts(path: Path, chapters: Mapping[str, Entry]) -> bool:
    ours = verdict_rows(chapters)
    try:
        rows = read_verdict_rows(path)
    except csv.Error:
        return False
    return rows[:1] == ours[:1] and all(row in ours for row in rows)


def recover(out: Path, manifest: Manifest) -> None:
    """Add to the manifest the chapters in ``out`` that it lacks. Refuse others' verdicts.csv."""
    chapters = manifest["chapters"]
    for folder in sorted(out.glob("[0-9]*")):
        if folder.name not in chapters and (entry := _lost_entry(folder)):
            chapters[folder.name] = entry
    unexplained = (out / VERDICTS).exists() and not (out / MANIFEST).exists()
    if unexplained and not _holds_only_our_verdicts(out / VERDICTS, chapters):
        raise ValueError(f"{out} has a verdicts.csv but no manifest; choose another --out")
