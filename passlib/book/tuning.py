"""The optimisers' tuned settings, which several chapters need."""

import json
from pathlib import Path
from typing import Any

from .. import checks


def tuned(method: str) -> dict[str, Any]:
    """The options that did best for ``"pso-zf"`` or ``"de-zf"`` from TOInit, in ``make tune``."""
    checks.choice("method", method, ("pso-zf", "de-zf"))
    record = json.loads(Path(__file__).with_name("tuned.json").read_text(encoding="utf-8"))
    return dict(record[method]["options"])
