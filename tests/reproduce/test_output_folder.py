"""The output folder, when runs share it and when things go wrong. No kernel starts."""

import csv
import errno
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import ROOT, contents, listing, manifest

from passlib.reproduce import disk
from passlib.reproduce import run as runner
from passlib.reproduce.cli import main
from passlib.reproduce.manifest import entries
from passlib.reproduce.results import OutputFolder

FIRST = "01_why_multimode"
VERSION_1 = ROOT / "tests/data/results_v1"
NEW = {"fig01.csv": "new", "fig02.csv": "new"}


@pytest.fixture
def out(tmp_path, monkeypatch):
    """A copy of a format 1 folder."""
    monkeypatch.setattr(disk.time, "sleep", lambda _: None)
    return shutil.copytree(VERSION_1, tmp_path / "out")


def start(out, *names):
    folder = OutputFolder(out, {"requested": names, "finished": [], "failed": {}})
    folder.open(names)
    return folder


def finish(folder, name, files=NEW, seed=0, evidence="seen"):
    """Hand in a chapter with these files and one verdict."""
    claim = {"id": f"claim-{seed}", "verdict": "holds", "evidence": evidence}
    entry = {"parameters": {"seed": seed}, "files": sorted(files), "verdicts": [claim]}
    with tempfile.TemporaryDirectory() as made:
        for file, text in files.items():
            Path(made, file).write_text(text)
        return folder.add(name, entry, Path(made))


