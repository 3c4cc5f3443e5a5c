"""Tests of the paper's claims, and the rule that turns them into verdicts."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..montecarlo import Study, confidence
from .text import markdown_table, show

VERDICTS = ("holds", "holds with conditions", "does not hold", "inconclusive")


class Check(NamedTuple):
    """One test of a claim: whether it passed (None if the data cannot tell), and what it saw."""

    passed: Any
    measured: str


def _per_drop(values: Any) -> Array:
    """A Study, a list of them or an array with the drops last, as (..., drops)."""
    if isinstance(values, Study):
        return values.sum_rates
    return np.array([_per_drop(v) for v in values] if isinstance(values, list) else values)


def _paired(a: Any, b: Any) -> tuple[Array, Array]:
    """The mean of a - b over the drops and its 95% half-width, at each point of a sweep."""
    if any(isinstance(v, list) and not v for v in (a, b)):
        return np.empty(0), np.empty(0)
    difference = np.atleast_1d(_per_drop(a) - _per_drop(b))
    difference = difference.reshape(-1, difference.shape[-1]).T
    return difference.mean(0), confidence(difference)


def _check(mean: Array, half: Array, room: Array, unit: str) -> Check:
    """Pass if ``room`` is surely positive at every point; fail if surely not at some point."""
    if not len(mean):
        return Check(None, "the sweep has too few points")
    failed = room + half <= 0
    worst = np.where(failed, room, np.inf).argmin() if failed.any() else (room - half).argmin()
    text = f"{mean[worst]:+z.2f} ± {half[worst]:.2f} {unit}"
    passed = True if (room > half).all() else False if failed.any() else None
    return Check(passed, text + (f" at the worst of {len(mean)} points" if len(mean) > 1 else ""))


def above(a: Any, b: Any, unit: str = "bps/Hz") -> Check:
    """Is a above b on average, at every point of a sweep? By paired differences, at 95%."""
    mean, half = _paired(a, b)
    return _check(mean, half, mean, unit)


def within(a: Any, b: Any, share: float) -> Check:
    """Is a within ``share`` of b's mean, at every point of a sweep? Paired, at 95%."""
    mean, half = _paired(a, b)
    margin = share * abs(_per_drop(b).mean()) if len(mean) else 0
    passed, text = _check(mean, half, margin - abs(mean), "bps/Hz")
    return Check(passed, f"{text}; {share:.0%} is {margin:.2f}")


def verdict(outcomes: Iterable[bool | None]) -> str:
    """The verdict on a claim, from the outcomes of its cases."""
    seen = set(outcomes)
    if seen == {True}:
        return "holds"
    if False in seen:
        return "holds with conditions" if True in seen else "does not hold"
    return "inconclusive"


def claim(id: str, place: str, statement: str, cases: Mapping[str, Check]) -> None:
    """Display the verdict on one of the paper's claims, tested in each of some ``cases``."""
    outcomes = [None if c.passed is None else bool(c.passed) for c in cases.values()]
    words = {True: "passes", False: "fails", None: "undecided"}
    rows = [(k, c.measured, words[o]) for (k, c), o in zip(cases.items(), outcomes, strict=True)]
    result = verdict(outcomes)
    show(
        f'<div class="claim {result.replace(" ", "-")}" id="claim-{id}">\n\n'
        f"**Claim `{id}`** ({place}). {statement}\n\n"
        f"{markdown_table(['Case', 'Measured', 'Test'], rows)}\n\n"
        f"Verdict: **{result}**.\n\n</div>",
        id=id,
        place=place,
        statement=statement,
        verdict=result,
        evidence="; ".join(f"{case}: {measured} ({word})" for case, measured, word in rows),
    )
