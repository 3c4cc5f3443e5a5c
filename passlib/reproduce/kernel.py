"""Run one notebook through papermill, on this interpreter, in a process of its own.

papermill takes over Ctrl-C and reports it as a dead kernel. Keeping it in a child process leaves
the command in charge.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_KERNEL = "multimode-pass"
# joblib warns when a kernel exits before its workers, and then cleans up by itself.
_QUIET = {"PYTHONWARNINGS": "ignore:resource_tracker"}


class ChapterError(Exception):
    """A notebook did not run to its end."""


def execute(notebook: Path, parameters: Mapping[str, Any], variables: Mapping[str, str]) -> str:
    """The executed notebook as JSON text. ``variables`` are added to the kernel's environment."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        spec = Path(scratch, "kernels", _KERNEL, "kernel.json")
        spec.parent.mkdir(parents=True)
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        argv.append("--log-level=CRITICAL")
        spec.write_text(json.dumps({"argv": argv, "display_name": _KERNEL, "language": "python"}))
        with subprocess.Popen(
            [sys.executable, "-P", __file__, str(notebook), json.dumps(parameters)],
            cwd=scratch,
            env={**_QUIET, **os.environ, **variables, "JUPYTER_PATH": scratch, "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        ) as child:
            try:
                output = child.communicate()[0]
            except BaseException:
                child.kill()  # the kernel sees its parent go, and exits
                raise
    answer = json.loads(output.splitlines()[-1]) if child.returncode == 0 else {}
    if "notebook" not in answer:
        raise ChapterError(answer.get("error", f"papermill exited with status {child.returncode}"))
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
    print("\n" + json.dumps(_child(*sys.argv[1:])))
