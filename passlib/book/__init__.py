"""What the notebooks share: their parameters, figures, computed prose and verdicts."""

from .answers import check_answer
from .claims import claim, sweep
from .figures import curve, figure, subplots
from .omitted import leakage_models, tuned
from .paired import Check, above, all_of, any_of, within
from .settings import Settings
from .sliders import slider
from .text import quoted, say, table, warn

__all__ = [
    "Check",
    "Settings",
    "above",
    "all_of",
    "any_of",
    "check_answer",
    "claim",
    "curve",
    "figure",
    "leakage_models",
    "quoted",
    "say",
    "slider",
    "subplots",
    "sweep",
    "table",
    "tuned",
    "warn",
    "within",
]
