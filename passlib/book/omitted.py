"""Values for settings that the paper omits, where several chapters need the same ones."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..physics.coupling import leakage_with_decay
from ..scenario import Scenario


def tuned(method: str) -> dict[str, Any]:
    """The options that did best for ``"pso-zf"`` or ``"de-zf"`` from TOInit, in ``make tune``."""
    record = json.loads(Path(__file__).with_name("tuned.json").read_text(encoding="utf-8"))
    return dict(record[method]["options"])


def leakage_models(s: Scenario) -> dict[str, Scenario]:
    """The scenario under each choice of the decay rates α and the coupling at contact Ω.

    ΩL = π/2 is the least with which an antenna can take all of its mode.
    """
    models = {"One decay rate for both modes": s}
    for name, angle in [("π/2", np.pi / 2), ("π", np.pi), ("2π", 2 * np.pi)]:
        table = leakage_with_decay(s, angle / s.coupling_length)
        models[f"Each mode's own decay, ΩL = {name}"] = s.replace(leakage=table)
    return models
