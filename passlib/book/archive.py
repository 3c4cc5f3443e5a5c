"""Long studies that ``scripts/record.py`` has solved, so that a chapter need not.

Each line of a file in ``recorded/`` is one study: what was asked, and what came of each drop.
"""

import dataclasses
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array
from ..scenario import Scenario
from ..solution import Solution
from ..studies.montecarlo import Study

FOLDER = Path(__file__).with_name("recorded")
RECORD_VARIABLE = "PASSLIB_RECORD"  # names the file that a chapter writes its long studies to
_PLACEMENT = ("positions", "rates", "site", "phases")


def question(s: Scenario, method: Any, drops: Array, options: dict[str, Any]) -> str:
    """What decides a study of random drops, as JSON. The first drop stands for their sequence."""
    usual = dataclasses.asdict(Scenario(s.users))
    changed = {name: value for name, value in dataclasses.asdict(s).items() if value != usual[name]}
    scenario = changed | {"users": drops[0].round(9).tolist()}
    asked = {"method": getattr(method, "__name__", method), "scenario": scenario}
    return json.dumps(asked | {"options": options}, sort_keys=True)


def entries() -> Iterator[tuple[str, str]]:
    """Each recorded study's question and answer, both as JSON."""
    for path in sorted(FOLDER.glob("*.tsv")):
        for line in path.read_text(encoding="utf-8").splitlines():
            asked, answer = line.split("\t")
            yield asked, answer


def read(asked: str, drops: Array) -> Study | None:
    """The study, if it was recorded on these drops or more. It has no precoders or histories."""
    for answer in (json.loads(answer) for other, answer in entries() if other == asked):
        if len(answer) >= len(drops):
            return Study(tuple(map(_solution, answer[: len(drops)])), drops)
    return None


def write(asked: str, study: Study, placements: bool) -> None:
    """Add a study to the record, if one is being made: its placements, or only its sum rates."""
    if path := os.environ.get(RECORD_VARIABLE):
        answer = [_plain(found, placements) for found in study.solutions]
        with open(path, "a", encoding="utf-8") as file:
            file.write(f"{asked}\t{json.dumps(answer, separators=(',', ':'))}\n")


def _plain(found: Solution, placements: bool) -> Any:
    if not found.feasible:
        return found.reason
    if not placements:
        return round(found.sum_rate, 5)
    parts = {name: getattr(found, name) for name in _PLACEMENT}
    return {name: np.round(part, 7).tolist() for name, part in parts.items() if part is not None}


def _solution(plain: Any) -> Solution:
    fields: dict[str, Any] = {"positions": [], "precoder": [], "rates": [0]}
    if isinstance(plain, dict):
        return Solution(**fields | plain)
    return Solution(
        **fields | ({"reason": plain} if isinstance(plain, str) else {"rates": [plain]})
    )
