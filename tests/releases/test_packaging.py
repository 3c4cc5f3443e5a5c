"""The package, installed outside the checkout."""

import ast
import json
import os
import sys
import sysconfig
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from IPython.core.inputtransformer2 import TransformerManager
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from support import NOTEBOOKS, ROOT, contents, listing, run, succeed

import passlib

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


@pytest.fixture
def source(request, checkout, tmp_path):
    """What pip is given to install."""
    if request.param == "git":
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            succeed(*git, *words, cwd=checkout)
        return f"git+{checkout.as_uri()}"
    flags = ["--wheel"] if request.param == "wheel" else []
    succeed(sys.executable, "-m", "build", "--no-isolation", *flags, "-o", tmp_path, checkout)
    (wheel,) = tmp_path.glob("*.whl")
    return wheel


@pytest.fixture
def installed(source, tmp_path):
    """A new environment's command and site-packages. It borrows our dependencies, to be offline."""
    env = tmp_path / "env"
    succeed(sys.executable, "-m", "venv", "--without-pip", env)
    paths = sysconfig.get_paths("venv", vars={"base": env, "platbase": env})
    scripts, site = Path(paths["scripts"]), Path(paths["purelib"])
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    flags = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    succeed(scripts / "python", "-m", "pip", "install", *flags, source)
    return scripts / "passlib", site


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "wheel-from-sdist", "git"], indirect=True)
def test_every_way_to_install_gives_the_same_files(installed):
    command, site = installed
    expected = {path.relative_to(ROOT / "passlib"): path for path in ROOT.glob("passlib/**/*.*")}
    for path in [ROOT / "_toc.yml", *NOTEBOOKS, *ROOT.glob("notebooks/recorded/*/*")]:
        expected[path.relative_to(ROOT)] = path
    assert {n: data for n, data in contents(site / "passlib").items() if n.suffix != ".pyc"} == {
        name: path.read_bytes() for name, path in expected.items() if name.suffix != ".pyc"
    }
    assert succeed(command, "--version") == f"multimode-pass {passlib.__version__}\n"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel"], indirect=True)
def test_installed_command(installed, tmp_path):
    command, site = installed
    succeed(command, "notebooks", "mine", cwd=tmp_path)
    assert listing(tmp_path / "mine") == [path.name for path in NOTEBOOKS]
    decoy = tmp_path / "jupyter/kernels/python3/kernel.json"
    decoy.parent.mkdir(parents=True)
    decoy.write_text(json.dumps({"argv": ["false"], "display_name": "x", "language": "python"}))
    env = os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter"), "PATH": os.defpath}
    assert "matches the recorded" in succeed(command, "reproduce", "1", cwd=tmp_path, env=env)
    manifest = json.loads((tmp_path / "results/manifest.json").read_text())
    entry = manifest["chapters"]["01_why_multimode"]
    assert manifest["format_version"] == 1 and entry["seconds"] > 0 and "numpy" in entry["versions"]
    assert entry["files"] == listing(tmp_path / "results/01_why_multimode")
    assert {"01_why_multimode.ipynb", "fig01.csv", "fig01.pdf", "fig01.png"} < set(entry["files"])

    copy = tmp_path / "mine" / NOTEBOOKS[0].name
    copy.write_bytes(copy.read_bytes().replace(b"power_dbm = 27", b"power_dbm = 10"))
    said = succeed(command, "reproduce", f"mine/{copy.name}", "--out", "edited", cwd=tmp_path)
    assert "has power_dbm = 10" in said and "matches" not in said
    ran = (tmp_path / "edited" / copy.stem / copy.name).read_text(encoding="utf-8")
    assert "[18.35 26.36] dB" in ran  # 17 dB below the book's SNRs

    physics = site / "passlib/physics/maxwell.py"
    physics.write_bytes(physics.read_bytes().replace(b"n_core**2 - 1", b"n_core**2 - 0.9"))
    drifted = run(command, "reproduce", "1", cwd=tmp_path)
    assert drifted.returncode == 1 and "fig01.csv, panel c, curve 'Field 1'" in drifted.stdout

    # What the password library does: it adds its own record, and overwrites __init__.py.
    (site / "passlib-1.7.4.dist-info").mkdir()
    (site / "passlib-1.7.4.dist-info/METADATA").write_text("Name: passlib\nVersion: 1.7.4\n")
    (site / "passlib/__init__.py").write_text("")
    clash = run(command, "reproduce", "--list")
    assert clash.returncode == 2 and "password-hashing" in clash.stderr


def pins(**platform):
    """The pinned version of each package on this platform, or on another."""
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    every = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(str(pin.specifier).startswith("==") for pin in every)
    chosen = [pin for pin in every if not pin.marker or pin.marker.evaluate(platform)]
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in chosen}


def test_pip_and_conda_share_one_list_that_covers_the_project():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert conda["dependencies"][-1] == {"pip": ["-r requirements.txt", "-e ."]}
    pinned = pins()
    for line in PROJECT["project"]["dependencies"] + PROJECT["dependency-groups"]["dev"]:
        needed = Requirement(line)
        assert pinned[needed.name] in needed.specifier


def test_the_ranges_admit_the_jupyter_of_colab_and_not_the_one_that_hangs():
    ranges = {r.name: r.specifier for r in map(Requirement, PROJECT["project"]["dependencies"])}
    assert list(ranges["jupyter-client"].filter(["7.4.9", "8.0.0", "8.0.3"])) == ["7.4.9", "8.0.3"]


def test_only_the_site_needs_its_tools():
    lines = (ROOT / "requirements-site.txt").read_text().splitlines()
    extra = {Requirement(line).name for line in lines if line[0].isalpha() and "==" in line}
    assert set(PROJECT["dependency-groups"]["site"]) <= extra and extra.isdisjoint(pins())
    assert PROJECT["project"]["optional-dependencies"]["lab"] == ["jupyterlab"]


def test_intel_macs_get_the_versions_that_have_wheels():
    pinned = pins(sys_platform="darwin", platform_machine="x86_64")
    assert "turbohtml" not in pinned
    assert Version(pinned["argon2-cffi-bindings"]).major < 26


def imported_by(path):
    """The top-level name of each absolute import in a module or in a notebook."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
        text = "\n".join(TransformerManager().transform_cell("".join(c["source"])) for c in cells)
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.partition(".")[0]


def test_every_package_that_is_imported_is_declared():
    declared = {Requirement(line).name for line in PROJECT["project"]["dependencies"]}
    providers = metadata.packages_distributions()
    undeclared = set()
    for path in [ROOT / "multimode_pass.py", *ROOT.glob("passlib/**/*.py"), *NOTEBOOKS]:
        for module in set(imported_by(path)) - sys.stdlib_module_names - {"passlib"}:
            if declared.isdisjoint(map(canonicalize_name, providers.get(module, []))):
                undeclared.add((path.name, module))
    assert not undeclared


@pytest.mark.slow
def test_tests_and_benchmark_load_without_what_windows_lacks():
    code = """
import runpy, signal, sys
import psutil, pytest, passlib.reproduce.cli  # these make their own choice of platform
del signal.SIGHUP, signal.SIGKILL
status = pytest.main(["--collect-only", "-q"])
sys.modules["resource"] = None
runpy.run_path("tests/benchmarks/run.py")
sys.exit(status)
"""
    if sys.platform == "win32":
        pytest.skip("the tests have loaded on Windows itself")
    assert "test_a_broken_run" in succeed(sys.executable, "-c", code, cwd=ROOT)
