"""The command, as a user runs it."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import joblib
import nbformat
import psutil
import pytest
from running import awkward_room
from support import BIN, NOTEBOOKS, ROOT, listing, manifest, run, write_notebook

from passlib.reproduce.cli import main

FIRST = "01_why_multimode"
VERSION_1 = ROOT / "tests/data/results_v1"


def reproduce(*words, cwd):
    return run(BIN / "passlib", "reproduce", *words, cwd=cwd)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-p", "num_drop", "5"], "Did you mean 'num_drops'?"),
        (["1", "-p", "num_drops", "5"], "these do: 06_algorithm_1"),
        (["99"], "no chapter '99'"),
        (["algorithm"], "could be any of"),
        (["-p", "height", "-1e1"], "height must be"),
        (["-p", "antenna_counts", "[4, 9000]"], "antenna_counts must be"),
        (["-p", "users_file", "absent.csv"], "absent.csv: cannot read"),
        (["--jobs", "0"], "--jobs must be a whole number from 1 to"),
        (["--jobs", "-1"], "not '-1'"),
        (["--jobs", "1.5"], "not '1.5'"),
        (["--jobs", "100000"], "not '100000'"),
    ],
)
def test_bad_requests_stop_before_any_work(words, message, tmp_path, capsys):
    assert main(["reproduce", *words, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_list(capsys):
    assert main(["reproduce", "--list"]) == 0
    text = capsys.readouterr().out
    assert all(path.stem in text for path in NOTEBOOKS) and "num_drops = 100" in text


@pytest.mark.slow
def test_the_command_takes_a_users_own_room(tmp_path):
    """Every chapter meets this room in test_parameters.py."""
    changes = awkward_room(tmp_path)
    changes["users_file"] = Path(changes["users_file"]).name
    words = [word for pair in changes.items() for word in ("-p", *pair)]
    done = reproduce("1", "8", "9", *words, "--jobs", "1", "--out", "out {a} $b", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    chapters = manifest(tmp_path / "out {a} $b")["chapters"]
    assert list(chapters) == [NOTEBOOKS[number - 1].stem for number in (1, 8, 9)]
    assert [name for name, entry in chapters.items() if entry["compared"]] == [FIRST]
    with (tmp_path / "out {a} $b/08_two_antenna_results/fig05.csv").open(
        encoding="utf-8-sig"
    ) as file:
        rows = [row for row in csv.DictReader(file) if row["curve"] == "Algorithm 1"]
    assert [(row["x"], row["infeasible"]) for row in rows] == [("-40", "3"), ("20", "1")]


@pytest.mark.slow
def test_plain_papermill_takes_lists_and_exponents(tmp_path):
    words = ["-p", "num_drops", "1", "-p", "powers_dbm", "[10,20]", "-y", "frequency: 28e9"]
    done = run(BIN / "papermill", NOTEBOOKS[7], "out.ipynb", *words, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "fig05: 12 points" in (tmp_path / "out.ipynb").read_text()


@pytest.mark.slow
def test_a_failing_chapter_is_named_and_the_rest_go_on(tmp_path):
    out = shutil.copytree(VERSION_1, tmp_path / "results")
    done = reproduce(
        "5", "6", "-p", "users", "[(9, 3), (9, 7)]", "-p", "num_drops", "2", cwd=tmp_path
    )
    assert done.returncode == 1
    assert "FAILED: 05_orthogonality" in done.stdout and "no pair of positions" in done.stdout
    assert listing(out) == [FIRST, "06_algorithm_1", "manifest.json", "verdicts.csv"]
    # What a format 1 folder already held is still there, whole.
    assert manifest(out)["chapters"][FIRST] == manifest(VERSION_1)["chapters"][FIRST]
    assert "second-stream" in (out / "verdicts.csv").read_text(encoding="utf-8")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)


def command_line(process):
    """Empty for a process that has ended."""
    try:
        return " ".join(process.cmdline())
    except psutil.Error:
        return ""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize(
    ("victim", "stop", "status", "message"),
    [
        ("reproduce 1 9", "SIGINT", 130, "interrupted"),
        ("reproduce 1 9", "SIGHUP", 130, "interrupted"),
        ("ipykernel_launcher", "SIGKILL", 1, "FAILED: 09_many_antenna_results"),
    ],
    ids=["ctrl-c", "closed-terminal", "dead-kernel"],
)
def test_a_broken_run_leaves_finished_chapters_whole_and_nothing_running(
    victim, stop, status, message, checkout, tmp_path
):
    """With two stand-ins for chapters: one that ends at once, and one that keeps workers busy."""
    study = (
        "s = passlib.Scenario([(5, 4)], 12)\npasslib.monte_carlo(s, 'robust', [s.users] * 10**5)"
    )
    write_notebook(checkout / "notebooks" / NOTEBOOKS[0].name, "seed = 0", "print(seed)")
    write_notebook(checkout / "notebooks" / NOTEBOOKS[8].name, "seed = 0", "import passlib", study)
    out = tmp_path / "out"

    def as_at_a_terminal():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    with psutil.Popen(
        [BIN / "passlib", "reproduce", "1", "9", "-p", "seed", "1", "--out", out],
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=as_at_a_terminal,
    ) as child:
        next(line for line in child.stdout if line.startswith("[2/2]"))
        busy = "LokyProcess" if joblib.cpu_count() > 1 else "ipykernel_launcher"
        wait_for(lambda: any(busy in command_line(p) for p in child.children(recursive=True)))
        time.sleep(3)  # into the first Monte Carlo runs
        family = [child, *child.children(recursive=True)]
        next(p for p in family if victim in command_line(p)).send_signal(signal.Signals[stop])
        assert message in child.communicate(timeout=60)[0] and child.returncode == status
    wait_for(lambda: not any(map(command_line, family)))
    assert listing(out) == [FIRST, "manifest.json", "verdicts.csv"]
    nbformat.validate(nbformat.read(out / FIRST / f"{FIRST}.ipynb", as_version=4))
    assert manifest(out)["last_run"]["finished"] == [FIRST]
