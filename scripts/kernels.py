"""How the chapters' kernels share the machine, when the book is built or checked."""

from pathlib import Path

import joblib

from passlib.book.asserting import STRICT_VARIABLE
from passlib.reproduce.isolation import kernel_environment
from passlib.studies.workers import MAX_JOBS

MOST_AT_ONCE = 4  # chapters; any further cores go to their studies
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}  # since no core is idle


def side_by_side(scratch: Path) -> tuple[int, dict[str, str]]:
    """How many chapters to run at once, and their environment. Its files go in ``scratch``.

    A chapter spends much of its time on one core, so several run side by side.
    """
    cores = joblib.cpu_count()
    at_once = min(cores, MOST_AT_ONCE)
    environment = kernel_environment(scratch, jobs=min(cores // at_once, MAX_JOBS))
    return at_once, environment | ONE_THREAD | {STRICT_VARIABLE: "1"}
