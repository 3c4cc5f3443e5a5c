"""Paired comparisons: two schemes on the same drops, at each point of a sweep."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..studies.montecarlo import Study, confidence

# An interval that just excludes zero on average does so half of the time. Twice the drops raise
# that to four times in five.
_SAFETY = 2

Names = tuple[str, str]  # of the two sides, to report their difference as a sentence


class Check(NamedTuple):
    """One test: whether it passed (None if the data cannot tell), and what it saw.

    If it is undecided, ``needed`` is about how many drops would decide it.
    """

    passed: Any
    measured: str
    needed: float = 0


def _per_drop(values: Any) -> Array:
    """A Study, a list of them or an array with the drops last, as (..., drops)."""
    if isinstance(values, Study):
        return values.sum_rates
    return np.array([_per_drop(v) for v in values] if isinstance(values, list) else values)


def _columns(a: Any, b: Any) -> tuple[Array, Array]:
    """Both sides as (drops, points of the sweep)."""
    if any(isinstance(side, list) and not side for side in (a, b)):
        return np.empty((0, 0)), np.empty((0, 0))
    ours, theirs = np.broadcast_arrays(np.atleast_1d(_per_drop(a)), _per_drop(b))
    drops = ours.shape[-1]
    return ours.reshape(-1, drops).T, theirs.reshape(-1, drops).T


def _drops_needed(drops: int, room: Array, half: Array) -> float:
    """The interval shrinks as 1/√drops, and must become narrower than the room."""
    if drops < 2:
        return 2
    undecided = room <= half
    if not room[undecided].all():
        return math.inf
    return _SAFETY * drops * float((half[undecided] / abs(room[undecided])).max()) ** 2


def _in_words(mean: float, half: float, unit: str, names: Names | None) -> str:
    if names is None:
        return f"{mean:+z.2f} ± {half:.2f} {unit}"
    size = f"{abs(mean):.2f} ± {half:.2f} {unit}".strip()
    side = "below" if mean < -1e-9 else "above"  # the sign of a true zero differs between machines
    return f"{names[0]} is {size} {side} {names[1]}"


def _check(difference: Array, unit: str, names: Names | None, margin: Array | None = None) -> Check:
    """Is the mean difference surely above zero or, given a margin, surely within that?"""
    mean, half = difference.mean(0), confidence(difference)
    room = mean if margin is None else margin - abs(mean)
    failed = room + half <= 0
    worst = np.where(failed, room, np.inf).argmin() if failed.any() else (room - half).argmin()
    text = _in_words(mean[worst], half[worst], unit, names)
    if len(mean) > 1:
        text += f" in the least favourable of {len(mean)} comparisons"
    if margin is not None:
        text += f", and we allow {margin[worst]:.2f}"
    if failed.any():
        return Check(False, text)
    if (room > half).all():
        return Check(True, text)
    return Check(None, text, _drops_needed(len(difference), room, half))


_TOO_FEW = Check(None, "the sweep has too few points")


def above(a: Any, b: Any, unit: str = "bps/Hz", names: Names | None = None) -> Check:
    """Is a above b on average, at every point of a sweep? By paired differences, at 95%."""
    ours, theirs = _columns(a, b)
    return _check(ours - theirs, unit, names) if ours.size else _TOO_FEW


def within(
    a: Any, b: Any, share: float = 0.0, margin: float = 0.0, names: Names | None = None
) -> Check:
    """Is a close to b, at every point of a sweep? By paired differences, at 95%.

    Close means within ``margin`` (bps/Hz) plus ``share`` of b's mean at that point.
    """
    ours, theirs = _columns(a, b)
    if not ours.size:
        return _TOO_FEW
    return _check(ours - theirs, "bps/Hz", names, margin + share * abs(theirs.mean(0)))


def _listed(parts: Mapping[str, Check]) -> str:
    """What each part measured, after its name unless it already says that."""
    return "; ".join(
        check.measured if name in check.measured else f"{name}: {check.measured}"
        for name, check in parts.items()
    )


def all_of(parts: Mapping[str, Check]) -> Check:
    """One test from several named parts, all of which must pass. It reports those that decide."""
    failed = {name: c for name, c in parts.items() if c.passed is not None and not c.passed}
    undecided = {name: c for name, c in parts.items() if c.passed is None}
    deciding = failed or undecided or parts
    measured = _listed(deciding)
    if undecided and not failed:
        return Check(None, measured, max(check.needed for check in undecided.values()))
    return Check(not failed, measured)


def any_of(parts: Mapping[str, Check]) -> Check:
    """One test from several named parts, of which one must pass. It reports them all."""
    undecided = [check for check in parts.values() if check.passed is None]
    passing = sum(bool(check.passed) for check in parts.values())
    measured = (
        f"{passing} of {len(parts)} pass, and {len(undecided)} are undecided; {_listed(parts)}"
    )
    if undecided and not passing:
        return Check(None, measured, min(check.needed for check in undecided))
    return Check(passing > 0, measured)
