"""Notice a task that changes what outlasts it. On workers, that could change its results."""

import contextlib
import io
import pickle
import random
import sys
import warnings
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any
from unittest import mock

import numpy as np

from .pickling import PACKAGE, TaskPickler, own_modules

_GENERATORS = (np.random.BitGenerator, np.random.RandomState, np.random.SeedSequence, random.Random)
_GLOBAL_GENERATORS: dict[ModuleType, Callable[[], Any]] = {
    np.random: np.random.get_state,
    random: random.getstate,
}
_LARGE = 1_000_000  # bytes; such an array is taken for data, which no task changes


class OwnGenerator(Exception):
    """The task drew from a random generator that it did not make."""


class _Fingerprint(TaskPickler):
    """A task's variables as ``bytes``, which are only ever compared, and its ``generators``."""

    def __init__(self, task: Callable[[Any], Any], own: dict[str, ModuleType]) -> None:
        super().__init__(file := io.BytesIO(), own)
        self.generators: list[Any] = []
        with contextlib.suppress(Exception):  # then what came before the obstacle must do
            self.dump_task(task)
        self.bytes = file.getvalue()

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, _GENERATORS):
            self.generators.append(obj)
            return int, ()
        if isinstance(obj, np.ndarray) and obj.nbytes > _LARGE:
            return tuple, (obj.shape,)
        return super().reducer_override(obj)


@contextlib.contextmanager
def watching(task: Callable[[Any], Any], alone: bool = True) -> Iterator[None]:
    """Raise ``OwnGenerator`` if the task drew from one, and warn if it changed other variables.

    A task that is ``alone`` in its process may use a global generator, if it seeds that itself.
    """
    own = {name: m for name, m in own_modules().items() if name.partition(".")[0] != PACKAGE}
    _Fingerprint(task, own)  # the first pickling leaves marks of its own on classes
    before = _Fingerprint(task, own)
    watched = dict(_GLOBAL_GENERATORS)
    if "distributed" in sys.modules and "random" not in before.reached:
        del watched[random]  # Dask draws from it too, on another thread

    def states() -> dict[Any, bytes]:
        carried = {None: pickle.dumps(before.generators)}
        return carried | {module: pickle.dumps(get()) for module, get in watched.items()}

    at_start = states()
    with contextlib.ExitStack() as stack:
        seeds = {
            module: stack.enter_context(mock.patch.object(module, "seed", wraps=module.seed))
            for module in watched
        }
        yield
    seeded = [module for module, seed in seeds.items() if seed.called and alone]
    if any(state != at_start[owner] for owner, state in states().items() if owner not in seeded):
        raise OwnGenerator(
            "it draws from a random generator that outlasts a drop. Draw from its argument `seed` "
            "instead, as in np.random.default_rng(seed)"
        )
    if _Fingerprint(task, own).bytes != before.bytes:
        warnings.warn(
            "the method changes a variable that outlasts a drop, and workers do not pass that on "
            "in order. If a result depends on it, use n_jobs=1, or make it afresh from `seed`",
            stacklevel=1,
        )
