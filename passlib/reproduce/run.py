"""Run chapters, compare them with their records, and report."""

import json
import platform
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from ..book import records
from .chapters import Chapter
from .kernel import ChapterError, execute
from .manifest import Entry
from .plan import Plan, make_plans
from .results import OutputFolder

_PACKAGES = ("multimode-pass", "numpy", "scipy", "matplotlib", "joblib", "papermill", "ipykernel")


def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in _PACKAGES}
    return {"python": platform.python_version(), **packages}


def _run_chapter(plan: Plan, folder: Path, jobs: int | None) -> Entry:
    """Execute a chapter into ``folder``, and return its entry for the manifest."""
    chapter, started = plan.chapter, time.perf_counter()
    variables = {records.FIGURES_VARIABLE: str(folder)}
    home = None if chapter.in_the_book else chapter.path.parent  # a user's runs as in Jupyter
    text = execute(chapter.path, plan.changes, variables, jobs, home)
    (folder / chapter.path.name).write_text(text + "\n", encoding="utf-8")
    notebook = json.loads(text)
    arisen = [record["warning"] for record in records.recorded_in(notebook, "warning")]
    recorded = chapter.records if plan.compare else None
    return {
        "source": None if chapter.in_the_book else str(chapter.path),
        "parameters": plan.values,
        "seed": plan.values.get("seed"),
        "seconds": round(time.perf_counter() - started, 1),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": _versions(),
        "files": sorted(file.name for file in folder.iterdir()),
        "compared": plan.compare,
        "drift": list(records.drift(folder, recorded)) if recorded else [],
        "warnings": list(dict.fromkeys(plan.warnings + arisen)),
        "verdicts": records.recorded_in(notebook, "verdict"),
    }


def _warn(sentences: Iterable[str], said: set[str], indent: str = "") -> None:
    """Print the warnings that have not been ``said``, and add them to it."""
    sys.stdout.flush()  # to keep the order when both streams go to one file
    for sentence in sentences:
        if sentence not in said:
            print(f"{indent}warning: {sentence}", file=sys.stderr)
            said.add(sentence)


def _report(plan: Plan, entry: Entry) -> None:
    if not entry["compared"]:
        outcome = "not compared"
    elif entry["drift"]:
        outcome = "DRIFTED"
    else:
        outcome = "matches the recorded values"
    print(f"  {entry['seconds']:.0f} s, {outcome}")
    for line in plan.edits:
        print(f"  not compared: {line}")
    for line in entry["drift"]:
        print(f"  drift: {line}")
    for claim in entry["verdicts"]:
        print(f"  {claim['verdict']:<22} {claim['id']}")


def _conclude(entries: Mapping[str, Entry], failed: Sequence[str], folder: OutputFolder) -> int:
    """Print the summary, and return the exit status."""
    claims = [claim for entry in entries.values() for claim in entry["verdicts"]]
    drifted = [name for name, entry in entries.items() if entry["drift"]]
    print(f"\n{records.tally(claims)}\nResults are in {folder.path}")
    if failed:
        print(f"Failed: {', '.join(failed)}")
    if drifted:
        print(f"Drifted: {', '.join(drifted)}")
    sys.stdout.flush()
    for problem in folder.problems:
        print(f"passlib: {problem}", file=sys.stderr)
    return 1 if failed or drifted or folder.problems else 0


def reproduce(
    chapters: Sequence[Chapter], overrides: Mapping[str, Any], out: Path, jobs: int | None = None
) -> int:
    """Run the chapters into ``out``. Returns 0, or 1 if any failed, drifted or is not in place."""
    plans = make_plans(chapters, overrides)
    names = [chapter.name for chapter in chapters]
    failures: dict[str, str] = {}
    last_run = {"requested": names, "finished": [], "failed": failures}
    folder = OutputFolder(out.expanduser().resolve(), last_run)
    folder.open(names)

    if "num_drops" in overrides and any(plan.values.get("users_file") for plan in plans):
        print("Every row of users_file is used, so num_drops has no effect.")
    said: set[str] = set()
    for plan in plans:
        _warn(plan.warnings, said)

    entries = {}
    for index, plan in enumerate(plans, 1):
        name = plan.chapter.name
        _warn(folder.problems, said)
        source = name if plan.chapter.in_the_book else plan.chapter.path
        print(f"[{index}/{len(plans)}] {source}", flush=True)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as files:
            try:
                entries[name] = entry = _run_chapter(plan, Path(files), jobs)
            except ChapterError as error:
                print(f"  FAILED: {name}: {error}")
                failures[name] = str(error)
                folder.update()
                continue
            stored_as = folder.add(name, entry, Path(files))
        _report(plan, entry)
        if stored_as != name:
            print(f"  kept as {stored_as}, since another run has just written {name}")
        _warn(entry["warnings"], said, indent="  ")
    return _conclude(entries, list(failures), folder)
