"""The package, installed outside the checkout."""

import json
import os
import shutil
import sys
import sysconfig
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from support import NOTEBOOKS, ROOT, run


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository with the working tree's sources."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("passlib", "notebooks"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "multimode_pass.py", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        succeed(*git, *words, cwd=folder)
    return folder


@pytest.fixture(params=["wheel", "git"])
def installed(request, repository, tmp_path):
    """A new environment's command and site-packages. It borrows our dependencies, to be offline."""
    succeed(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    (site,) = (tmp_path / "env").glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    source = f"git+{repository.as_uri()}"
    if request.param == "wheel":
        succeed(sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, repository)
        (source,) = tmp_path.glob("*.whl")
    flags = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    succeed(tmp_path / "env/bin/python", "-m", "pip", "install", *flags, source)
    return tmp_path / "env/bin/passlib", site


def test_installed_command(installed, tmp_path):
    command, site = installed
    assert len(list(site.glob("passlib/notebooks/*.ipynb"))) == len(NOTEBOOKS)
    decoy = tmp_path / "jupyter/kernels/python3/kernel.json"
    decoy.parent.mkdir(parents=True)
    decoy.write_text(json.dumps({"argv": ["false"], "display_name": "x", "language": "python"}))
    env = os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter"), "PATH": os.defpath}
    assert "matches the recorded" in succeed(command, "reproduce", "1", cwd=tmp_path, env=env)
    manifest = json.loads((tmp_path / "results/manifest.json").read_text())
    entry = manifest["chapters"]["01_why_multimode"]
    assert manifest["format_version"] == 1 and entry["seconds"] > 0 and "numpy" in entry["versions"]
    assert entry["files"] == ["01_why_multimode.ipynb", "fig01.csv", "fig01.pdf", "fig01.png"]

    physics = site / "passlib/scenario.py"
    physics.write_text(physics.read_text().replace("= 3e8", "= 2.9e8"))
    drifted = run(command, "reproduce", "1", cwd=tmp_path)
    assert drifted.returncode == 1 and "fig01.csv, panel c, curve 'Field 1'" in drifted.stdout

    # What the password library does: it adds its own record, and overwrites __init__.py.
    (site / "passlib-1.7.4.dist-info").mkdir()
    (site / "passlib-1.7.4.dist-info/METADATA").write_text("Name: passlib\nVersion: 1.7.4\n")
    (site / "passlib/__init__.py").write_text("")
    clash = run(command, "reproduce", "--list")
    assert clash.returncode == 2 and "password-hashing" in clash.stderr


def test_pip_and_conda_share_one_list_that_covers_the_project():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert conda["dependencies"][-1] == {"pip": ["-r requirements.txt", "-e ."]}
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = {r.name: str(r.specifier) for r in (Requirement(n) for n in lines if n[0] != "#")}
    assert all(pin.startswith("==") for pin in pins.values())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    for needed in map(
        Requirement, project["project"]["dependencies"] + project["dependency-groups"]["dev"]
    ):
        assert pins[needed.name][2:] in needed.specifier
