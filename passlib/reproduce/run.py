"""Run chapters, compare them with their records, and report."""

import json
import platform
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from ..book import records
from . import results
from .chapters import NOTEBOOKS, Chapter, check_names
from .kernel import ChapterError, execute

_PACKAGES = ("multimode-pass", "numpy", "scipy", "matplotlib", "joblib", "papermill", "ipykernel")


def _run_chapter(chapter: Chapter, values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Execute a chapter into ``folder``, and return its entry for the manifest."""
    defaults = chapter.resolve({})
    changes = {name: value for name, value in values.items() if value != defaults[name]}
    folder.mkdir()
    started = time.perf_counter()
    notebook = NOTEBOOKS / f"{chapter.name}.ipynb"
    text = execute(notebook, changes, {records.FIGURES_VARIABLE: str(folder)})
    (folder / notebook.name).write_text(text + "\n", encoding="utf-8")
    recorded = NOTEBOOKS / "recorded" / chapter.name
    return {
        "parameters": values,
        "seed": values.get("seed"),
        "seconds": round(time.perf_counter() - started, 1),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in _PACKAGES},
        "files": sorted(file.name for file in folder.iterdir()),
        "compared": not changes,
        "drift": [] if changes else list(records.drift(folder, recorded)),
        "verdicts": records.recorded_in(json.loads(text), "verdict"),
    }


def _report(entry: Mapping[str, Any]) -> None:
    outcome = "DRIFTED" if entry["drift"] else "matches the recorded values"
    print(f"  {entry['seconds']:.0f} s, {outcome if entry['compared'] else 'not compared'}")
    for line in entry["drift"]:
        print(f"  drift: {line}")
    for claim in entry["verdicts"]:
        print(f"  {claim['verdict']:<22} {claim['id']}")


def reproduce(chapters: Sequence[Chapter], overrides: Mapping[str, Any], out: Path) -> int:
    """Run the chapters into ``out``. Returns 0, or 1 if any failed or drifted."""
    check_names(overrides, chapters)
    values = {chapter.name: chapter.resolve(overrides) for chapter in chapters}
    out = out.expanduser().absolute()
    manifest = results.open_manifest(out)
    for chapter in chapters:
        if (out / chapter.name).exists() and chapter.name not in manifest["chapters"]:
            raise ValueError(f"{out / chapter.name} is not from this command; choose another --out")
    if "num_drops" in overrides and any(v.get("users_file") for v in values.values()):
        print("Every row of users_file is used, so num_drops has no effect.")

    run: dict[str, Any] = {"requested": list(values), "finished": [], "failed": {}}
    manifest["last_run"] = run
    results.publish(out, manifest)
    claims, drifted = [], []
    for index, chapter in enumerate(chapters, 1):
        print(f"[{index}/{len(chapters)}] {chapter.name}", flush=True)
        with results.staging(out) as stage:
            try:
                entry = _run_chapter(chapter, values[chapter.name], stage / chapter.name)
            except ChapterError as error:
                print(f"  FAILED: {chapter.name}: {error}")
                run["failed"][chapter.name] = str(error)
                results.publish(out, manifest)
                continue
            manifest["chapters"][chapter.name] = entry
            run["finished"].append(chapter.name)
            results.publish(out, manifest, stage / chapter.name)
        _report(entry)
        claims += entry["verdicts"]
        drifted += [chapter.name] * bool(entry["drift"])

    print(f"\n{records.tally(claims)}\nResults are in {out}")
    for word, names in [("Failed", run["failed"]), ("Drifted", drifted)]:
        if names:
            print(f"{word}: {', '.join(names)}")
    return int(bool(run["failed"] or drifted))
