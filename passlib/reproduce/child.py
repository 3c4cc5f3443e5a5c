"""The script that ``kernel.execute`` starts: one notebook through papermill.

Usage: python child.py NOTEBOOK PARAMETERS_AS_JSON KERNEL ANSWER_FILE
"""

import json
import logging
import sys
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager


class _KernelManager(AsyncKernelManager):
    """Asks the kernel to stop without interrupting it first.

    Jupyter's own shutdown sends SIGINT to the kernel and all its children. After a short run a
    joblib worker may still be importing its modules, and would print a KeyboardInterrupt.
    """

    async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
        self.shutting_down = True
        await self.request_shutdown()
        await self.finish_shutdown()


def _run(path: Path, parameters: dict[str, Any], kernel: str) -> dict[str, str]:
    # papermill's own reading of the parameters cell stumbles over comments, and warns.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        notebook = nbformat.read(path, as_version=4)
        done = papermill.execute_notebook(
            notebook,
            None,
            parameters,
            kernel_name=kernel,
            language="python",
            kernel_manager_class=_KernelManager,
            progress_bar={"leave": False} if sys.stderr.isatty() else False,
        )
    except papermill.PapermillExecutionError as error:
        return {"error": f"cell {error.exec_count}: {error.ename}: {error.evalue}"}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    if "kernelspec" in notebook.metadata:
        done.metadata.kernelspec = notebook.metadata.kernelspec
    done.metadata.papermill.input_path = path.name
    return {"notebook": nbformat.writes(done)}


if __name__ == "__main__":
    notebook_file, parameters_text, kernel_name, answer_file = sys.argv[1:]
    answer = _run(Path(notebook_file), json.loads(parameters_text), kernel_name)
    try:
        Path(answer_file).write_text(json.dumps(answer))
    except OSError as error:
        sys.exit(f"cannot write to {answer_file}: {error}")
