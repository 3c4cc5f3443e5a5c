"""Carry a task to another process, together with the user's own modules that it needs.

They stand in for the worker's modules while the task runs, and then the worker gets its own back.
"""

import builtins
import contextlib
import importlib
import importlib.util
import io
import os
import pickle
import sys
import threading
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from .pickling import PACKAGE, ResultPickler, ResultUnpickler, TaskPickler, own_modules
from .state import watching


class Parcel(NamedTuple):
    """What a worker gets."""

    key: str
    pickles: Any  # the task, the variables of each module sent, and the classes sent by value
    sent: dict[str, dict[str, Any]]  # each module's __file__ and __path__, if it has them
    withheld: list[str]  # the caller's other own modules, which the worker must not read from disk
    submodules: list[str]
    path: list[str]
    directory: str


class _Unpacked(NamedTuple):
    task: Callable[[Any], Any]
    classes: list[type]
    modules: dict[str, Any]


class Reply(NamedTuple):
    """What a worker sends back: a pickled result, or why there is none."""

    result: bytes = b""
    error: str = ""


class Snapshot:
    """A task and the code that it uses, as they are now. Workers get its ``parcel``."""

    def __init__(self, task: Callable[[Any], Any]) -> None:
        file = io.BytesIO()
        pickler = TaskPickler(file, own_modules())
        sent: dict[str, dict[str, Any]] = {}
        for name in pickler.dump_task(task):
            module = vars(pickler.own[name])
            sent[name] = {"__file__": module.get("__file__")}
            if "__path__" in module:
                sent[name]["__path__"] = list(module["__path__"])
        pickler.dump(pickler.classes)
        self.original = _Unpacked(task, pickler.classes, {})
        self.parcel = Parcel(
            key=uuid.uuid4().hex,
            pickles=np.frombuffer(file.getvalue(), np.uint8),  # joblib sends a large array once
            sent=sent,
            withheld=[name for name in pickler.own if name not in sent],
            submodules=pickler.submodules(),
            path=list(sys.path),
            directory=os.getcwd(),
        )
        _taken_here[self.parcel.key] = self

    def read(self, reply: Reply) -> tuple[Any, Counter]:
        """What the task returned, and its warnings, as arguments of ``warnings.warn_explicit``."""
        return ResultUnpickler(io.BytesIO(reply.result), self.original.classes).load()


_taken_here: WeakValueDictionary[str, Snapshot] = WeakValueDictionary()
_latest: dict[str, _Unpacked] = {}  # in a worker: the parcel that it last unpacked
_standing_in = threading.Lock()  # a process has one sys.modules, whatever its threads


def _empty_modules(parcel: Parcel) -> dict[str, Any]:
    """An empty module for each that was sent. For the withheld, None makes an import fail."""
    modules: dict[str, Any] = dict.fromkeys(parcel.withheld)
    for name, source in parcel.sent.items():
        module = modules[name] = ModuleType(name)
        vars(module).update(source, __builtins__=vars(builtins))
        if source["__file__"]:  # for its data files
            module.__spec__ = importlib.util.spec_from_file_location(name, source["__file__"])
    return modules


def _unpack(parcel: Parcel, modules: dict[str, Any]) -> _Unpacked:
    """Fill the empty modules, which must be in ``sys.modules``, and rebuild the task."""
    for name, module in sys.modules.copy().items():
        package, _, last = name.rpartition(".")
        if package in parcel.sent and module is not None:
            setattr(modules[package], last, module)
    unpickler = pickle.Unpickler(io.BytesIO(parcel.pickles))
    task = unpickler.load()
    for _ in parcel.sent:
        name, contents = unpickler.load()
        vars(modules[name]).update(contents)
    for name in parcel.submodules:
        importlib.import_module(name)
    return _Unpacked(task, unpickler.load(), modules)


@contextlib.contextmanager
def _in_place(modules: dict[str, Any]) -> Iterator[None]:
    """Let these modules stand in for all the worker's own. Any that get imported join them.

    A name is replaced in one step, and passlib is never missing: on a Dask worker, another
    thread imports it for each task that arrives.
    """

    def others() -> list[str]:
        names = [name for name in own_modules() if name not in modules]
        if PACKAGE in modules:
            return names
        return [name for name in names if name.partition(".")[0] != PACKAGE]

    aside = {name: sys.modules.pop(name) for name in others()}
    aside |= {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        yield
    finally:
        modules.update({name: sys.modules[name] for name in others()})
        sys.modules.update(aside)
        for name in modules.keys() - aside.keys():
            sys.modules.pop(name, None)


@contextlib.contextmanager
def _where_the_caller_is(parcel: Parcel) -> Iterator[None]:
    """Take on the caller's import path, and its directory if this machine has it."""
    path, no_bytecode = sys.path, sys.dont_write_bytecode
    sys.path = parcel.path + path
    sys.dont_write_bytecode = True  # a .pyc would hide an edit of equal size in the same second
    try:
        with contextlib.chdir(parcel.directory if os.path.isdir(parcel.directory) else "."):
            yield
    finally:
        sys.path, sys.dont_write_bytecode = path, no_bytecode


def _result(unpacked: _Unpacked, item: Any) -> bytes:
    with warnings.catch_warnings(record=True, action="always") as caught, watching(unpacked.task):
        result = unpacked.task(item)
    said = Counter((str(w.message), w.category, w.filename, w.lineno) for w in caught)
    ResultPickler(file := io.BytesIO(), unpacked.classes).dump((result, said))
    return file.getvalue()


def _run(parcel: Parcel, item: Any) -> bytes:
    if parcel.key in _taken_here:  # this worker is a thread or a fork of the caller
        with _standing_in:
            return _result(_taken_here[parcel.key].original, item)
    with _standing_in, _where_the_caller_is(parcel):
        known = _latest.get(parcel.key)
        modules = known.modules if known else _empty_modules(parcel)
        with _in_place(modules):
            if not known:
                importlib.invalidate_caches()
                _latest.clear()
                _latest[parcel.key] = _unpack(parcel, modules)
            return _result(_latest[parcel.key], item)


def run(parcel: Parcel, item: Any) -> Reply:
    """In a worker: do the parcel's task for one item."""
    try:
        return Reply(result=_run(parcel, item))
    except Exception as error:  # if it were raised, joblib would kill a pool that others may use
        return Reply(error=repr(error))


def is_running() -> bool:
    """Whether this process is a worker in the middle of a task."""
    return _standing_in.locked()
