"""Results as data: a figure's points, their drift, and what an executed notebook records."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array
from .claims import VERDICTS

FIGURES_VARIABLE = "PASSLIB_FIGURES"  # names the folder that notebooks write their figures to
CURVES_VARIABLE = "PASSLIB_CURVES"  # likewise for their data alone, which is far quicker
ENCODING = "utf-8-sig"  # writes the byte-order mark that Excel needs; reads with or without it
MONTE_CARLO_TOLERANCE = 0.02  # in the curve's own unit, mostly bps/Hz
RELATIVE_TOLERANCE = 1e-4  # of a curve's largest value, for everything else
_SIDEWAYS = {"budget.csv"}  # figures of bars, whose Monte Carlo means lie along x

Point = dict[str, str]
_NUMERIC_COLUMNS = ("x", "y", "z", "ci95", "infeasible")
_COLUMNS = ("panel", "curve", *_NUMERIC_COLUMNS)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:z.7g}" if isinstance(value, float) else str(value)


def point(*values: Any) -> Point:
    """One row of a figure's data, from a value or None for each column."""
    return {column: _cell(value) for column, value in zip(_COLUMNS, values, strict=True)}


def to_csv(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = _COLUMNS) -> str:
    """Rows as CSV text, with a header."""
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _curves(path: Path) -> dict[tuple[str, str], list[Point]]:
    """A file's points by panel and label; none if there is no such file."""
    curves: dict[tuple[str, str], list[Point]] = {}
    if not path.exists():
        return curves
    with path.open(encoding=ENCODING, newline="") as file:
        for row in csv.DictReader(file):
            curves.setdefault((row["panel"], row["curve"]), []).append(row)
    return curves


def _numbers(points: list[Point], column: str) -> Array:
    return np.array([float(point[column] or "nan") for point in points])


def _difference(new: list[Point], old: list[Point], sideways: bool) -> str:
    """How a curve departs from its record; empty if it does not."""
    if len(new) != len(old):
        return f"has {len(new)} points, but {len(old)} are recorded"
    means = {"x": sideways, "y": bool(old[0]["ci95"]), "ci95": bool(old[0]["ci95"])}
    for column in _NUMERIC_COLUMNS:
        now, then = _numbers(new, column), _numbers(old, column)
        tolerance = RELATIVE_TOLERANCE * np.nan_to_num(abs(then)).max() + 1e-9
        if means.get(column):
            tolerance = MONTE_CARLO_TOLERANCE
        off = ~np.isclose(now, then, rtol=0, atol=tolerance, equal_nan=True)
        if off.any():
            i = off.argmax()
            return (
                f"{column} is {now[i]:.6g} at x = {new[i]['x']}, but {then[i]:.6g} is recorded "
                f"(tolerance {tolerance:.2g})"
            )
    return ""


def drift(folder: Path, recorded: Path) -> Iterator[str]:
    """A line for each curve in the folder's figures that departs from its record."""
    files = [*folder.glob("*.csv"), *recorded.glob("*.csv")]
    for name in sorted({file.name for file in files}):
        new, old = _curves(folder / name), _curves(recorded / name)
        for panel, label in new | old:
            now, then = new.get((panel, label), []), old.get((panel, label), [])
            if found := _difference(now, then, name in _SIDEWAYS):
                yield f"{name}, panel {panel}, curve {label!r}: {found}"


def recorded_in(notebook: Mapping[str, Any], key: str) -> list[dict[str, str]]:
    """An executed notebook's claims (``key="verdict"``) or named paragraphs (``key="name"``)."""
    outputs = (output for cell in notebook["cells"] for output in cell.get("outputs", []))
    found = (output.get("metadata", {}).get("passlib", {}) for output in outputs)
    return [dict(record) for record in found if key in record]


def tally(claims: Sequence[Mapping[str, str]]) -> str:
    """The count of each verdict, as a sentence."""
    counts = Counter(claim["verdict"] for claim in claims)
    holds, conditional, fails, unsure = (counts[verdict] for verdict in VERDICTS)
    return (
        f"Claims checked: {len(claims)}. Hold: {holds}. Hold with conditions: {conditional}. "
        f"Do not hold: {fails}. Inconclusive: {unsure}."
    )
