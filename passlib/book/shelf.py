"""Studies that the chapters of one build share, so that a finished one is not solved again."""

from typing import Any

from ..checks import Array
from ..methods import METHODS, default_options
from ..scenario import Scenario

# Names an empty folder. It must not outlive the build, since a key says nothing of the code.
SHELF_VARIABLE = "PASSLIB_STUDY_SHELF"


def study_key(s: Scenario, method: Any, drops: Array, options: dict[str, Any]) -> tuple | None:
    """All that decides a study, with every option written out; None if it must not be kept.

    That is when a function of the caller's takes part, since nothing shows what that depends on.
    """
    is_ours = isinstance(method, str) and method in METHODS
    if not is_ours or s.propagation is not None or any(map(callable, options.values())):
        return None
    return s.replace(users=[(0, 0)]), method, drops, default_options(method) | options
