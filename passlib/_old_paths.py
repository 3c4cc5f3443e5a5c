"""The import paths of version 0.1.0, which released notebooks, programs and pickles use."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_FOLDERS = {
    "physics": "channel conditions coupling fields maxwell modes",
    "methods": """averaging baselines bound elementwise noma orthogonal placement robust search
        swarm""",
    "studies": "montecarlo pickling snapshot workers",
    "reading": "users",
    "book": "plotting",
    "reproduce": "cli",
}
MOVED = {
    f"passlib.{name}": f"passlib.{folder}.{name}"
    for folder, names in _FOLDERS.items()
    for name in names.split()
}


class OldPaths:
    """Tells ``import`` that an old path is the very module at the new one, when it is asked for."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty module, which ``exec_module`` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
