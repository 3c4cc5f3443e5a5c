"""Run checks in the order given, and stop at the first that fails.

lint       ruff and mypy
quick      the tests that are not marked slow
unit       all the tests
notebooks  every chapter, against its stored outputs
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from passlib.reproduce.contents import chapter_paths
from passlib.reproduce.isolation import kernel_environment

ROOT = Path(__file__).resolve().parents[1]
# Named one by one, since notebooks/ also holds whatever its user has made there.
CHAPTERS = [f"notebooks/{path.name}" for path in chapter_paths()]
NBVAL = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", "tests/nbval.cfg"]
SIDE_BY_SIDE = ["--numprocesses", "logical", "--maxprocesses", "4", "--dist"]
CHECKS = {
    "lint": [
        ["ruff", "check", ".", *CHAPTERS],
        ["ruff", "format", "--check", ".", *CHAPTERS],
        ["mypy"],
    ],
    "quick": [["pytest", *SIDE_BY_SIDE, "worksteal", "-m", "not slow"]],
    "unit": [["pytest", *SIDE_BY_SIDE, "worksteal"]],
    "notebooks": [["pytest", *SIDE_BY_SIDE, "loadfile", *NBVAL, *CHAPTERS]],
}


def check(names: list[str]) -> int:
    """Run the named checks, and return the exit status."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        environment = kernel_environment(Path(scratch))
        environment["OPENBLAS_NUM_THREADS"] = environment["MKL_NUM_THREADS"] = "1"  # none is idle
        for name in names:
            for command in CHECKS[name]:
                module = [sys.executable, "-m", *command]
                if status := subprocess.call(module, cwd=ROOT, env=environment):
                    return status
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checks", nargs="+", choices=CHECKS)
    sys.exit(check(parser.parse_args().checks))
