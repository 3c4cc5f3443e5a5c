"""Pickle the user's own code by value, as it is in memory.

Pickle sends a function as its name, and a worker looks that up in whatever it once imported.
That will do for installed modules. It will not for the user's *own*: those outside the standard
library and site-packages, which include passlib in an editable install.
"""

import contextlib
import functools
import importlib
import importlib.machinery
import io
import pickle
import sys
import sysconfig
import threading
from collections.abc import Callable
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import cloudpickle

PACKAGE = __name__.partition(".")[0]
# cloudpickle sends __main__ by value anyway, and the others do the sending.
_NEVER_OWN = ("__main__", "__mp_main__", "cloudpickle", "joblib", "numpy", "scipy")
_COURIERS = (__name__, f"{__package__}.snapshot", f"{__package__}.state")  # they open the rest
_SET_BY_IMPORT = ("__builtins__", "__loader__", "__spec__", "__path__", "__warningregistry__")
_FUNCTION_ATTRIBUTES = (
    # Python 3.14's __annotate__ holds the namespace of a method's class, which may not pickle.
    *(name for name in functools.WRAPPER_ASSIGNMENTS if not name.startswith("__annot")),
    "__defaults__",
    "__kwdefaults__",
    "__dict__",
)
_CACHED_FUNCTION = type(functools.cache(len))
_LOCKS = {type(make()): make for make in (threading.Lock, threading.RLock)}


@functools.cache
def _is_editable(location: str) -> bool:
    """Whether a module's file or folder is Python source outside the installation."""
    path, standard = Path(location), Path(sysconfig.get_path("stdlib"))
    compiled = location.endswith(tuple(importlib.machinery.EXTENSION_SUFFIXES))
    installed = (
        "site-packages" in path.parts
        or "dist-packages" in path.parts
        or path.is_relative_to(standard)
        or path.resolve().is_relative_to(standard.resolve())
    )
    return path.is_absolute() and not compiled and not installed


def own_modules() -> dict[str, ModuleType]:
    """The modules loaded in this process that the user may have changed."""
    own = {}
    for name, module in sys.modules.copy().items():
        if name in _COURIERS or name.partition(".")[0] in _NEVER_OWN:
            continue
        if issubclass(type(module), ModuleType):
            contents = object.__getattribute__(module, "__dict__")  # does not wake a lazy module
            location = contents.get("__file__") or next(iter(contents.get("__path__") or ()), None)
            if isinstance(location, str) and _is_editable(location):
                own[name] = module
    return own


def _new_function(code: CodeType, module: ModuleType) -> FunctionType:
    """A function that shares its module's variables, as the original does."""
    return FunctionType(code, vars(module), closure=tuple(CellType() for _ in code.co_freevars))


def _fill_function(function: Any, state: tuple[dict[Any, Any], ...]) -> None:
    attributes, variables, cells = state
    for name, value in attributes.items():
        setattr(function, name, value)
    function.__globals__.update(variables)  # it may be called before its module is complete
    for index, value in cells.items():
        function.__closure__[index].cell_contents = value


