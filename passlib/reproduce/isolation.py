"""A kernel that runs on this interpreter, apart from the user's Jupyter and IPython setup."""

import json
import os
import sys
from pathlib import Path

KERNEL = "python3"  # the name that the notebooks ask for
# joblib warns when a kernel exits before its workers, and then cleans up by itself.
_QUIET = "ignore:resource_tracker"


def kernel_environment(folder: Path, jobs: int | None = None) -> dict[str, str]:
    """The environment for a program that starts kernels. Their files go in the empty ``folder``.

    The user's kernel specs, IPython profile, startup files and history are all out of their
    reach. ``jobs`` is the number of joblib's workers in each.
    """
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    argv.append("--log-level=CRITICAL")
    spec = folder / "kernels" / KERNEL / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": argv, "display_name": "Python 3", "language": "python"}))

    startup = folder / "ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    if jobs is not None:
        code = f"import joblib\njoblib.parallel_config(n_jobs={jobs})\ndel joblib\n"
        (startup / "jobs.py").write_text(code)

    environment = dict(os.environ)
    environment.pop("PYTHONSTARTUP", None)  # IPython runs this file too
    filters = environment.get("PYTHONWARNINGS")
    return environment | {
        "IPYTHONDIR": str(folder / "ipython"),
        "JUPYTER_PATH": str(folder),
        "PYTHONUTF8": "1",
        "PYTHONWARNINGS": f"{filters},{_QUIET}" if filters else _QUIET,
    }
