"""Finished chapters that wait, inside the output folder, to be put in their place.

Each has a numbered folder with its files. Its ticket is written last, so a folder without one is
rubbish. Use these only while holding the output folder's lock.
"""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

from .disk import write_whole
from .manifest import Entry, json_bytes

_TICKET = "ticket.json"


class Waiting(NamedTuple):
    """A chapter's results: where they wait, the folder that they are for, and their entry."""

    folder: Path
    name: str
    entry: Entry


def _folders(room: Path) -> dict[int, Path]:
    return {int(path.name): path for path in room.iterdir() if path.name.isdecimal()}


def add(room: Path, name: str, entry: Entry, files: Path) -> None:
    """Copy a chapter's files into the waiting room."""
    folder = room / str(max(_folders(room), default=0) + 1)
    folder.mkdir()
    try:
        for file in entry["files"]:
            shutil.copyfile(files / file, folder / file)
        write_whole(folder / _TICKET, json_bytes({"name": name, "entry": entry}), folder)
    except OSError:
        discard(folder)
        raise


def discard(folder: Path) -> None:
    """Remove a waiting folder. If a file in it cannot go yet, it goes with the next rubbish."""
    (folder / _TICKET).unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)


def newest(room: Path) -> list[Waiting]:
    """The latest results that wait for each chapter folder. All else is discarded."""
    found: dict[str, Waiting] = {}
    for _, folder in sorted(_folders(room).items()):
        if not (folder / _TICKET).exists():
            discard(folder)
            continue
        ticket = json.loads((folder / _TICKET).read_bytes())
        name = ticket["name"]
        if name in found:
            discard(found[name].folder)
        found[name] = Waiting(folder, name, ticket["entry"])
    return list(found.values())
