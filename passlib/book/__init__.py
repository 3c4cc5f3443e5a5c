"""What the notebooks share: their parameters, figures, computed prose and verdicts."""

from .claims import Check, above, claim, within
from .figures import curve, figure, subplots
from .settings import Settings
from .sliders import slider
from .text import say, table

__all__ = [
    "Check",
    "Settings",
    "above",
    "claim",
    "curve",
    "figure",
    "say",
    "slider",
    "subplots",
    "table",
    "within",
]
