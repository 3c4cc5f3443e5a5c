"""The licence texts of other people's work that the site carries."""

import json
import re
import zipfile
from collections.abc import Iterator
from html import escape
from importlib import metadata
from pathlib import Path

PAGE = "book/licences"
OF_NOTEBOOKS = "licences.txt"  # in the folder of the in-browser notebooks
# The texts in book/licences, for the parts that reach us without one.
KEPT = {
    "MathJax": "mathjax",
    "Bootstrap": "bootstrap",
    "Popper": "popper",
    "clipboard.js": "clipboard",
    "Font Awesome Free": "font-awesome",
    "Pyodide": "pyodide",
    "Python": "python",
    "Emscripten": "emscripten",
}
IN_PAGES = (
    "sphinx pygments myst-nb sphinx-book-theme pydata-sphinx-theme sphinx-copybutton "
    "sphinx-togglebutton"
)
IN_NOTEBOOKS = "jupyterlite-core jupyterlite-pyodide-kernel jupyterlab jupyterlab-pygments"
_IS_LICENCE = re.compile(r"(?i)(^|/)[^/]*(licen[cs]e|copying|notice)(?![^/]*\.pyc?$)[^/]*$")
Texts = Iterator[tuple[str, str]]  # a part's name, and its licence


def _installed(names: str) -> Texts:
    for package in map(metadata.distribution, names.split()):
        own = [file for file in package.files if file.parts[0].endswith(".dist-info")]
        texts = [file.read_text("utf-8") for file in own if _IS_LICENCE.search(file.name)]
        if not texts:
            raise ValueError(f"{package.name} has no licence file; add its text to book/licences")
        yield f"{package.name} {package.version}", "\n\n".join(texts)


def _kept() -> Texts:
    for part, file in KEPT.items():
        yield part, (Path(__file__).parents[2] / PAGE / f"{file}.txt").read_text(encoding="utf-8")


def folds() -> str:
    """The end of the page: each text in a fold of its own, as Markdown."""
    blocks = [
        f'```{{raw}} html\n<details class="licence"><summary>{escape(part)}</summary>'
        f"<pre>{escape(text).replace('`', '&#96;')}</pre></details>\n```"
        for part, text in [*_kept(), *_installed(IN_PAGES)]
    ]
    return "\n\n".join(["\n## The texts", *blocks])


def _bundled(folder: Path) -> Texts:
    for path in sorted(folder.rglob("*.whl")):
        with zipfile.ZipFile(path) as wheel:
            names = list(filter(_IS_LICENCE.search, wheel.namelist()))
            if not names:
                raise ValueError(f"{path.name} has no licence file, so the site cannot carry it")
            for name in names:
                yield f"{path.name}: {name}", wheel.read(name).decode(errors="replace")
    for path in sorted(folder.rglob("third-party-licenses.json")):
        for entry in json.loads(path.read_bytes())["packages"]:
            text = entry["extractedText"] or "Its package has no text of its own."
            yield f"{entry['name']} {entry['versionInfo']} ({entry['licenseId']})", text


def write_for_notebooks(folder: Path) -> None:
    """Gather the texts of all that a built JupyterLite holds, into one file beside it."""
    texts = dict([*_kept(), *_installed(IN_NOTEBOOKS), *_bundled(folder)])
    sections = [f"{'=' * 80}\n{part}\n{'=' * 80}\n\n{text}\n" for part, text in texts.items()]
    # The byte-order mark tells a browser the encoding, which a static host may not.
    (folder / OF_NOTEBOOKS).write_text("\n".join(sections), encoding="utf-8-sig")
