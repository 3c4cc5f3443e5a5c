"""A notebook's parameters, converted and checked."""

import ast
import dataclasses
import functools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .. import checks
from ..checks import Array
from ..montecarlo import MAX_DROPS, Study, draw_users, monte_carlo
from ..scenario import MAX_ANTENNAS, Scenario
from ..users import read_users

Converter = Callable[[str, Any], Any]


def _sweep(convert: Converter) -> Converter:
    """A converter for a list of values, which it sorts. One value counts as a list."""

    def convert_all(name: str, value: Any) -> list[Any]:
        values = value if isinstance(value, list) else [value]
        if not values:
            raise checks.refusal(name, value, "a list of at least one value")
        return sorted({convert(name, v) for v in values})

    return convert_all


_not_negative = functools.partial(checks.number, low=0)
_FIELDS = [field.name for field in dataclasses.fields(Scenario)]
_OTHERS: dict[str, Converter] = {
    "num_drops": functools.partial(checks.count, high=MAX_DROPS),
    "seed": functools.partial(checks.count, low=0),
    "grid": functools.partial(checks.count, low=2, high=10**6),
    "particles": functools.partial(checks.count, low=5),
    "iterations": checks.count,
    "inertia": _not_negative,
    "trust_radius": checks.positive,
    "perturbation": _not_negative,
    "rod_height": checks.positive,
    "rod_width": checks.positive,
    "wide_rod_width": checks.positive,
    "n_core": functools.partial(checks.number, low=1.01),
    "long_antenna": checks.positive,
    "powers_dbm": _sweep(functools.partial(checks.number, low=-300, high=300)),
    "antenna_counts": _sweep(functools.partial(checks.count, low=2, high=MAX_ANTENNAS)),
    "swarm_sizes": _sweep(checks.count),
    "inertias": _sweep(_not_negative),
    "separations": _sweep(checks.positive),
    "attenuations": _sweep(functools.partial(checks.number, low=0, high=1000)),
    "offsets": _sweep(_not_negative),
    "position_errors": _sweep(checks.positive),
}


def parse(value: Any) -> Any:
    """Undo the quoting that a command line adds: "28e9" to a number, "[1, 2]" to a list."""
    if isinstance(value, str):
        text = re.sub(r"(?<=[\d.])\s+(?=[-\d.])", ",", value.strip())  # "[1 2]", as MATLAB has it
        if text.lower() in ("", "none", "null"):
            return None
        try:
            value = ast.literal_eval(text)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    return [parse(v) for v in value] if isinstance(value, list | tuple | range) else value


class Settings:
    """The parameters found in a notebook's ``globals()``, each as an attribute.

    ``values`` holds them all, and ``scenario`` is the Scenario that they describe.
    """

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self.values = {name: parse(namespace[name]) for name in _FIELDS if name in namespace}
        fields: dict[str, Any] = {"users": [(5, 4), (15, 6)], **self.values}
        self.scenario = Scenario(**fields)
        if len(self.scenario.users) != 2 or len(self.scenario.n_eff) != 2:
            name = "users" if len(self.scenario.users) != 2 else "n_eff"
            raise checks.refusal(name, fields[name], "two long in the book's chapters")
        checks.count("num_antennas", self.scenario.num_antennas, 2)
        for name, convert in _OTHERS.items():
            if name in namespace:
                self.values[name] = convert(name, parse(namespace[name]))
        for count in self.values.get("antenna_counts", []):
            self.scenario.replace(num_antennas=count)
        self._file_drops = None
        if "users_file" in namespace:
            given = namespace["users_file"]
            path = None if parse(given) is None else Path(str(given)).expanduser().absolute()
            self.values["users_file"] = path and str(path)
            self._file_drops = read_users(path) if path else None

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["values"][name]
        except KeyError:
            raise AttributeError(f"this notebook has no parameter {name!r}") from None

    def draw(self, num_users: int = 2) -> Array:
        """The drops, (drops, K, 2): every row of ``users_file``, or ``num_drops`` random ones.

        A file's first K users are taken, and any that it lacks are drawn at random.
        """
        given, length = self._file_drops, self.scenario.waveguide_length
        count = self.num_drops if given is None else len(given)
        a_range = min(3, length / 2), length
        drops = draw_users(count, self.seed, num_users=num_users, a_range=a_range)
        if given is None:
            print(f"{count} random drops from seed {self.seed}")
        else:
            taken = min(num_users, given.shape[1])
            drops[:, :taken] = given[:, :taken]
            print(f"{count} drops, with users 1 to {taken} from {Path(self.users_file).name}")
        return drops

    def run(self, s: Scenario, method: Any, drops: Array, **options: Any) -> Study:
        """``monte_carlo`` with this notebook's seed, and its settings for the method."""
        search = ["particles", "iterations", "trust_radius", "perturbation"]
        names = {"orthogonal": ["grid"], "de-zf": search, "pso-zf": [*search, "inertia"]}
        own = {name: self.values[name] for name in names.get(method, []) if name in self.values}
        return monte_carlo(s, method, drops, seed=self.seed, **own | options)
