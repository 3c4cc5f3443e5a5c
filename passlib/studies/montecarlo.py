"""Seeded Monte Carlo over user drops."""

import functools
import itertools
import math
import numbers
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit
from tqdm import tqdm

from .. import checks, units
from ..checks import Array
from ..methods import METHODS, solve
from ..scenario import Scenario
from ..solution import Solution, infeasible
from . import workers

MAX_DROPS = 1_000_000
MAX_USERS = 1000  # in one drop
MAX_DRAWN = 10_000_000  # drops times users, which take 160 MB
_BATCHES_PER_WORKER = 4  # so that the workers finish at about the same time
_MAX_BATCH = 25  # drops, so that the progress bar moves

if sys.platform == "emscripten":  # Python in a browser cannot start tqdm's monitoring thread
    tqdm.monitor_interval = 0


@units.checked
def draw_users(
    num_drops: int = 100,
    seed: int = 0,
    *,
    num_users: int = 2,
    a_range: tuple[float, float] = (3, 20),
    y_range: tuple[float, float] = (3, 10),
) -> Array:
    """Uniformly random users, (drops, K, 2) as (a, y) in m; by default in the paper's room.

    A longer run with the same seed starts with the same drops. The limits are 1,000,000 drops,
    1,000 users a drop and 10,000,000 users in all.
    """
    num_drops = checks.count("num_drops", num_drops, 1, MAX_DROPS)
    num_users = checks.count("num_users", num_users, 1, MAX_USERS)
    checks.count("num_drops times num_users", num_drops * num_users, 1, MAX_DRAWN)
    low, high = np.transpose([checks.span("a_range", a_range), checks.span("y_range", y_range)])
    rng = np.random.default_rng(checks.count("seed", seed, 0))
    return rng.uniform(low, high, (num_drops, num_users, 2))


def count_of(drops: int) -> str:
    """A number of drops, in words."""
    return "1 drop" if drops == 1 else f"{drops} drops"


def confidence(samples: ArrayLike) -> Array:
    """Half-width of the 95% Student-t interval of the mean over axis 0; infinite for one sample."""
    values = np.asarray(samples)
    if len(values) < 2:
        return np.full(values.shape[1:], np.inf)
    return stdtrit(len(values) - 1, 0.975) * values.std(0, ddof=1) / np.sqrt(len(values))


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """One scheme's ``solutions`` on a set of drops. An infeasible drop counts as a rate of 0.

    Args:
        solutions: One for each drop.
        drops: The users, (drops, K, 2), m, if they are known.
    """

    solutions: tuple[Solution, ...]
    drops: Array | None = None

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

    def table(self) -> dict[str, list[Any]]:
        """Columns with one row a drop, ready for ``pandas.DataFrame(study.table())``.

        They are ``drop``, from 0; ``a1``, ``y1``, ``a2``, ... in m, if the study has its
        ``drops``; ``sum_rate``, ``rate1``, ``rate2``, ... in bps/Hz; ``feasible``; ``reason``;
        and ``positions``, a list in m. That list is empty for an infeasible drop, and for
        ``tdma`` it holds one list a slot. ``tuning``, ``site``, ``layered`` and ``phases`` follow
        if the scheme has them, so that a row holds all that :func:`mean_rate` needs. Plain sum
        rates have no ``rate1``. :func:`read_users` reads two or more users back from the CSV.
        """
        count = len(self.solutions)
        columns: dict[str, list[Any]] = {"drop": list(range(count))}
        if self.drops is not None:
            drops = np.asarray(self.drops)
            if drops.ndim != 3 or len(drops) != count:
                raise checks.refusal("drops", self.drops, f"of shape ({count}, K, 2)")
            for k in range(drops.shape[1]):
                columns[f"a{k + 1}"] = drops[:, k, 0].tolist()
                columns[f"y{k + 1}"] = drops[:, k, 1].tolist()
        columns["sum_rate"] = self.sum_rates.tolist()
        plain = any(
            f.feasible and not np.size(f.positions) and f.rates.size == 1 for f in self.solutions
        )
        by_drop = [] if plain else [found.rates.tolist() for found in self.solutions]
        for k, rates in enumerate(itertools.zip_longest(*by_drop), 1):
            columns[f"rate{k}"] = list(rates)
        columns["feasible"] = [found.feasible for found in self.solutions]
        columns["reason"] = [found.reason for found in self.solutions]
        columns["positions"] = [np.asarray(found.positions).tolist() for found in self.solutions]
        for name in ("tuning", "site", "phases"):
            values = [getattr(found, name) for found in self.solutions]
            if any(value is not None for value in values):
                columns[name] = [[] if v is None else np.asarray(v).tolist() for v in values]
        if any(layered := [found.layered for found in self.solutions]):
            columns["layered"] = layered
        return columns

    def __repr__(self) -> str:
        return (
            f"{self.mean:.2f} ± {self.confidence:.2f} bps/Hz "
            f"({self.num_infeasible} of {count_of(len(self.solutions))} infeasible)"
        )


