"""Solve the chapters' longest studies, and record them in passlib/book/recorded.

Usage: python scripts/record.py [--reuse] [CHAPTER ...]

It runs each chapter that calls ``cfg.recorded``. With --reuse, only new studies are solved.
Follow it with scripts/refresh.py.
"""

import sys
import tempfile
from pathlib import Path

from passlib.book.archive import FOLDER, RECORD_VARIABLE
from passlib.reproduce.chapters import Chapter, select
from passlib.reproduce.kernel import ChapterError, execute


def record(chapter: Chapter, reuse: bool) -> None:
    """Run one chapter. If it fails, what it has solved so far is kept for --reuse."""
    kept = FOLDER / f"{chapter.name}.tsv"
    if not reuse:
        kept.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        new, lines = Path(folder, "studies.tsv"), set()
        new.touch()
        try:
            execute(chapter.path, {}, {RECORD_VARIABLE: str(new)})
        except BaseException:
            lines = set(kept.read_text(encoding="utf-8").splitlines()) if kept.exists() else set()
            raise
        finally:
            lines |= set(new.read_text(encoding="utf-8").splitlines())
            kept.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")


if __name__ == "__main__":
    for chapter in select([word for word in sys.argv[1:] if word != "--reuse"]):
        if "cfg.recorded(" in chapter.path.read_text(encoding="utf-8"):
            print(chapter.name, flush=True)
            try:
                record(chapter, "--reuse" in sys.argv)
            except ChapterError as error:
                sys.exit(f"{chapter.name}: {error}")
