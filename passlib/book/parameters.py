"""The parameters that notebooks have: their names, and how a value is converted and checked."""

import ast
import dataclasses
import difflib
import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import checks
from ..checks import MAX_COUNT
from ..physics.room import MAX_BOUNCES, checked_material
from ..scenario import MAX_ANTENNAS, Scenario
from ..studies.montecarlo import MAX_DROPS

MAX_SWEEP = 1000  # values in one list
Converter = Callable[[str, Any], Any]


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
    if isinstance(value, list | tuple | range):
        return [parse(v) for v in value[: MAX_SWEEP + 1]]  # one too many is enough to be refused
    return value


def _number(low: float, high: float) -> Converter:
    return functools.partial(checks.number, low=low, high=high)


def _count(low: int, high: int) -> Converter:
    return functools.partial(checks.count, low=low, high=high)


def _optional(convert: Converter) -> Converter:
    return lambda name, value: None if value is None else convert(name, value)


def _sweep(convert: Converter) -> Converter:
    """A converter for a list of values, which it sorts. One number counts as a list."""

    def convert_all(name: str, value: Any) -> list[Any]:
        values = [value] if isinstance(value, int | float) else value
        if not isinstance(values, list) or not 0 < len(values) <= MAX_SWEEP:
            allowed = f'a list of 1 to {MAX_SWEEP:,} numbers, each written out, as in "[4, 8, 12]"'
            raise checks.refusal(name, value, allowed)
        return sorted({convert(name, v) for v in values})

    return convert_all


def _span(name: str, value: Any) -> list[float]:
    return [checks.number(name, end, -1e5, 1e5) for end in checks.span(name, value).tolist()]


def _switch(name: str, value: Any) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise checks.refusal(name, value, "True or False")
    return str(value).lower() == "true"


_not_negative = functools.partial(checks.number, low=0)
# A function cannot be a parameter. Nor can a table for each antenna: the chapters vary N.
# And each chapter hangs its own rods.
_NO_PARAMETERS = ("propagation", "scattering", "rods")
_SCENARIO_FIELDS = [f.name for f in dataclasses.fields(Scenario) if f.name not in _NO_PARAMETERS]
_CONVERTERS: dict[str, Converter] = {
    "num_drops": _count(1, MAX_DROPS),
    "seed": functools.partial(checks.count, low=0),
    "a_range": _optional(_span),
    "y_range": _span,
    "grid": _count(2, MAX_COUNT),
    "particles": _count(5, MAX_COUNT),
    "iterations": _count(1, MAX_COUNT),
    "inertia": _not_negative,
    "trust_radius": checks.positive,
    "perturbation": _not_negative,
    "rod_height": _number(1e-7, 1),
    "rod_width": _number(1e-7, 1),
    "wide_rod_width": _number(1e-7, 1),
    "n_core": _number(1.01, 100),
    # Chapter 17 has names of its own, since most values that suit the others cannot be built.
    "design_height": _number(1e-7, 1),
    "design_width": _number(1e-7, 1),
    "design_index": _number(1.01, 10),
    "design_frequency": _number(1e6, 1e15),
    "loss_tangent": _number(0, 0.1),
    "fin_index": _number(1.01, 10),
    "fin_thickness": _number(1e-7, 1),
    "fin_length": _number(1e-9, 10),
    "long_antenna": _number(1e-9, 10),
    "powers_dbm": _sweep(_number(-300, 300)),
    "antenna_counts": _sweep(_count(2, MAX_ANTENNAS)),
    "swarm_sizes": _sweep(_count(1, MAX_COUNT)),
    "inertias": _sweep(_not_negative),
    "separations": _optional(_sweep(checks.positive)),
    "attenuations": _sweep(_number(0, 1000)),
    "offsets": _optional(_sweep(_not_negative)),
    "position_errors": _sweep(checks.positive),
    "large_counts": _sweep(_count(2, MAX_ANTENNAS)),
    "room_scales": _sweep(_number(0.01, 10)),
    "blockage_per_m": _number(0, 1),
    "blockage_db": _number(0, 300),
    "bandwidth": _not_negative,
    "user_error": _number(0, 1e6),
    "index_error": _number(0, 1),
    "bandwidths": _sweep(checks.positive),
    "user_errors": _sweep(_number(1e-9, 1e6)),
    "index_errors": _sweep(_number(1e-9, 1)),
    "channel_errors_db": _sweep(_number(-300, 300)),
}
# A released notebook may have a variable of one of these names, which must not be taken for a
# parameter, or for a misspelling of one. So they count only where they are asked for.
_LATER: dict[str, Converter] = {
    "material": lambda _, value: str(checked_material(value)).strip("()"),  # JSON has no complex
    "bounces": _count(0, MAX_BOUNCES),
    "real_noise_dbm": _number(-300, 300),
    "evm_db": _number(-300, 300),
    "pilots": _count(2, MAX_COUNT),
    "moved": _number(1e-9, 0.02),  # the notebook of version 0.2 walks 13 times as far, indoors
    "recompute": _switch,  # has no effect, but version 0.2 released it
}
RESERVED = (*_SCENARIO_FIELDS, *_CONVERTERS, "users_file")
KNOWN = (*RESERVED, *_LATER)
_CONVERTERS |= _LATER


def convert(name: str, value: Any) -> Any:
    """A parameter's value as plain Python. Scenario checks its own fields; the rest are checked."""
    if name == "users_file":
        return None if parse(value) is None else str(Path(str(value)).expanduser().absolute())
    if name == "material":  # the spaces in "5 - 0.4j" do not make it a list
        return _CONVERTERS[name](name, value)
    return _CONVERTERS[name](name, parse(value)) if name in _CONVERTERS else parse(value)


def scenario_from(values: dict[str, Any]) -> Scenario:
    """The Scenario that some converted parameters describe, if the chapters can work with it."""
    fields: dict[str, Any] = {"users": [(5, 4), (15, 6)]}
    fields |= {name: value for name, value in values.items() if name in _SCENARIO_FIELDS}
    for name in ("leakage", "attenuation_db_per_m"):  # the chapters vary the antennas and modes
        if isinstance(fields.get(name), list):
            raise checks.refusal(name, fields[name], "one number in the book's chapters")
    s = Scenario(**fields)
    for name in ("users", "n_eff"):
        if len(getattr(s, name)) != 2:
            raise checks.refusal(name, fields[name], "two long in the book's chapters")
    checks.count("num_antennas", s.num_antennas, 2)
    return s


def meant(name: str, own: list[str]) -> str | None:
    """The parameter that an unknown name is a misspelling of, if any."""
    close = difflib.get_close_matches(name.lower(), [*RESERVED, *own], 1, cutoff=0.8)
    return close[0] if close else None
