"""Monte Carlo curves: their styles, their bands, and what a caption must say about them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..checks import Array
from ..studies.montecarlo import Study, confidence
from .style import ARRAY_COLOUR, BLACK, ELEMENTWISE_COLOUR, GREY, ONE_MODE_COLOUR, ROBUST_COLOUR

# For a curve's label: its name in the legend, and then any colour, marker and dashes of its own.
SCHEMES: dict[str, tuple[str, ...]] = {
    "Algorithm 1": ("Multi-mode, Algorithm 1", BLACK, "P", "-"),
    "Algorithm 1, leakage": ("Multi-mode, Algorithm 1, leakage", BLACK, "+", "--"),
    "PSO-ZF": ("Multi-mode, PSO-ZF", BLACK, "o", "-"),
    "PSO-ZF, leakage": ("Multi-mode, PSO-ZF, leakage", BLACK, "x", "--"),
    "PSO-ZF from RandInit": ("Multi-mode, PSO-ZF from RandInit", BLACK, "o", ":"),
    "DE-ZF": ("Multi-mode, DE-ZF", GREY, "<", "-"),
    "DE-ZF, leakage": ("Multi-mode, DE-ZF, leakage", GREY, ">", "--"),
    "Elementwise": ("Multi-mode, elementwise", ELEMENTWISE_COLOUR, "*", "-"),
    "Elementwise, leakage": ("Multi-mode, elementwise, leakage", ELEMENTWISE_COLOUR, "x", "--"),
    "Robust": ("Multi-mode, robust", ROBUST_COLOUR, "s", "-"),
    "NOMA": ("Single-mode NOMA", ONE_MODE_COLOUR, "X", "-."),
    "Upper bound": ("Upper bound", GREY, "", "-"),
    "TDMA, aligned": ("Single-mode TDMA", ONE_MODE_COLOUR, "^", "-"),
    "TDMA, one antenna": ("Single-mode TDMA, one antenna", ONE_MODE_COLOUR, "v", ":"),
    "Digital MISO": ("Fixed array", ARRAY_COLOUR, "D", "-"),
    "Digital MISO, no minimum rate": ("Fixed array, no minimum rate", ARRAY_COLOUR, "d", ":"),
    "Hybrid MISO": ("Hybrid array", ARRAY_COLOUR, "h", "--"),
    "Hybrid MISO, 4 × antennas": ("Hybrid array, 4 × the antennas", ARRAY_COLOUR, "p", "-."),
    "Elementwise, two users": ("Multi-mode, elementwise, two users",),
    "PSO-ZF, tuned": ("Multi-mode, PSO-ZF, tuned",),
}


class Band(NamedTuple):
    """What lies behind each point of a curve."""

    half_widths: Array
    drops: list[int]
    infeasible: list[int | None]  # None where the values came without their Study


def band_of(line: Line2D) -> Band | None:
    """What lies behind a line, if :func:`curve` drew it."""
    return getattr(line, "band", None)


def curve(
    ax: Axes, x: Any, results: Sequence[Any], label: str, source: Study | None = None, **style: Any
) -> None:
    """Plot a Monte Carlo mean with its 95% band. A scheme's ``label`` selects its style.

    ``results`` holds, for each x, a Study or the values on each drop. If such values all come
    from one Study, give it as ``source``, so that its infeasible drops are reported.
    """
    samples = [r.sum_rates if isinstance(r, Study) else np.asarray(r) for r in results]
    mean = np.array([values.mean() for values in samples])
    half = np.nan_to_num([confidence(values) for values in samples], posinf=0)
    style = dict(zip(("color", "marker", "ls"), SCHEMES.get(label, ())[1:], strict=False)) | style
    (line,) = ax.plot(x, mean, label=label, **style)
    ax.fill_between(x, mean - half, mean + half, color=line.get_color(), alpha=0.15, lw=0)
    studies = [result if source is None else source for result in results]
    infeasible = [study.num_infeasible if isinstance(study, Study) else None for study in studies]
    vars(line)["band"] = Band(half, [len(values) for values in samples], infeasible)


def legend_name(line: Line2D) -> str:
    """What a reader sees a line called. The exported data keep its label."""
    return SCHEMES.get(label := str(line.get_label()), (label,))[0]


def _sizes(curves: list[tuple[str, Band]]) -> str:
    """How many drops the means are over, with the curves' names if that differs."""
    labels_by_size: dict[str, list[str]] = {}
    for label, band in curves:
        fewest, most = min(band.drops), max(band.drops)
        size = f"{most} drops" if fewest == most else f"{fewest} to {most} drops"
        labels = labels_by_size.setdefault(size, [])
        if label not in labels:
            labels.append(label)
    if len(labels_by_size) == 1:
        return next(iter(labels_by_size))
    return " and ".join(f"{size} ({'; '.join(labels)})" for size, labels in labels_by_size.items())


def drop_note(lines: Sequence[Line2D]) -> str:
    """For a caption: what the lines' bands mean, and which schemes had drops with no solution."""
    curves = [(legend_name(line), band) for line in lines if (band := band_of(line))]
    if not curves:
        return ""
    has_bands = any(max(band.drops) > 1 for _, band in curves)
    note = f" Means over {_sizes(curves)}{', with 95% confidence bands' if has_bands else ''}."
    worst: dict[str, int] = {}
    for label, band in curves:
        for count in filter(None, band.infeasible):
            worst[label] = max(count, worst.get(label, 0))
    if worst:
        listed = ", and ".join(f"“{label}” on up to {count}" for label, count in worst.items())
        return f"{note} A drop with no solution counts as 0, which affects {listed} of the drops."
    if any(0 in band.infeasible for _, band in curves):
        return f"{note} Every drop had a solution."
    return note
