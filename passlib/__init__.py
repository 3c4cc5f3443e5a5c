"""Multi-mode pinching-antenna systems: the library under the book.

The paper is in ``scenario``, ``physics``, ``precoding``, ``solution`` and ``methods``. Its channel
is ``physics/channel.py``, and its two algorithms are ``methods/orthogonal.py`` and
``methods/swarm.py``. The other four folders are machinery, which a student can skip.
"""

import importlib
import sys
from typing import Any

from ._old_paths import MOVED, OldPaths
from .methods import solve
from .methods.averaging import mean_rate
from .methods.bound import upper_bound
from .physics import fields, modes
from .physics.channel import effective_channel
from .physics.room import Room
from .reading.users import read_users
from .scenario import Scenario
from .solution import Solution, evaluate
from .studies.montecarlo import Study, draw_users, monte_carlo

__version__ = "0.3.0"
__all__ = [
    "Room",
    "Scenario",
    "Solution",
    "Study",
    "draw_users",
    "effective_channel",
    "evaluate",
    "fields",
    "mean_rate",
    "modes",
    "monte_carlo",
    "plot_room",
    "read_users",
    "solve",
    "upper_bound",
]

sys.meta_path.append(OldPaths())


def __getattr__(name: str) -> Any:
    """Import matplotlib only for those who draw, and find the modules that have moved."""
    if name == "plot_room":  # an import statement here would send all of book/ to every worker
        globals()[name] = __getattr__("plotting").plot_room
        return globals()[name]
    if f"passlib.{name}" in MOVED:
        return importlib.import_module(MOVED[f"passlib.{name}"])
    raise AttributeError(f"module 'passlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
