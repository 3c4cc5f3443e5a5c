"""Seeded Monte Carlo over user drops, spread over cores by joblib."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit
from tqdm import tqdm

from . import checks
from .checks import Array
from .methods import METHODS, solve
from .scenario import Scenario
from .solution import Solution

MAX_DROPS = 1_000_000


def draw_users(
    num_drops: int = 100,
    seed: int = 0,
    *,
    num_users: int = 2,
    a_range: tuple[float, float] = (3, 20),
    y_range: tuple[float, float] = (3, 10),
) -> Array:
    """Uniformly random users, (drops, K, 2) as (a, y) in m; by default in the paper's room.

    A longer run with the same seed starts with the same drops.
    """
    shape = checks.count("num_drops", num_drops, 1, MAX_DROPS), checks.count("num_users", num_users)
    for name, span in [("a_range", a_range), ("y_range", y_range)]:
        ends = checks.array(name, span, "(low, high) in m")
        if ends.shape != (2,) or ends[0] > ends[1]:
            raise checks.refusal(name, span, "(low, high) in m")
    low, high = np.transpose([a_range, y_range])
    return np.random.default_rng(checks.count("seed", seed, 0)).uniform(low, high, (*shape, 2))


def confidence(samples: ArrayLike) -> Array:
    """Half-width of the 95% Student-t interval of the mean over axis 0; infinite for one sample."""
    values = np.asarray(samples)
    if len(values) < 2:
        return np.full(values.shape[1:], np.inf)
    return stdtrit(len(values) - 1, 0.975) * values.std(0, ddof=1) / np.sqrt(len(values))


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """One scheme's ``solutions`` on a set of drops. An infeasible drop counts as a rate of 0."""

    solutions: tuple[Solution, ...]

    @property
    def sum_rates(self) -> Array:
        """Sum rate on each drop, (drops,), bps/Hz."""
        return np.array([found.sum_rate for found in self.solutions])

    @property
    def mean(self) -> float:
        """Mean sum rate over all drops, bps/Hz."""
        return float(self.sum_rates.mean())

    @property
    def confidence(self) -> float:
        """Half-width of the mean's 95% confidence interval, bps/Hz."""
        return float(confidence(self.sum_rates))

    @property
    def num_infeasible(self) -> int:
        """Number of drops without a solution."""
        return sum(not found.feasible for found in self.solutions)

    def __repr__(self) -> str:
        return (
            f"{self.mean:.2f} ± {self.confidence:.2f} bps/Hz "
            f"({self.num_infeasible} of {len(self.solutions)} drops infeasible)"
        )


def _solve_batch(
    s: Scenario, method: Any, drops: Array, first: int, seed: int, options: dict[str, Any]
) -> list[Solution]:
    found = []
    for index, users in enumerate(drops, first):
        own_seed = int(np.random.SeedSequence(seed, spawn_key=[index]).generate_state(1)[0])
        drop = s.replace(users=users)
        if callable(method):
            found.append(method(drop, seed=own_seed, **options))
            if not isinstance(found[-1], Solution):
                allowed = "a Solution, such as passlib.evaluate makes"
                raise checks.refusal("what method returns", found[-1], allowed)
        else:
            found.append(solve(drop, method, seed=own_seed, **options))
    return found


def _watched() -> bool:
    """Whether a person is waiting: at a terminal, or at a notebook that could ask for input."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    return bool(request.get("content", {}).get("allow_stdin")) or sys.stderr.isatty()


def monte_carlo(
    s: Scenario,
    method: str | Callable[..., Solution],
    drops: ArrayLike,
    *,
    seed: int = 0,
    n_jobs: int = -1,
    progress: bool | None = None,
    **options: Any,
) -> Study:
    """Solve the scenario once for each drop of users.

    A drop's seed depends on ``seed`` and its index alone, so the results are the same with any
    number of workers and any joblib backend.

    Args:
        s: The setting. Its own users are not used.
        method: A method of :func:`solve`, or a function ``f(scenario, seed)`` that returns a
            :class:`Solution`.
        drops: (drops, K, 2), m. Give every scheme the same ones.
        seed: For the methods that draw random numbers.
        n_jobs: Number of workers; -1 uses every core.
        progress: Show a progress bar. By default, only when a person is watching.
        options: Passed to the method.
    """
    allowed = f"an array of shape (drops, K, 2) with 1 to {MAX_DROPS:,} drops"
    users = checks.array("drops", drops, allowed)
    if users.ndim != 3 or users.shape[2] != 2 or not 0 < len(users) <= MAX_DROPS:
        raise checks.refusal("drops", drops, allowed)
    if not callable(method):
        checks.choice("method", method, METHODS)
    seed = checks.count("seed", seed, 0)
    size = min(-(-len(users) // (4 * joblib.effective_n_jobs(n_jobs))), 25)
    batches = joblib.Parallel(n_jobs, return_as="generator", batch_size=1)(
        joblib.delayed(_solve_batch)(s, method, users[first : first + size], first, seed, options)
        for first in range(0, len(users), size)
    )
    shown = _watched() if progress is None else progress
    solutions: list[Solution] = []
    with tqdm(total=len(users), unit="drop", leave=False, disable=not shown) as bar:
        for batch in batches:
            solutions += batch
            bar.update(len(batch))
    return Study(tuple(solutions))
