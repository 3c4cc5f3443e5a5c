"""Copies of the chapters, for a reader to work in."""

from pathlib import Path

from .contents import chapter_paths


def copy_notebooks(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy each chapter that the folder lacks. Return the copies, and the files that differ."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, and DIR must be a folder")
    folder.mkdir(parents=True, exist_ok=True)
    copied, differing = [], []
    for chapter in chapter_paths():
        data, target = chapter.read_bytes(), folder / chapter.name
        try:
            file = target.open("xb")  # refuses whatever is there, even if it has only just come
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != data:
                differing.append(target)
            continue
        try:
            with file:
                file.write(data)
        except BaseException:
            target.unlink()  # half a copy would pass for the reader's work next time
            raise
        copied.append(target)
    return copied, differing
