"""What the notebooks share: their parameters, figures, computed prose and verdicts."""

from .answers import check_answer
from .asserting import checking, quoted
from .claims import claim, sweep
from .curves import curve
from .figures import figure, subplots
from .paired import Check, above, all_of, any_of, within
from .released import leakage_models
from .settings import Settings
from .sliders import slider
from .text import say, table, warn
from .tuning import tuned
