"""Slips of unit: one table of plausible ranges, which the public functions are held to.

A value outside its range gives a warning, and is then used as it is.
"""

import functools
import inspect
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

Checked = TypeVar("Checked", bound=Callable[..., Any])


class Plausible(NamedTuple):
    """An argument's unit, the units that it is mistaken for, and the ranges that look right."""

    unit: str
    slips: str
    ranges: list[tuple[float, float]]


def _metres(low: float, high: float) -> Plausible:
    return Plausible("metres", "mm or cm", [(low, high)])


# By the name of an argument or of a notebook's parameter. "module.name" is for that module alone.
_TABLE = {
    "frequency design_frequency": Plausible("Hz", "MHz or GHz", [(1e8, 1e13)]),
    "bandwidth bandwidths": Plausible("Hz", "MHz or GHz", [(0, 0), (1e4, 1e13)]),
    "power_dbm powers_dbm": Plausible("dBm", "watts or mW", [(-60, 0), (1, 70)]),
    "noise_dbm real_noise_dbm": Plausible("negative dBm", "watts or dBm/Hz", [(-160, -30)]),
    "power powers noise": Plausible("watts", "dBm or mW", [(0, 20)]),
    "gains": Plausible("plain ratios", "dB", [(0, np.inf)]),
    "channel_error_db channel_errors_db": Plausible("negative dB", "a ratio", [(-np.inf, 0)]),
    "evm_db": Plausible("negative dB", "a ratio or per cent", [(-np.inf, 0)]),
    "attenuation_db_per_m attenuations": Plausible("dB/m", "dB/km or a gain", [(0, 20)]),
    "min_rate": Plausible("bps/Hz", "Mbit/s", [(0, 30)]),
    "coupling_angle": Plausible("radians", "degrees", [(0, np.pi / 2)]),
    "alpha omega": Plausible("1/m", "1/mm", [(5, 1e6)]),
    "n_eff tuning": Plausible("an index", "rad/m", [(0, 10)]),
    "index_error index_errors": Plausible("an index", "per cent", [(0, 0.2)]),
    "users drops a_range y_range site positions init separations offsets": _metres(-300, 300),
    "x room.y room.z rods spots": _metres(-300, 300),
    "trust_radius max_velocity": _metres(0, 300),
    "perturbation": _metres(0, 5),
    "tolerance": _metres(0, 1e-3),
    "waveguide_length": _metres(0.1, 300),
    "height": _metres(0.2, 50),
    "user_error user_errors": _metres(0, 3),
    "moved": _metres(0, 0.4),
    "wavelength": _metres(3e-5, 3),
    "min_spacing": Plausible("metres", "mm or wavelengths", [(0, 0.4)]),
    "coupling_length fin_length long_antenna": _metres(1e-5, 0.4),
    "length": _metres(0, 1),  # 1 serves where κ and Δβ are given as angles
    "position y z": _metres(-0.4, 0.4),
    "offset": _metres(-0.09, 0.09),
    "gap position_errors": _metres(0, 0.04),
    "modes.height fields.height width thickness rod_height rod_width wide_rod_width "
    "design_height design_width fin_thickness": _metres(1e-5, 0.09),
}
PLAUSIBLE = {name: entry for names, entry in _TABLE.items() for name in names.split()}


def doubts(values: Mapping[str, Any], module: str = "") -> Iterator[str]:
    """A sentence for each value that is implausible. What is no number is left to ``checks``."""
    for name, value in values.items():
        if not (entry := PLAUSIBLE.get(f"{module}.{name}") or PLAUSIBLE.get(name)):
            continue
        try:
            numbers = np.asarray(value)
        except ValueError:
            continue
        if numbers.dtype.kind not in "iuf":
            continue
        numbers = numbers.astype(float, copy=False)
        if np.all([(numbers < low) | (numbers > high) for low, high in entry.ranges], 0).any():
            shown = f"a value in {name}" if numbers.ndim else f"{name}={numbers:g}"
            yield f"{shown} looks like a slip of unit: expected {entry.unit}, not {entry.slips}"
        if name == "n_eff" and numbers.ndim == 1:
            ordered = np.sort(numbers)
            if ((ordered[:-1] < ordered[1:]) & (ordered[1:] < 1.01 * ordered[:-1])).any():
                yield (
                    "two indices in n_eff are within 1% of each other, but their modes share one "
                    "rod, with its order, spacing and leakage. For several rods, set rods"
                )


def _from_outside(depth: int) -> bool:
    """Whether the code that is so many calls above the one that asks is not passlib's own."""
    return not sys._getframe(depth + 1).f_globals.get("__name__", "").startswith("passlib.")


def warn(values: Mapping[str, Any], module: str = "") -> None:
    """Warn of the arguments of the function that calls this.

    A call from within passlib is not checked, so a value that is handed on warns just once.
    """
    if _from_outside(2):
        for sentence in doubts(values, module.rpartition(".")[2]):
            warnings.warn(sentence, stacklevel=3)


def checked(function: Checked) -> Checked:
    """Make a function or a class warn of its implausible arguments, and widen any ``float32``."""
    if isinstance(function, type):
        function.__init__ = _checked(function.__init__, function.__module__)  # type: ignore[misc]
        return cast(Checked, function)
    return cast(Checked, _checked(function, function.__module__))


def _checked(function: Callable[..., Any], module: str) -> Callable[..., Any]:
    names = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        if not _from_outside(1):  # the searches come this way, thousands of times
            return function(*arguments, **options)
        warn(dict(zip(names, arguments, strict=False)) | options, module)
        options = {name: _widened(value) for name, value in options.items()}
        return function(*map(_widened, arguments), **options)

    return call


def _widened(value: Any) -> Any:
    """In double precision. Single precision cannot hold the phase at the far end of a rod."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.char in "efF":
        return value.astype(complex if value.dtype.kind == "c" else float)
    return value
