"""Build the book into _build/html, from its stored outputs. Any warning is an error."""

import argparse
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import yaml

from passlib.book.shelf import SHELF_VARIABLE
from passlib.reproduce.isolation import kernel_environment

ROOT = Path(__file__).resolve().parents[1]


def build(out: Path, execute: bool) -> int:
    """Build into ``out``/_build/html, and return the exit status."""
    # Sphinx cannot tell that a page quotes a notebook, so it would keep a stale one.
    for name in (".doctrees", "html", "jupyter_execute"):
        if (out / "_build" / name).exists():
            shutil.rmtree(out / "_build" / name)
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    # jupyter-book would look for the extension beside our copy of the configuration.
    config["sphinx"]["local_extensions"]["pages"] = str(ROOT / "scripts")
    if not execute:
        config["execute"]["execute_notebooks"] = "off"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        config_file = Path(scratch, "config.yml")
        config_file.write_text(yaml.safe_dump(config), encoding="utf-8")
        program = Path(sysconfig.get_path("scripts"), "jupyter-book")
        command = [program, "build", ROOT, "--config", config_file, "--path-output", out]
        command += ["--warningiserror", "--keep-going"]
        shelf = {SHELF_VARIABLE: tempfile.mkdtemp(dir=scratch)}
        environment = kernel_environment(Path(scratch)) | shelf
        return subprocess.call(list(map(str, command)), env=environment)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--execute", action="store_true", help="run every notebook first")
    parser.add_argument("--out", type=Path, default=ROOT, help="the folder to put _build in")
    args = parser.parse_args()
    sys.exit(build(args.out.absolute(), args.execute))
