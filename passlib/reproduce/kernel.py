"""Run one notebook through papermill, on this interpreter, in a process of its own.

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

_KERNEL, _ANSWER = "multimode-pass", "answer.json"
# joblib warns when a kernel exits before its workers, and then cleans up by itself.
_QUIET = {"PYTHONWARNINGS": "ignore:resource_tracker"}


class ChapterError(Exception):
    """A notebook did not run to its end."""


@contextlib.contextmanager
def _workplace() -> Iterator[str]:
    """A temporary folder to run in. Afterwards, whatever still runs there is ended.

    joblib's workers outlive a kernel that is interrupted or dies.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = os.path.realpath(scratch)
        try:
            yield folder
        finally:
            for _ in range(30):  # one may start another before it ends
                left = [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == folder]
                if not left:
                    break
                for process in left:
                    with contextlib.suppress(psutil.Error):
                        process.terminate()  # joblib's tracker survives this, to tidy up
                time.sleep(0.1)


def execute(notebook: Path, parameters: Mapping[str, Any], variables: Mapping[str, str]) -> str:
    """The executed notebook as JSON text. ``variables`` are added to the kernel's environment."""
    with _workplace() as scratch:
        spec = Path(scratch, "kernels", _KERNEL, "kernel.json")
        spec.parent.mkdir(parents=True)
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        argv.append("--log-level=CRITICAL")
        spec.write_text(json.dumps({"argv": argv, "display_name": _KERNEL, "language": "python"}))
        # The answer comes in a file, since a worker that is left over would hold a pipe open.
        status = subprocess.call(
            [sys.executable, "-P", __file__, str(notebook), json.dumps(parameters)],
            cwd=scratch,
            env={**_QUIET, **os.environ, **variables, "JUPYTER_PATH": scratch, "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        answer = json.loads(Path(scratch, _ANSWER).read_bytes()) if status == 0 else {}
    if "notebook" not in answer:
        raise ChapterError(answer.get("error", f"papermill exited with status {status}"))
    return str(answer["notebook"])


def _child(path: str, parameters: str) -> dict[str, str]:
    import nbformat
    import papermill

    notebook = nbformat.read(path, as_version=4)
    try:
        done = papermill.execute_notebook(
            notebook,
            None,
            json.loads(parameters),
            kernel_name=_KERNEL,
            progress_bar=sys.stderr.isatty() and {"leave": False},
        )
    except papermill.PapermillExecutionError as error:
        return {"error": f"cell {error.exec_count}: {error.ename}: {error.evalue}"}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    done.metadata.kernelspec = notebook.metadata.kernelspec
    done.metadata.papermill.input_path = Path(path).name
    return {"notebook": nbformat.writes(done)}


if __name__ == "__main__":
    try:
        Path(_ANSWER).write_text(json.dumps(_child(*sys.argv[1:])))
    except OSError as error:
        sys.exit(f"cannot write to {os.getcwd()}: {error}")
