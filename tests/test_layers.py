"""Imports run one way, and the paper's code stands on NumPy and SciPy alone."""

import ast
import importlib.util
import re
import sys

import pytest
from support import ROOT, listing

LAYERS = ["units", "checks", "scenario", "physics", "precoding", "solution", "methods"]
MACHINERY = ["studies", "reading", "book", "reproduce"]
ORDER = LAYERS + MACHINERY
PACKAGE = ROOT / "passlib"


def imports(path):
    """The full name of all that a module imports."""
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_the_top_of_the_package_holds_the_layers_and_no_more():
    names = [name.removesuffix(".py") for name in listing(PACKAGE) if not name.startswith("_")]
    assert sorted(names) == sorted(ORDER)


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_imports_only_what_lies_before_it(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/*.py")]
    used = [name.split(".") for path in paths for name in imports(path)]
    ours = {parts[1] for parts in used if parts[0] == "passlib"} - {"__version__"}
    assert used and ours <= set(ORDER[: ORDER.index(layer) + 1])
    if layer in LAYERS:
        others = {parts[0] for parts in used} - sys.stdlib_module_names
        assert others <= {"passlib", "numpy", "scipy"}


def test_the_readmes_order_of_reading_names_real_files():
    files = re.findall(r"\]\((passlib/\S+\.py)\)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert len(files) >= 7 and all((ROOT / name).is_file() for name in files)
