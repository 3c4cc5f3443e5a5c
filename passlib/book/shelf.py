"""Studies that the chapters of one build share, so that a finished one is not solved again."""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array
from ..methods import METHODS, default_options
from ..scenario import Scenario
from ..studies.montecarlo import Study

# Names an empty folder. It must not outlive the build, since a key says nothing of the code.
SHELF_VARIABLE = "PASSLIB_STUDY_SHELF"


def _key(s: Scenario, method: str, drops: Array, options: dict[str, Any]) -> str:
    """A name for all that decides a study. An option counts the same if it is left at default."""
    full = default_options(method) | options
    setting = s.replace(users=[(0, 0)]), method, sorted(full.items()), drops
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return hashlib.sha256(repr(setting).encode()).hexdigest()


def shelved(
    solve: Callable[..., Study], s: Scenario, method: Any, drops: Array, options: dict[str, Any]
) -> Study:
    """``solve(s, method, drops, **options)``, or its result from the shelf if there is a shelf.

    A study that involves a function of the caller's is always solved.
    """
    folder = os.environ.get(SHELF_VARIABLE)
    if not folder or method not in METHODS or any(map(callable, options.values())):
        return solve(s, method, drops, **options)
    path = Path(folder, _key(s, method, drops, options))
    if not path.exists():
        study = solve(s, method, drops, **options)
        draft = path.with_suffix(f".{os.getpid()}")  # another chapter must not read half a file
        draft.write_bytes(pickle.dumps(study))
        with contextlib.suppress(PermissionError):  # on Windows, if it is there now and is open
            draft.replace(path)
        return study
    shelved_study: Study = pickle.loads(path.read_bytes())
    return shelved_study
