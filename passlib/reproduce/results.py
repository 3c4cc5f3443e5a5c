"""The output folder, which any number of runs may share. Every change is made under a lock.

A finished chapter is first copied to a numbered folder in ``.passlib``, with a ticket that is
written last. To publish it, the chapter's folder is renamed out of sight, filled and renamed back.
So what is in sight is always whole, and any run can repeat a step that another did not finish.
"""

import itertools
import json
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

from .disk import exclusive, move, write_whole
from .manifest import ENTRY, MANIFEST, VERDICTS, Entry, entries, json_bytes, summaries

_TICKET = "ticket.json"
_ADVICE = "If another program has it open, close it. The next run into this folder tries again."


class OutputFolder:
    """One run's access to the folder ``path``.

    ``last_run`` goes into the manifest with each change. ``problems`` says what the latest change
    could not put in place.
    """

    def __init__(self, path: Path, last_run: dict[str, Any]) -> None:
        self.path, self.last_run, self._room = path, last_run, path / ".passlib"
        self.problems: list[str] = []

    def open(self, names: Collection[str]) -> None:
        """Make ready for these chapters. A folder with others' files in their way is refused."""
        try:
            self._check(names)  # leave no lock in a folder that is refused
        except (ValueError, OSError):
            if not self._room.exists():  # or else another run may have been writing as we looked
                raise
        self._room.mkdir(parents=True, exist_ok=True)
        with exclusive(self._room / "lock"):
            self._check(names)
            self._at_start = self._latest()
            self._settle()

    def add(self, chapter: str, entry: Entry, files: Path) -> str:
        """Store a finished chapter, and return the name of its folder."""
        with exclusive(self._room / "lock"):
            name = self._name_for(chapter, entry)
            new = self._room / str(max(self._waiting(), default=0) + 1)
            try:
                new.mkdir(exist_ok=True)
                for file in entry["files"]:
                    shutil.copyfile(files / file, new / file)
                write_whole(new / _TICKET, json_bytes({"name": name, "entry": entry}), new)
                self.last_run["finished"].append(chapter)
            finally:
                self._settle()
        return name

    def update(self) -> None:
        """Write ``last_run``, and try again whatever could not be put in place."""
        with exclusive(self._room / "lock"):
            self._settle()

    def _check(self, names: Collection[str]) -> None:
        ours = entries(self.path)
        for name in names:
            folder = self.path / name
            if name.startswith(".") or name.lower() in (MANIFEST, VERDICTS):
                raise ValueError(f"a folder of results cannot be named {name}; rename the notebook")
            if folder.is_file() or (name not in ours and any(folder.glob("*"))):
                raise ValueError(f"{folder} is not from this command; choose another --out")

    def _waiting(self) -> dict[int, Any]:
        """The tickets by their numbers, oldest first. A folder without one is rubbish, and goes."""
        tickets = {}
        for folder in (path for path in self._room.iterdir() if path.name.isdecimal()):
            if (folder / _TICKET).exists():
                tickets[int(folder.name)] = json.loads((folder / _TICKET).read_bytes())
            else:
                shutil.rmtree(folder, ignore_errors=True)
        return dict(sorted(tickets.items()))

    def _latest(self) -> dict[str, Entry]:
        return entries(self.path) | {t["name"]: t["entry"] for t in self._waiting().values()}

    def _name_for(self, chapter: str, entry: Entry) -> str:
        """The chapter's own folder, unless a run beside ours has filled it with other results."""
        latest = self._latest()
        present = latest.get(chapter)
        if present is None or present == self._at_start.get(chapter):
            return chapter
        alike = json_bytes(present["parameters"]) == json_bytes(entry["parameters"])
        if alike and present.get("source") == entry.get("source"):
            return chapter
        spare = (f"{chapter}-{number}" for number in itertools.count(2))
        return next(n for n in spare if n not in latest and not (self.path / n).exists())

    def _settle(self) -> None:
        """Publish all that waits, and bring the manifest and the verdicts up to date."""
        stuck: dict[str, str] = {}
        for number, ticket in self._waiting().items():
            new, name = self._room / str(number), ticket["name"]
            try:
                if name not in stuck:  # or older results would later replace newer ones
                    self._publish(new, name, ticket["entry"])
            except OSError as error:
                stuck[name] = f"{name} cannot take its place, and is kept in {new}: {error}"
        try:
            for name, content in summaries(self.path, self.last_run).items():
                write_whole(self.path / name, content, self._room)
        except OSError as error:
            stuck[MANIFEST] = f"the manifest or the verdicts are out of date: {error}"
        self.problems = [f"{problem}. {_ADVICE}" for problem in stuck.values()]

    def _publish(self, new: Path, name: str, entry: Entry) -> None:
        folder, aside = (self.path / name).resolve(), new / "aside"
        earlier = entries(self.path).get(name, {}).get("files", [])
        if not aside.exists():
            for file in entry["files"]:
                if file not in earlier and (folder / file).exists():
                    raise FileExistsError(f"{folder / file} is not from this command; move it away")
            write_whole(new / ENTRY, (new / _TICKET).read_bytes(), new)
            folder.mkdir(exist_ok=True)
            move(folder, aside)  # Windows refuses this while any file in it is open
        for path in list(aside.iterdir()):
            if path.name in earlier and path.name not in entry["files"]:
                path.unlink()
        for file in [*entry["files"], ENTRY]:
            if (new / file).exists():  # or else it is in place already
                move(new / file, aside / file)
        move(aside, folder)
        (new / _TICKET).unlink()
        shutil.rmtree(new, ignore_errors=True)
