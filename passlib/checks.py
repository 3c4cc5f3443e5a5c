"""Input checks. Each error names the field, the value and what is allowed."""

import math
import numbers
import reprlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .units import PLAUSIBLE

Array = NDArray[Any]

MAX_COUNT = 1_000_000  # of particles, iterations, starts, sweeps, samples and grid points
MAX_BATCH = 100_000_000  # numbers in one array of a search; its work then takes a few GB


def refusal(name: str, value: object, allowed: str) -> ValueError:
    """The error to raise for a bad value."""
    return ValueError(f"{name} must be {allowed}; got {reprlib.repr(value)}")


def _plain(value: Any) -> Any:
    """Python's float in place of NumPy's, whose short kinds overflow beside a large limit."""
    return float(value) if isinstance(value, np.floating) else value


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite real number in [low, high]."""
    value = _plain(value)
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and abs(value) < 1e300 and low <= value <= high):
        span = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
        unit = f" ({PLAUSIBLE[name].unit})" if name in PLAUSIBLE else ""
        raise refusal(name, value, "a finite number" + (span if low > -math.inf else "") + unit)
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite real number above zero."""
    if number(name, value) <= 0:
        raise refusal(name, value, "above 0")
    return float(value)


def count(name: str, value: Any, low: int = 1, high: float = math.inf) -> int:
    """A whole number in [low, high]."""
    value = _plain(value)
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not (whole and low <= value <= high):
        span = f"from {low} to {high:,}" if high < math.inf else f"of at least {low}"
        raise refusal(name, value, f"a whole number {span}")
    return int(value)


def product(sizes: Mapping[str, int], high: int) -> None:
    """Sizes that are each allowed must also fit in memory together."""
    if math.prod(sizes.values()) > high:
        given = " × ".join(f"{size:,}" for size in sizes.values())
        raise ValueError(f"{' × '.join(sizes)} must be at most {high:,}; got {given}")


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in allowed:
        raise refusal(name, value, "one of " + ", ".join(map(repr, allowed)))
    return value


def span(name: str, value: Any) -> Array:
    """A range of lengths: (low, high), m."""
    allowed = "a list of two numbers in m, the lower first, as in [3, 10]"
    ends = array(name, value, allowed)
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise refusal(name, value, allowed)
    return ends


def point(name: str, value: Any) -> tuple[float, float]:
    """A spot on the floor plan: (x, y), m."""
    allowed = "a pair (x, y) within 1e6 m"
    pair = array(name, value, allowed)
    if pair.shape != (2,) or abs(pair).max() > 1e6:
        raise refusal(name, value, allowed)
    return float(pair[0]), float(pair[1])


def array(name: str, value: Any, allowed: str, kind: type = float) -> Array:
    """A rectangular array of finite numbers, which are real unless ``kind`` is complex."""
    try:
        result = np.asarray(value)
    except ValueError:
        raise refusal(name, value, allowed) from None
    kinds = "iufc" if kind is complex else "iuf"
    if result.dtype.kind not in kinds or not np.isfinite(result).all():
        raise refusal(name, value, f"{allowed}, all finite")
    return result.astype(kind, copy=False)
