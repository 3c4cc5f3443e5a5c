"""Spread a task over joblib's workers, with the results that one process would give."""

import itertools
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import joblib
from joblib.parallel import get_active_backend

from .. import checks
from . import snapshot, state

MAX_JOBS = 61 if sys.platform == "win32" else 256  # Windows cannot wait on more processes


def requested(n_jobs: Any) -> int:
    """``n_jobs``, checked. None stands for joblib's configuration, or else for every core."""
    if n_jobs is None:
        _, n_jobs = get_active_backend()
    if n_jobs is None:
        return -1
    allowed = f"a whole number from 1 to {MAX_JOBS}, or -1 for every core, -2 for all but one, ..."
    if isinstance(n_jobs, bool) or n_jobs == 0 or n_jobs not in range(-MAX_JOBS, MAX_JOBS + 1):
        raise checks.refusal("n_jobs", n_jobs, allowed)
    return int(n_jobs)


def count(n_jobs: int) -> int:
    """The number of workers that the active backend gives. A worker starts none of its own."""
    return 1 if snapshot.is_running() else joblib.effective_n_jobs(n_jobs)


def _results(calls: Iterable[Any], n_jobs: int) -> Iterator[Any]:
    """The results of some ``joblib.delayed`` calls, in order, as soon as the backend has them."""
    backend, _ = get_active_backend()
    return_as = "generator" if backend.supports_return_generator else "list"
    yield from joblib.Parallel(n_jobs, return_as=return_as, batch_size=1)(calls)


class _WorkerError(Exception):
    """Why a worker gave no result."""


def _in_other_processes(
    task: Callable[[Any], Any], items: Sequence[Any], n_jobs: int
) -> Iterator[Any]:
    """The results up to the first that a worker cannot give, and then a ``_WorkerError``."""
    try:
        packed = snapshot.Snapshot(task)
    except Exception as error:
        raise _WorkerError(repr(error)) from error
    failures: list[str] = []
    said: Counter = Counter()
    until_a_failure = itertools.takewhile(lambda _: not failures, items)
    calls = (joblib.delayed(snapshot.run)(packed.parcel, item) for item in until_a_failure)
    for reply in _results(calls, n_jobs):  # to the end, or joblib would kill the shared pool
        if reply.error:
            failures.append(reply.error)
        elif not failures:
            result, its_warnings = packed.read(reply)
            said += its_warnings
            yield result
    shown: dict[Any, Any] = {}  # so that the caller's filters can show each just once
    for text, category, file, line in said.elements():
        warnings.warn_explicit(text, category, file, line, registry=shown)
    if failures:
        raise _WorkerError(failures[0])


def spread(task: Callable[[Any], Any], items: Sequence[Any], n_jobs: int) -> Iterator[Any]:
    """``task(item)`` for each item, in order.

    If the task cannot be sent, fails in a worker or draws from a generator of its own, the rest is
    done in this process. A fault in the task then raises here, with its whole traceback. Any other
    cause gives a warning.
    """
    if len(items) == 1 or count(n_jobs) == 1:
        yield from map(task, items)
        return
    backend, _ = get_active_backend()
    if getattr(backend, "supports_sharedmem", False):
        calls = [joblib.delayed(task)(item) for item in items]  # first: this marks the task
        try:
            with state.watching(task, alone=False):
                yield from _results(calls, n_jobs)
        except state.OwnGenerator as error:
            warnings.warn(f"threads may change this method's results: {error}", RuntimeWarning, 3)
        return
    done = 0
    try:
        for result in _in_other_processes(task, items, n_jobs):
            yield result
            done += 1
        return
    except _WorkerError as error:
        cause = str(error)
    yield task(items[done])
    warnings.warn(
        f"the workers cannot run this method, so it runs in this process alone: {cause}",
        RuntimeWarning,
        stacklevel=3,
    )
    yield from map(task, items[done + 1 :])
