"""A build hook that packs the chapters and their records, and nothing else from notebooks/."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ChaptersHook(BuildHookInterface):
    """Adds the book's sources: inside the package in a wheel, and beside it in an sdist."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # the package then finds them in the checkout
        root = Path(self.root)
        # passlib cannot be imported here, since its dependencies need not be installed.
        contents = runpy.run_path(str(root / "passlib/reproduce/contents.py"))
        chapters = contents["chapter_paths"]()
        records = [contents["records_of"](chapter) for chapter in chapters]
        prefix = "passlib/" if self.target_name == "wheel" else ""
        for path in [root / "_toc.yml", *chapters, *filter(Path.exists, records)]:
            build_data["force_include"][str(path)] = prefix + path.relative_to(root).as_posix()
