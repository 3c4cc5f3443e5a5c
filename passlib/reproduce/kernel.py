"""Run one notebook in a process of its own, and leave nothing running.

papermill takes over Ctrl-C and reports it as a dead kernel. Keeping it in a child process leaves
the command in charge.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import psutil

from .isolation import KERNEL, kernel_environment

_CHILD = Path(__file__).with_name("child.py")


class ChapterError(Exception):
    """A notebook did not run to its end."""


@contextlib.contextmanager
def _workplace() -> Iterator[Path]:
    """A temporary folder for one kernel. Afterwards, whatever still has it for Jupyter's is ended.

    joblib's workers outlive a kernel that is interrupted or dies.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = os.path.realpath(scratch)
        try:
            yield Path(folder)
        finally:
            for _ in range(30):  # one may start another before it ends
                left = [
                    process
                    for process in psutil.process_iter(["environ"])
                    if (process.info["environ"] or {}).get("JUPYTER_PATH") == folder
                ]
                if not left:
                    break
                for process in left:
                    with contextlib.suppress(psutil.Error):
                        process.terminate()  # joblib's tracker survives this, to tidy up
                time.sleep(0.1)


def execute(
    notebook: Path,
    parameters: Mapping[str, Any],
    variables: Mapping[str, str],
    jobs: int | None = None,
    home: Path | None = None,
) -> str:
    """The executed notebook as JSON text. ``variables`` are added to the kernel's environment.

    It runs in the folder ``home``, or else in a temporary one.
    """
    with _workplace() as scratch:
        # The answer comes in a file, since a worker that is left over would hold a pipe open.
        answer_file = scratch / "answer.json"
        arguments = [str(notebook), json.dumps(parameters), KERNEL, str(answer_file)]
        status = subprocess.call(
            [sys.executable, "-P", str(_CHILD), *arguments],
            cwd=home or scratch,
            env=kernel_environment(scratch, jobs) | dict(variables),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        if status != 0:
            raise ChapterError(f"papermill exited with status {status}")
        answer = json.loads(answer_file.read_bytes())
    if "error" in answer:
        raise ChapterError(answer["error"])
    return str(answer["notebook"])
