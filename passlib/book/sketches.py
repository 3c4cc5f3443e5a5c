"""Arrows, boxes and a room in perspective, for the chapters' diagrams."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import Array


def blank(ax: Axes, x: tuple[float, float], y: tuple[float, float], **settings: Any) -> None:
    """Turn axes into a canvas with these limits, and no frame."""
    ax.set(xlim=x, ylim=y, **settings)
    ax.axis("off")


def arrow(ax: Axes, start: Any, end: Any, colour: str = "k", **style: Any) -> None:
    """An arrow between two points."""
    style = {"arrowstyle": "-|>", "lw": 1.5, "shrinkA": 0, "shrinkB": 0, "color": colour} | style
    ax.annotate("", end, start, arrowprops=style, annotation_clip=False)
    ax.update_datalim([start, end])
    ax.autoscale_view()


def measure(ax: Axes, start: Any, end: Any, text: str, shift: tuple[float, float]) -> None:
    """A two-headed arrow, with its text ``shift`` points from its middle."""
    arrow(ax, start, end, arrowstyle="<->", lw=1)
    middle = tuple(np.add(start, end) / 2)
    ax.annotate(text, middle, shift, textcoords="offset points", ha="center", va="center")


def box(ax: Axes, centre: tuple[float, float], text: str) -> None:
    """Text in a rounded box."""
    frame = {"boxstyle": "round,pad=0.45", "fc": "0.94", "ec": "0.4"}
    ax.text(*centre, text, ha="center", va="center", bbox=frame, fontsize=9, zorder=6)


def chain(ax: Axes, phasors: ArrayLike, colours: Any, start: complex = 0) -> None:
    """Complex numbers as arrows from head to tail, from a dot at ``start`` to a ring."""
    steps = np.asarray(phasors)
    tips = np.cumsum([start, *steps])
    for i, colour in enumerate(np.broadcast_to(colours, len(steps))):
        doubles_back = i > 0 and abs(np.angle(-steps[i] * steps[i - 1].conj())) < 0.05
        tail, tip = tips[i : i + 2] + 0.12j * steps[i] * doubles_back  # or it would hide the last
        arrow(ax, (tail.real, tail.imag), (tip.real, tip.imag), str(colour), mutation_scale=9)
    ax.plot(start.real, start.imag, "k.", zorder=5)
    ax.plot(tips[-1].real, tips[-1].imag, "ko", mfc="none", ms=9, zorder=5)
    ax.set_aspect(1)


def oblique(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> tuple[Array, ...]:
    """Where points of the room (m) fall on the page. y comes towards the viewer, and z is up."""
    x, y, z = np.broadcast_arrays(x, y, z)
    return x - 0.45 * y, 1.6 * z - 0.5 * y
