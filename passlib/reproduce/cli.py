"""The command line."""

import argparse
import importlib.util
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__
from ..studies.workers import MAX_JOBS
from .chapters import Chapter, select
from .copies import copy_notebooks
from .disk import STOP_SIGNALS
from .run import reproduce


def _jobs(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MAX_JOBS:
        raise ValueError(f"--jobs must be a whole number from 1 to {MAX_JOBS}, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="passlib", description="Multi-mode PASS, reproduced.")
    parser.add_argument("--version", action="version", version=f"multimode-pass {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser(
        "notebooks",
        help="copy the chapters' notebooks into a folder",
        description="Copy the chapters' notebooks into a folder. No file is ever overwritten.",
        epilog="Exit status: 0 done, 1 a file could not be written, 2 bad input.",
    ).add_argument("out", type=Path, metavar="DIR", help="made if it does not exist")
    command = commands.add_parser(
        "reproduce",
        help="run chapters; write their figures, data and verdicts",
        description="Run chapters of the book, and write their figures, data and verdicts. "
        "With default parameters, also compare the figures with their recorded values.",
        epilog="Exit status: 0 done, 1 a failure or drift, 2 bad input, 130 interrupted.",
    )
    command._negative_number_matcher = re.compile(r"-[\d.]")  # so that -9e1 is a value
    command.add_argument(
        "chapters",
        nargs="*",
        metavar="CHAPTER",
        help="number, name or notebook's path; default: all",
    )
    command.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in every chosen chapter that has it",
    )
    command.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    command.add_argument(
        "--jobs", metavar="N", help=f"number of workers, 1 to {MAX_JOBS}; default: one a core"
    )
    command.add_argument("--list", action="store_true", help="show chapters and their parameters")
    return parser


def _list(chapters: Sequence[Chapter]) -> None:
    for chapter in chapters:
        print(f"{chapter.name}: {chapter.title}")
        for name, (default, comment) in chapter.parameters.items():
            assignment = f"{name} = {default!r}"
            print(f"  {assignment:<36}  {comment}".rstrip())


def _notebooks(folder: Path) -> int:
    copied, differing = copy_notebooks(folder)
    for path in differing:
        print(f"Kept {path}, which differs from the book's. Rename it to get a new copy.")
    print(f"Notebooks copied to {folder}: {len(copied)}")
    if not importlib.util.find_spec("jupyterlab"):
        print("JupyterLab is not installed. Install it with: python -m pip install jupyterlab")
    print("To open them, go to that folder and run: python -m jupyterlab")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    args, rest = parser.parse_known_args(argv)  # chapters may also follow the options
    if unknown := [word for word in rest if word.startswith("-") or args.command != "reproduce"]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    for stop in STOP_SIGNALS:
        if signal.getsignal(stop) == signal.SIG_DFL:  # not one that nohup has turned off
            signal.signal(stop, signal.default_int_handler)
    try:
        if args.command == "notebooks":
            return _notebooks(args.out.expanduser())
        jobs = None if args.jobs is None else _jobs(args.jobs)
        chapters = select(args.chapters + rest)
        if args.list:
            _list(chapters)
            return 0
        return reproduce(chapters, dict(args.parameter), args.out, jobs)
    except ValueError as error:
        print(f"passlib: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 1
    except OSError as error:
        print(f"passlib: cannot write to {args.out}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"\npasslib: interrupted; finished chapters are whole in {args.out}", file=sys.stderr)
        return 130
