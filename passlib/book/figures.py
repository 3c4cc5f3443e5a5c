"""One look for every figure, and the export of a figure with its data."""

import base64
import io
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from ..montecarlo import Study, confidence
from . import records
from .text import show

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
SKY, ORANGE, BLACK, GREY = "#56B4E9", "#E69F00", "#000000", "#777777"
SCHEMES = {
    "Algorithm 1": (BLUE, "P", "-"),
    "Algorithm 1, leakage": (RED, "X", "-"),
    "PSO-ZF": (BLUE, "o", "-"),
    "PSO-ZF, leakage": (RED, "s", "-"),
    "PSO-ZF from RandInit": (BLUE, "o", ":"),
    "DE-ZF": (SKY, "<", "--"),
    "DE-ZF, leakage": (ORANGE, ">", "--"),
    "Elementwise": (BLACK, "*", "-"),
    "Elementwise, leakage": (BLACK, "x", "--"),
    "Upper bound": (GREY, "", "-"),
    "TDMA, aligned": (GREEN, "^", "-"),
    "TDMA, one antenna": (GREEN, "v", ":"),
    "Digital MISO": (PURPLE, "D", "-"),
    "Digital MISO, minimum rate": (PURPLE, "d", ":"),
    "Digital MISO, no minimum rate": (PURPLE, "d", ":"),
    "Hybrid MISO": (PURPLE, "h", "--"),
    "Hybrid MISO, 4 × antennas": (PURPLE, "p", "-."),
}
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK]),
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 10,
    "grid.alpha": 0.25,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.markersize": 5,
}


def subplots(rows: int = 1, columns: int = 1, height: float = 3.8, **options: Any) -> Any:
    """A figure as wide as the page and its axes, in the book's style."""
    mpl.rcParams.update(_STYLE)
    fig = Figure(figsize=(7.2, height), layout="constrained", facecolor="white")
    return fig, fig.subplots(rows, columns, **options)


def curve(
    ax: Axes, x: Any, results: Sequence[Any], label: str, source: Study | None = None, **style: Any
) -> None:
    """Plot a Monte Carlo mean with its 95% band. A scheme's ``label`` selects its style.

    ``results`` holds, for each x, a Study or the values on each drop. If such values all come
    from one Study, give it as ``source``, so that its infeasible drops are reported.
    """
    samples = np.transpose([r.sum_rates if isinstance(r, Study) else r for r in results])
    mean, half = samples.mean(0), np.nan_to_num(confidence(samples), posinf=0)
    preset = dict(zip(("color", "marker", "ls"), SCHEMES.get(label, ()), strict=False))
    (line,) = ax.plot(x, mean, label=label, **preset | style)
    ax.fill_between(x, mean - half, mean + half, color=line.get_color(), alpha=0.15, lw=0)
    lost = [getattr(source or r, "num_infeasible", "") for r in results]
    line.monte_carlo = half, lost, len(samples)  # type: ignore[attr-defined]


def _lines(fig: Figure) -> Iterator[tuple[str, Any]]:
    """Each panel's letter with each of its labelled lines."""
    for index, ax in enumerate(fig.axes):
        yield from ((chr(97 + index), n) for n in ax.lines if str(n.get_label())[0] != "_")


def figure_data(fig: Figure) -> list[records.Point]:
    """Every labelled line and colour map of a figure, point by point."""
    points = []
    for panel, line in _lines(fig):
        half, lost, _ = getattr(line, "monte_carlo", (None, [], 0))
        for i, (x, y) in enumerate(line.get_xydata()):
            extra = ("", "") if half is None else (half[i], lost[i])
            points.append(records.point(panel, line.get_label(), x, y, "", *extra))
    for index, ax in enumerate(fig.axes):
        for mesh in ax.collections:
            if isinstance(mesh, mpl.collections.QuadMesh) and str(mesh.get_label())[0] != "_":
                corners = np.asarray(mesh.get_coordinates())
                centres = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2)
                for (x, y), z in zip(centres, np.asarray(mesh.get_array()).flat, strict=True):
                    points.append(records.point(chr(97 + index), mesh.get_label(), x, y, z, "", ""))
    return points


def fingerprint(points: Sequence[records.Point]) -> str:
    """A line of text that changes with the plotted data, since nbval compares text alone."""
    values = np.abs([float(point["z"] or point["y"]) for point in points] or [0])
    return f"{len(points)} points, mean size {np.nanmean(values):.4g}"


def _drop_note(fig: Figure) -> str:
    """What the bands mean, and how many drops were infeasible."""
    lines = [line for _, line in _lines(fig) if hasattr(line, "monte_carlo")]
    if not lines:
        return ""
    note = f" Means over {lines[0].monte_carlo[2]} drops, with 95% confidence bands."
    lost = [
        f"{line.get_label()}: "
        + (f"{counts[0]} throughout" if len(set(counts)) == 1 else ", ".join(map(str, counts)))
        for line in lines
        if any(counts := line.monte_carlo[1])
    ]
    if lost:
        listed = "; ".join(dict.fromkeys(lost))
        return f"{note} Infeasible drops count as 0. From left to right, they number: {listed}."
    return note + (" No drop was infeasible." if any(0 in n.monte_carlo[1] for n in lines) else "")


def encode(fig: Figure, dpi: int, colours: int) -> str:
    """The figure as a palette PNG in base64, a third of the size of a full-colour one."""
    full, small = io.BytesIO(), io.BytesIO()
    fig.savefig(full, dpi=dpi, format="tiff")
    image = Image.open(full).convert("RGB")
    image.quantize(colours, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(small, "png")
    return base64.b64encode(small.getvalue()).decode()


def add_legend(fig: Figure) -> None:
    """One legend for all the labelled lines, below the axes, where it hides no data."""
    handles = {line.get_label(): line for _, line in _lines(fig)}
    if len(handles) > 1:
        columns = 2 if max(map(len, handles)) > 27 else 3 if len(handles) != 4 else 4
        columns = min(columns, 80 // (max(map(len, handles)) + 4))
        fig.legend(handles.values(), handles, loc="outside lower center", ncols=columns)


def export(fig: Figure, name: str, points: Sequence[records.Point]) -> None:
    """Write the figure and its data, if ``passlib reproduce`` has named a folder for them."""
    if folder := os.environ.get(records.FIGURES_VARIABLE):
        fig.savefig(Path(folder, f"{name}.pdf"), metadata={"CreationDate": None})
        fig.savefig(Path(folder, f"{name}.png"), dpi=200)
        Path(folder, f"{name}.csv").write_text(records.to_csv(points), encoding="utf-8")


def figure(fig: Figure, name: str, caption: str, alt: str) -> None:
    """Display a figure with its caption and alt text. ``name`` is the stem of its files."""
    add_legend(fig)
    points = figure_data(fig)
    export(fig, name, points)
    bundle = {"image/png": encode(fig, 150, 256), "text/plain": f"<{name}: {fingerprint(points)}>"}
    display(bundle, raw=True, metadata={"image/png": {"width": 720, "alt": alt}})
    show(f'<div class="figure-caption">\n\n{caption}{_drop_note(fig)}\n\n</div>')
