"""Recognise a chapter that version 0.1.0 wrote, and that its manifest has lost."""

import json
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from ..book import records
from .cell import read_parameters


def rebuilt_entry(folder: Path) -> dict[str, Any]:
    """A folder's entry, from its executed notebook. Any folder that is not ours raises an error."""
    path = folder / (re.sub(r"-\d+$", "", folder.name) + ".ipynb")
    notebook = json.loads(text := path.read_text(encoding="utf-8"))
    run = notebook["metadata"]["papermill"]
    # papermill alone never leaves this mark: a bare input name, and no output file.
    if run["input_path"] != path.name or run["output_path"] is not None:
        raise ValueError(f"{path} is not from this command")
    defaults = {name: p.default for name, p in read_parameters(notebook).items()}
    parameters = json.loads(json.dumps(defaults | run["parameters"]))  # with lists for tuples
    figures = re.findall(r'"<(\w+): \d+ points', text)  # as a figure reads in the outputs
    files = {path.name, *(f"{name}.{kind}" for name in figures for kind in ("csv", "pdf", "png"))}
    return {
        "parameters": parameters,
        "seed": parameters.get("seed"),
        "seconds": round(run["duration"], 1),
        "finished": datetime.fromisoformat(run["end_time"]).isoformat(timespec="seconds"),
        "versions": {"python": notebook["metadata"]["language_info"]["version"]},
        "files": sorted(name for name in files if (folder / name).exists()),
        "compared": False,
        "drift": [],
        "warnings": ["This entry was missing, and has been rebuilt from the executed notebook."],
        "verdicts": records.recorded_in(notebook, "verdict"),
    }
