"""Multi-mode pinching-antenna systems: the library under the book."""

from .bound import upper_bound
from .channel import effective_channel
from .methods import solve
from .montecarlo import Study, draw_users, monte_carlo
from .scenario import Scenario
from .solution import Solution, evaluate
from .users import read_users

__version__ = "0.1.0"
__all__ = [
    "Scenario",
    "Solution",
    "Study",
    "draw_users",
    "effective_channel",
    "evaluate",
    "monte_carlo",
    "read_users",
    "solve",
    "upper_bound",
]
