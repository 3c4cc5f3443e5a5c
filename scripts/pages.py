"""A Sphinx extension that keeps the notebooks free of markup and the pages free of copied results.

In notebooks, it folds cells tagged ``solution``, makes a link target of a cell tagged
``label:NAME``, and gives figures their alt text. In Markdown pages, it fills in ``{{ NAME }}``
from what the notebooks have just computed: ``tally``, ``claims``, ``findings`` or a named
paragraph.
"""

import itertools
import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes

from passlib.book.claims import note_on
from passlib.book.records import recorded_in, tally
from passlib.book.text import markdown_table
from passlib.reproduce.contents import chapter_paths

ROOT = Path(__file__).parents[1]
HEADLINES = ("gain", "break-even", "pso-de", "swarm-gap", "exact-physics", "tolerance")


def _load(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def results(folder: Path) -> dict[str, str]:
    """The named paragraphs, the tally and the claims, from the executed notebooks in a folder."""
    texts: dict[str, str] = {}
    claims, tables = [], []
    for source in chapter_paths():
        notebook = _load(folder / source.name)
        texts |= {record["name"]: record["text"] for record in recorded_in(notebook, "name")}
        if own := recorded_in(notebook, "verdict"):
            rows = [
                (
                    f'<a href="../notebooks/{source.stem}.html#claim-{c["id"]}">{c["id"]}</a>',
                    f"{c['statement']} *({c['place']})*",
                    f'<span class="verdict {c["verdict"].replace(" ", "-")}">{c["verdict"]}</span>'
                    + note_on(c),
                )
                for c in own
            ]
            title = "".join(notebook["cells"][0]["source"]).splitlines()[0].lstrip("# ")
            tables.append(
                f"## Chapter {title}\n\n{markdown_table(['Id', 'Claim', 'Verdict'], rows)}"
            )
            claims += own
    return texts | {"tally": tally(claims), "claims": "\n\n".join(tables)}


def _quoted(name: str, texts: dict[str, str]) -> str:
    """The text of a placeholder."""
    if name == "findings":
        return "\n".join(f"- {_quoted(headline, texts)}" for headline in HEADLINES)
    if name not in texts:
        raise ValueError(f"no notebook has a paragraph named {name!r}")
    return texts[name]


def readme() -> str:
    """The README, with its findings taken from the stored notebooks."""
    texts = results(ROOT / "notebooks")
    findings = _quoted("findings", texts)
    return re.sub(
        r"(?s)(<!-- findings -->).*(<!-- end of findings -->)",
        lambda match: f"{match[1]}\n{texts['tally']}\n\n{findings}\n{match[2]}",
        (ROOT / "README.md").read_text(encoding="utf-8"),
    )


def is_solution(cell: dict[str, Any]) -> bool:
    """Whether a cell is part of an exercise's solution."""
    return "solution" in cell["metadata"].get("tags", [])


def _marked_up(notebook: dict[str, Any]) -> dict[str, Any]:
    ids = itertools.count()

    def markdown(text: str) -> dict[str, Any]:
        return {"cell_type": "markdown", "id": f"added-{next(ids)}", "metadata": {}, "source": text}

    cells = []
    for folded, run in itertools.groupby(notebook["cells"], is_solution):
        if folded:
            cells.append(markdown('<details class="solution"><summary>Solution</summary>'))
        for cell in run:
            for tag in cell["metadata"].get("tags", []):
                if tag.startswith("label:"):
                    cells.append(markdown(f'<div id="{tag.removeprefix("label:")}"></div>'))
            cell["source"] = "".join(cell["source"]).removeprefix("**Solution** (unfold to read).")
            cells.append(cell)
        if folded:
            cells.append(markdown("</details>"))
    return notebook | {"cells": cells}


def _executed(app: Any) -> Path:
    return Path(app.env.mystnb_config.output_folder, "notebooks")


def _only_chapters(app: Any, config: Any) -> None:
    """Hide every other file in notebooks/, whatever its name, from Sphinx."""
    config.include_patterns = ["*", "book/**", *(f"notebooks/{p.name}" for p in chapter_paths())]


def _notebooks_first(app: Any, env: Any, docnames: list[str]) -> None:
    docnames.sort(key=lambda name: not name.startswith("notebooks/"))


def _on_source(app: Any, docname: str, source: list[str]) -> None:
    if docname.startswith("notebooks/"):
        source[0] = json.dumps(_marked_up(json.loads(source[0])))
        return
    if "{{ " in source[0]:
        texts = results(_executed(app))
        source[0] = re.sub(r"\{\{ ([\w-]+) \}\}", lambda m: _quoted(m[1], texts), source[0])
    # Sphinx links to a notebook's headings only; these links go to its labelled cells.
    source[0] = re.sub(
        r"\[([^][]+)\]\((\.\./notebooks/\w+)\.ipynb(#[\w-]+)\)",
        r'<a href="\2.html\3">\1</a>',
        source[0],
    )


def _on_doctree(app: Any, doctree: nodes.document) -> None:
    if app.env.docname.startswith("notebooks/"):
        cells = _load(_executed(app).parent / f"{app.env.docname}.ipynb")["cells"]
        outputs = [
            o for c in cells for o in c.get("outputs", []) if "image/png" in o.get("data", {})
        ]
        for image, output in zip(doctree.findall(nodes.image), outputs, strict=False):
            image["alt"] = output["metadata"].get("image/png", {}).get("alt", "")


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("config-inited", _only_chapters)
    app.connect("env-before-read-docs", _notebooks_first)
    app.connect("source-read", _on_source)
    app.connect("doctree-read", _on_doctree)
    return {"parallel_read_safe": False}