def verdicts(out):
    with (out / "verdicts.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_whole(out):
    """The manifest, the verdicts and the files all agree, and nothing is left waiting."""
    chapters = manifest(out)["chapters"]
    assert listing(out) == sorted([*chapters, "manifest.json", "verdicts.csv"])
    assert all(listing(out / name) == entry["files"] for name, entry in chapters.items())
    claims = {(name, c["id"]) for name, entry in chapters.items() for c in entry["verdicts"]}
    assert {(row["chapter"], row["id"]) for row in verdicts(out)} == claims
    assert set(listing(out / ".passlib")) <= {"lock"}


def hold_open(patch, held):
    """Do as Windows does with a file that Excel has open."""
    replace = os.replace

    def refusing(source, target):
        if held in (source, target) or held.is_relative_to(source):
            raise PermissionError(errno.EACCES, "The file is in use", str(held))
        replace(source, target)

    patch.setattr(os, "replace", refusing)


def test_a_format_1_folder_opens_whole(out):
    finish(start(out, "02_b"), "02_b")
    assert_whole(out)
    assert manifest(out)["format_version"] == 1
    assert manifest(out)["chapters"][FIRST] == manifest(VERSION_1)["chapters"][FIRST]
    assert contents(out / FIRST) == contents(VERSION_1 / FIRST)
    assert verdicts(out)[:1] == verdicts(VERSION_1)


def test_what_98d800e_left_waiting_or_half_moved_takes_its_place(tmp_path):
    out = shutil.copytree(ROOT / "tests/data/results_v1_waiting", tmp_path / "out")
    assert not start(out, "01_held").problems
    assert [file.read_text() for file in out.glob("0*/*.csv")] == ["new"] * 4
    assert [row["id"] for row in verdicts(out)] == ["new", "new"]
    assert (out / "01_held/notes.txt").read_text() == "mine"
    (out / "01_held/notes.txt").unlink()
    assert_whole(out)


def test_the_manifest_comes_back_from_the_folders_but_not_from_a_users_copy(tmp_path):
    finish(start(tmp_path, FIRST), FIRST, evidence="-3 dB")
    before = manifest(tmp_path)["chapters"]
    shutil.copytree(tmp_path / FIRST, tmp_path / f"{FIRST} copy")
    (tmp_path / "manifest.json").unlink()
    start(tmp_path)
    assert manifest(tmp_path)["chapters"] == before and len(verdicts(tmp_path)) == 1


def test_a_rerun_removes_our_stale_files_and_keeps_the_users(out):
    (out / FIRST / "notes.csv").write_text("mine")
    before = (out / FIRST).stat()
    finish(start(out, FIRST), FIRST)
    assert listing(out / FIRST) == [*NEW, "notes.csv"]
    assert os.path.samestat(before, (out / FIRST).stat())  # a shell may stand in that folder


def test_runs_of_one_chapter_at_once_keep_what_differs(out):
    runs = [start(out, FIRST) for _ in range(4)]
    names = [
        finish(folder, FIRST, {"fig.csv": str(seed)}, seed)
        for folder, seed in zip(runs, [1, 2, 1, 3], strict=True)
    ]
    assert names == [FIRST, f"{FIRST}-2", FIRST, f"{FIRST}-3"]
    assert [(out / name / "fig.csv").read_text() for name in names] == ["1", "2", "1", "3"]
    assert finish(start(out, FIRST), FIRST, seed=4) == FIRST  # a later run replaces, as ever
    assert_whole(out)


def helper_process(code, *arguments):
    """Start Python with this file's functions, and ``out`` as its first argument."""
    head = "from reproduce.test_output_folder import *\nout = Path(sys.argv[1])\n"
    command = [sys.executable, "-c", head + code, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, cwd=ROOT / "tests", **pipes)


@pytest.mark.slow
def test_processes_that_share_a_new_folder_lose_nothing(tmp_path):
    code = """
print(flush=True)
sys.stdin.read()
names = [f"{number:02}_{sys.argv[2]}" for number in range(15)]
folder = start(out, *names)
for name in names:
    finish(folder, name)
    assert not folder.problems
"""
    children = [helper_process(code, tmp_path / "out", letter) for letter in "abc"]
    for child in children:
        child.stdout.readline()
    for child in children:
        child.stdin.close()
    assert [child.wait() for child in children] == [0, 0, 0]
    assert len(manifest(tmp_path / "out")["chapters"]) == 45
    assert_whole(tmp_path / "out")


@pytest.mark.slow
def test_a_process_killed_with_the_lock_blocks_nobody(out):
    code = """
folder = start(out, FIRST)
OutputFolder._publish = lambda *_: (print(flush=True), sys.stdin.read())
finish(folder, FIRST)
"""
    with helper_process(code, out) as child:
        child.stdout.readline()
        child.kill()
    start(out)
    assert listing(out / FIRST) == list(NEW)
    assert_whole(out)


@pytest.mark.parametrize("rerun", [True, False], ids=["rerun", "new-folder"])
def test_a_kill_between_any_two_renames_is_mended_by_the_next_run(
    rerun, out, tmp_path, monkeypatch
):
    if not rerun:
        shutil.rmtree(out)
    replace, states = os.replace, []

    def keep_state():
        copy = tmp_path / f"state-{len(states)}"
        states.append(shutil.copytree(out, copy, ignore=shutil.ignore_patterns("lock")))

    def watched(source, target):
        keep_state()
        replace(source, target)
        keep_state()

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", watched)
        finish(start(out, FIRST), FIRST)

    assert len(states) > 10
    stored = False
    for state in states:
        stored = stored or any(state.glob(".passlib/*/ticket.json"))
        # Even before the mending, what is in sight is all of one run, and the entry is its own.
        if files := list(state.glob(f"{FIRST}/fig*")):
            is_new = entries(state)[FIRST]["files"] == list(NEW)
            assert listing(state / FIRST) == entries(state)[FIRST]["files"]
            assert all((file.read_bytes() == b"new") == is_new for file in files)
        assert not start(state, FIRST).problems
        assert_whole(state)
        if stored:
            assert listing(state / FIRST) == list(NEW)
        elif rerun:
            assert contents(state / FIRST) == contents(VERSION_1 / FIRST)
    assert stored


@pytest.mark.parametrize("held", [f"{FIRST}/fig01.pdf", "manifest.json", "verdicts.csv"])
def test_a_file_held_open_loses_nothing(held, out, monkeypatch):
    with monkeypatch.context() as patch:
        hold_open(patch, out / held)
        folder = start(out, FIRST)
        finish(folder, FIRST, {"fig01.csv": "superseded"})
        finish(start(out, FIRST), FIRST, seed=1)
        assert Path(held).name in folder.problems[0]
        if held.startswith(FIRST):
            assert contents(out / FIRST) == contents(VERSION_1 / FIRST)
        if held != "verdicts.csv":
            assert manifest(out)["chapters"] == manifest(VERSION_1)["chapters"]
    assert not start(out).problems
    assert (out / FIRST / "fig01.csv").read_text() == "new"
    assert_whole(out)


def test_the_command_goes_on_past_a_held_file_and_says_so(out, monkeypatch, capsys):
    monkeypatch.setattr(runner, "execute", lambda path, *_: path.read_text(encoding="utf-8"))
    hold_open(monkeypatch, out / FIRST / "fig01.csv")
    assert main(["reproduce", "1", "14", "-p", "power_dbm", "1", "--out", str(out)]) == 1
    (kept,) = out.glob(f".passlib/*/{FIRST}.ipynb")
    assert f"kept in {kept.parent}" in capsys.readouterr().err
    assert len(manifest(out)["chapters"]) == 2


@pytest.mark.parametrize(
    "writes_left", [0, 1, 2, 3], ids=["ticket", "entry", "manifest", "verdicts"]
)
def test_a_full_disk_leaves_the_folder_usable(writes_left, out, monkeypatch):
    folder, writes = start(out, FIRST), []

    def fsync(descriptor):
        writes.append(descriptor)
        if len(writes) > writes_left:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        try:
            finish(folder, FIRST)
            message = folder.problems[0]
        except OSError as error:
            message = str(error)
    assert "No space left" in message
    if writes_left < 2:
        assert contents(out / FIRST) == contents(VERSION_1 / FIRST)
        assert manifest(out)["chapters"] == manifest(VERSION_1)["chapters"]
    start(out)
    assert_whole(out)
    assert (listing(out / FIRST) == list(NEW)) == (writes_left > 0)


@pytest.mark.parametrize("damage", ["entry-lost", "manifest-lost"])
def test_results_that_the_manifest_lost_are_taken_back(damage, out):
    (out / FIRST / "notes.csv").write_text("mine")
    (out / "manifest.json").unlink()
    if damage == "entry-lost":
        (out / "manifest.json").write_text(json.dumps({"format_version": 1, "chapters": {}}))
    folder = start(out, FIRST)
    rebuilt, original = (manifest(path)["chapters"][FIRST] for path in (out, VERSION_1))
    for key in ("parameters", "seed", "finished", "files", "verdicts"):
        assert rebuilt[key] == original[key]
    assert finish(folder, FIRST) == FIRST and listing(out / FIRST) == [*NEW, "notes.csv"]


def test_our_empty_verdicts_without_a_manifest_block_nothing(tmp_path):
    header = (VERSION_1 / "verdicts.csv").read_bytes().splitlines(keepends=True)[0]
    (tmp_path / "verdicts.csv").write_bytes(header)
    finish(start(tmp_path, FIRST), FIRST)
    assert_whole(tmp_path)


PLAIN_PAPERMILL = (
    (VERSION_1 / FIRST / f"{FIRST}.ipynb")
    .read_text(encoding="utf-8")
    .replace('"output_path": null', '"output_path": "out.ipynb"')
)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("manifest.json", "mine"),
        ("manifest.json", '{"format_version": 2, "chapters": {}}'),
        ("manifest.json", '{"format_version": 1, "chapters": {"a": {"verdicts": 1}}}'),
        ("verdicts.csv", "mine"),
        ("verdicts.csv", "id,chapter,place,statement,verdict,evidence\nmy,own,row,is,in,here\n"),
        (FIRST, "a file"),
        (f"{FIRST}/fig01.csv", "mine"),
        (f"{FIRST}/{FIRST}.ipynb", "{"),
        (f"{FIRST}/{FIRST}.ipynb", PLAIN_PAPERMILL),
    ],
    ids=lambda text: text[:20],
)
def test_other_peoples_files_are_left_alone(name, text, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(text.encode())
    assert main(["reproduce", "1", "--out", str(tmp_path)]) == 2
    assert contents(tmp_path) == {Path(name): text.encode()}


def test_a_users_file_with_a_new_figures_name_is_not_overwritten(out):
    mine = out / FIRST / "fig02.csv"
    mine.write_text("mine")
    folder = start(out, FIRST)
    finish(folder, FIRST)
    assert mine.read_text() == "mine" and "fig02.csv is not from this" in folder.problems[0]
    mine.unlink()
    start(out)
    assert mine.read_text() == "new"


@pytest.mark.parametrize("text", ["=1+1", "+0.5 ± 0.1", "-40 dBm: fails", "@home", "\t=1"])
def test_verdicts_hold_no_formulas(text, tmp_path):
    finish(start(tmp_path, FIRST), FIRST, evidence=text)
    assert verdicts(tmp_path)[0]["evidence"] == f"'{text}"
    assert manifest(tmp_path)["chapters"][FIRST]["verdicts"][0]["evidence"] == text