def _as_solution(s: Scenario, returned: Any) -> Solution:
    """What a method returned. A plain rate has no placement, and a rate of 0 is no solution."""
    if isinstance(returned, Solution):
        return returned
    if isinstance(returned, bool) or not isinstance(returned, numbers.Real):
        allowed = "a sum rate, or a Solution such as passlib.evaluate makes"
        raise checks.refusal("what method returns", returned, allowed)
    if rate := checks.number("the rate that method returns", returned, 0):
        return Solution(np.empty(0), np.empty((0, 0)), np.array([rate]))
    return infeasible(s, "the method returned a rate of 0")


def _solve_batch(
    s: Scenario, method: Any, seed: int, options: dict[str, Any], batch: tuple[int, Array]
) -> list[Solution]:
    """Solve consecutive drops. ``batch`` holds the index of the first, and their users."""
    first, drops = batch
    solutions = []
    for index, users in enumerate(drops, first):
        own_seed = int(np.random.SeedSequence(seed, spawn_key=[index]).generate_state(1)[0])
        drop = s.replace(users=users)
        if callable(method):
            found = _as_solution(drop, method(drop, seed=own_seed, **options))
        else:
            found = solve(drop, method, seed=own_seed, **options)
        solutions.append(found)
    return solutions


def _watched() -> bool:
    """Whether a person is waiting: at a terminal, or at a notebook that could ask for input."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    return bool(request.get("content", {}).get("allow_stdin")) or sys.stderr.isatty()


def monte_carlo(
    s: Scenario,
    method: str | Callable[..., Solution | float],
    drops: ArrayLike,
    *,
    seed: int = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Study:
    """Solve the scenario once for each drop of users.

    A drop's seed depends on ``seed`` and its index alone, so the results are the same with any
    number of workers and any joblib backend. Workers run your code as it is in this process,
    with the modules of yours that it uses. What they cannot run is run here, with a warning, and
    so is a method that draws from a generator of its own. The workers' warnings are passed on.

    Args:
        s: The setting. Its own users are not used.
        method: A method of :func:`solve`, or a function ``f(scenario, seed)`` that returns a
            :class:`Solution` or a plain sum rate. A rate of 0 counts as infeasible.
        drops: (drops, K, 2), m. Give every scheme the same ones.
        seed: For the methods that draw random numbers.
        n_jobs: Number of workers, up to 256 (61 on Windows); -1 uses every core, and -2 all but
            one. By default, that of ``joblib.parallel_config``, or else every core.
        progress: Show a progress bar. By default, only when a person is watching.
        options: Passed to the method.
    """
    allowed = f"an array of shape (drops, K, 2) with 1 to {MAX_DROPS:,} drops"
    users = checks.array("drops", drops, allowed)
    if users.ndim != 3 or users.shape[2] != 2 or not 0 < len(users) <= MAX_DROPS:
        raise checks.refusal("drops", drops, allowed)
    if not callable(method):
        checks.choice("method", method, METHODS)
    units.warn({"drops": users} | ({} if callable(method) else options))
    seed = checks.count("seed", seed, 0)
    n_jobs = workers.requested(n_jobs)
    size = min(math.ceil(len(users) / (_BATCHES_PER_WORKER * workers.count(n_jobs))), _MAX_BATCH)
    batches = [(first, users[first : first + size]) for first in range(0, len(users), size)]
    task = functools.partial(_solve_batch, s, method, seed, options)
    shown = _watched() if progress is None else progress
    solutions: list[Solution] = []
    with tqdm(total=len(users), unit="drop", leave=False, disable=not shown) as bar:
        for solved in workers.spread(task, batches, n_jobs):
            solutions += solved
            bar.update(len(solved))
    return Study(tuple(solutions), users.copy())
