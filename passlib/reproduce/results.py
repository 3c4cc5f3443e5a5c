"""The output folder, which any number of runs may share.

Every change is made under a lock, to the manifest as it is at that moment. A finished chapter is
first stored in the waiting room. From there it takes its place in three steps: its earlier files
move out, the manifest changes, and its new files move in. So the files in a chapter's folder are
always those of its entry, and any run can finish what a killed or hindered one has begun.
"""

import itertools
from collections.abc import Collection
from pathlib import Path
from typing import Any

from . import waiting
from .disk import exclusive, move, write_whole
from .manifest import MANIFEST, VERDICTS, Entry, Manifest, json_bytes, read_manifest, verdicts_bytes
from .recovery import recover

_ADVICE = "If another program has the file open, close it."


class OutputFolder:
    """One run's access to the folder ``path``.

    ``last_run`` goes into the manifest with each change. ``problems`` says what the latest change
    could not put in place.
    """

    def __init__(self, path: Path, last_run: dict[str, Any]) -> None:
        self.path, self.last_run = path, last_run
        self.problems: list[str] = []
        self._room = path / ".passlib"
        self._lock = self._room / "lock"
        self._entries_at_start: dict[str, Entry] = {}

    def open(self, names: Collection[str]) -> None:
        """Make ready for these chapters. A folder with others' files in their way is refused."""
        if not self._room.exists():  # leave no lock in a folder that is refused
            try:
                self._check(names)
            except ValueError:
                if not self._room.exists():  # or else another run was writing as we looked
                    raise
        self._room.mkdir(parents=True, exist_ok=True)
        with exclusive(self._lock):
            self._check(names)
            self._entries_at_start = self._latest_entries()
            self._settle()

    def add(self, chapter: str, entry: Entry, files: Path) -> str:
        """Store a finished chapter, and return the name of its folder."""
        with exclusive(self._lock):
            name = self._name_for(chapter, entry)
            waiting.add(self._room, name, entry, files)
            self.last_run["finished"].append(chapter)
            self._settle()
        return name

    def update(self) -> None:
        """Write ``last_run``, and try again whatever could not be put in place."""
        with exclusive(self._lock):
            self._settle()

    def _manifest(self) -> Manifest:
        manifest = read_manifest(self.path)
        recover(self.path, manifest)
        return manifest | {"last_run": self.last_run}

    def _check(self, names: Collection[str]) -> None:
        ours = self._manifest()["chapters"]
        for name in names:
            folder = self.path / name
            taken = folder.is_file() or (name not in ours and any(folder.glob("*")))
            if taken:
                raise ValueError(f"{folder} is not from this command; choose another --out")

    def _latest_entries(self) -> dict[str, Entry]:
        queued = {results.name: results.entry for results in waiting.newest(self._room)}
        return dict(self._manifest()["chapters"]) | queued

    def _name_for(self, chapter: str, entry: Entry) -> str:
        """The chapter's own folder, unless a run beside ours has filled it with other results."""
        entries = self._latest_entries()
        present = entries.get(chapter)
        if present is None or present == self._entries_at_start.get(chapter):
            return chapter
        if json_bytes(present["parameters"]) == json_bytes(entry["parameters"]):
            return chapter
        spare = (f"{chapter}-{number}" for number in itertools.count(2))
        return next(n for n in spare if n not in entries and not (self.path / n).exists())

    def _write(self, name: str, content: bytes) -> None:
        write_whole(self.path / name, content, self._room)

    def _settle(self) -> None:
        """Put all that waits in its place, and bring the manifest and the verdicts up to date."""
        self.problems = []
        for results in waiting.newest(self._room):
            try:
                self._install(results)
            except OSError as error:
                self.problems.append(
                    f"{results.name} is finished, but cannot take its place: {error}. {_ADVICE} "
                    f"The results are kept in {results.folder}, and the next run into this "
                    "folder moves them in."
                )
        manifest = self._manifest()
        files = {MANIFEST: json_bytes(manifest), VERDICTS: verdicts_bytes(manifest["chapters"])}
        for name, content in files.items():
            try:
                self._write(name, content)
            except OSError as error:
                self.problems.append(
                    f"{name} is out of date: {error}. {_ADVICE} "
                    "The next run into this folder rewrites it."
                )
                break  # the verdicts never run ahead of the manifest

    def _install(self, results: waiting.Waiting) -> None:
        folder = self.path / results.name
        manifest = self._manifest()
        if manifest["chapters"].get(results.name) != results.entry:
            self._change_entry(manifest, results)
        folder.mkdir(exist_ok=True)
        for name in results.entry["files"]:
            if (results.folder / name).exists():  # or else it is in place already
                move(results.folder / name, folder / name)
        waiting.discard(results.folder)

    def _change_entry(self, manifest: Manifest, results: waiting.Waiting) -> None:
        """Move a chapter's earlier files out, and give it its new entry; or do neither."""
        folder, aside = self.path / results.name, results.folder / "earlier"
        earlier = manifest["chapters"].get(results.name, {}).get("files", [])
        present = sorted(file.name for file in folder.glob("*"))
        for name in results.entry["files"]:
            if name not in earlier and (folder / name).exists():
                raise FileExistsError(f"{folder / name} is not from this command; move it away")
        aside.mkdir(exist_ok=True)
        try:
            for name in present:
                if name in earlier:
                    move(folder / name, aside / name)
            manifest["chapters"][results.name] = results.entry
            self._write(MANIFEST, json_bytes(manifest))
        except OSError:
            for file in list(aside.iterdir()):
                move(file, folder / file.name)
            raise
