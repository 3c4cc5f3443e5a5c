"""Which notebooks are chapters: those in the book's table of contents, and no others.

The wheel's build runs this file on its own, so it imports only the standard library.
"""

import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the book's sources inside the package. A checkout has them beside it.
_BOOK = _PACKAGE if (_PACKAGE / "_toc.yml").is_file() else _PACKAGE.parent
_ENTRY = re.compile(r"""^[ -]*file: *["']?notebooks/([\w-]+)""", re.MULTILINE)


def chapter_paths() -> list[Path]:
    """The chapters' notebooks, in the order of their numbers."""
    names = _ENTRY.findall((_BOOK / "_toc.yml").read_text(encoding="utf-8"))
    return [_BOOK / "notebooks" / f"{name}.ipynb" for name in sorted(names)]


def records_of(chapter: Path) -> Path:
    """The folder of a chapter's recorded values."""
    return chapter.parent / "recorded" / chapter.stem