def _reduce_function(function: Any, module: ModuleType) -> Any:
    """Pickle a function in two steps, since it may refer to itself."""
    attributes = {name: getattr(function, name) for name in _FUNCTION_ATTRIBUTES}
    with contextlib.suppress(NameError, AttributeError):  # 3.14 evaluates them only now
        attributes["__annotations__"] = function.__annotations__
    code = function.__code__
    variables = {name: vars(module)[name] for name in code.co_names if name in vars(module)}
    cells = {}
    for index, cell in enumerate(function.__closure__ or ()):
        with contextlib.suppress(ValueError):  # an empty cell
            cells[index] = cell.cell_contents
    state = attributes, variables, cells
    return _new_function, (code, module), state, None, None, _fill_function


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class TaskPickler(cloudpickle.Pickler):
    """Pickles what own modules define by value, and notes which modules are needed."""

    def __init__(self, file: io.BytesIO, own: dict[str, ModuleType]) -> None:
        super().__init__(file)
        self.own = own
        self.names = {id(module): name for name, module in reversed(self.own.items())}  # no alias
        self.homes = {id(vars(module)): module for module in self.own.values()}
        self.classes: list[type] = []  # those sent by value
        self.reached: set[str] = set()  # the modules, own or not, that anything pickled refers to
        self.words: set[str] = set()  # every name and string in the pickled code

    def dump_task(self, task: Callable[[Any], Any]) -> list[str]:
        """Pickle a task, and then the variables of each module that it needs. Return those."""
        self.dump(task)
        sent: list[str] = []
        while waiting := self.needed() - set(sent):
            sent.append(name := min(waiting))
            self.dump((name, self.contents(name)))
        return sent

    def reducer_override(self, obj: Any) -> Any:
        kind = type(obj)
        if id(obj) in self.names:
            self.reached.add(self.names[id(obj)])
            return importlib.import_module, (self.names[id(obj)],)
        if kind is FunctionType and id(obj.__globals__) in self.homes:
            return _reduce_function(obj, self.homes[id(obj.__globals__)])
        if kind is FunctionType and self._is_own(obj):  # as made by an installed decorator
            return self._dynamic_function_reduce(obj)
        if issubclass(kind, type) and self._is_own(obj):
            return self._reduce_class(obj)
        if kind is _CACHED_FUNCTION and self._is_own(obj):
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        if kind is TypeVar and self._is_own(obj):
            return TypeVar, (obj.__name__,)
        if kind in _LOCKS:  # as in a cached_property
            return _LOCKS[kind], ()
        if issubclass(kind, ModuleType):
            self.reached.add(obj.__name__)
        if kind is CodeType:
            strings = [constant for constant in obj.co_consts if isinstance(constant, str)]
            for text in [*obj.co_names, *strings]:
                self.words.update(text.split("."))
        return super().reducer_override(obj)

    def _is_own(self, obj: Any) -> bool:
        return obj.__module__ in self.own or obj.__module__ == "__main__"

    def _reduce_class(self, cls: type) -> Any:
        # Given a tracking id, a worker would patch the class of an earlier call and reuse it.
        make, arguments, *state = cloudpickle.cloudpickle._dynamic_class_reduce(cls)
        *definition, _tracking_id, extra = arguments
        self.classes.append(cls)
        return make, (*definition, None, extra), *state

    def needed(self) -> set[str]:
        """The own modules reached so far, their packages, and those that the code may import."""
        needed: set[str] = set()
        for name in self.reached:
            while name:
                needed.add(name)
                name = name.rpartition(".")[0]
        for name in sorted(self.own):  # a package comes before its modules
            package, _, last = name.rpartition(".")
            if last in self.words and (package in needed or package not in self.own):
                needed.add(name)
        return needed & set(self.own)

    def submodules(self) -> list[str]:
        """Installed modules that the code may reach through their package, as in ``a.b.f()``."""
        found = set(self.reached)
        for name, module in sorted(sys.modules.copy().items()):
            package, _, last = name.rpartition(".")
            if package in found and last in self.words and module is not None:
                found.add(name)
        return sorted(found - self.reached - set(self.own))

    def contents(self, name: str) -> dict[str, Any]:
        """A module's variables. A package's modules are left out, and go only if needed."""
        variables = vars(self.own[name]).items()
        inner = [
            key for key, v in variables if v is not None and v is self.own.get(f"{name}.{key}")
        ]
        return {key: value for key, value in variables if key not in (*_SET_BY_IMPORT, *inner)}


class ResultPickler(cloudpickle.Pickler):
    """Sends each class that came by value back as its index, so results have the caller's."""

    def __init__(self, file: io.BytesIO, classes: list[type]) -> None:
        super().__init__(file)
        self.indices = {id(cls): index for index, cls in enumerate(classes)}

    def persistent_id(self, obj: Any) -> int | None:
        return self.indices.get(id(obj))


class ResultUnpickler(pickle.Unpickler):
    """Reads what a ``ResultPickler`` wrote."""

    def __init__(self, file: io.BytesIO, classes: list[type]) -> None:
        super().__init__(file)
        self.classes = classes

    def persistent_load(self, index: int) -> type:
        return self.classes[index]
