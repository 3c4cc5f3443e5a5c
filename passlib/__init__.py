"""Multi-mode pinching-antenna systems: the library under the book."""

from typing import Any

from . import fields, modes
from .averaging import mean_rate
from .bound import upper_bound
from .channel import effective_channel
from .methods import solve
from .montecarlo import Study, draw_users, monte_carlo
from .scenario import Scenario
from .solution import Solution, evaluate
from .users import read_users

__version__ = "0.2.0"
__all__ = [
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


def __getattr__(name: str) -> Any:
    """Import matplotlib only for those who draw."""
    if name == "plot_room":
        from .plotting import plot_room

        return plot_room
    raise AttributeError(f"module 'passlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
