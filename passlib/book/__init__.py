"""What the notebooks share: their parameters, figures, computed prose and verdicts."""

from .claims import claim, sweep
from .figures import curve, figure, subplots
from .omitted import leakage_models, tuned
from .paired import Check, above, all_of, any_of, within
from .settings import Settings
from .sliders import slider
from .text import say, table, warn

__all__ = [
    "Check",
    "Settings",
    "above",
    "all_of",
    "any_of",
    "claim",
    "curve",
    "figure",
    "leakage_models",
    "say",
    "slider",
    "subplots",
    "sweep",
    "table",
    "tuned",
    "warn",
    "within",
]
