"""One look for every figure, kept apart from the user's matplotlib settings.

Matplotlib reads its global settings whenever something is added to a figure, and again when it
draws. So a book figure puts the book's settings in force for the length of each call on it or on
its axes. Between calls, the settings are the user's.
"""

import contextlib
import functools
import inspect
import threading
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colorbar import Colorbar
from matplotlib.contour import ContourSet
from matplotlib.figure import FigureBase
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
SKY, ORANGE, BLACK, GREY = "#56B4E9", "#E69F00", "#000000", "#777777"
MODE_COLOURS, USER_COLOURS = np.array([[BLUE, RED, SKY], [GREEN, PURPLE, ORANGE]])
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
_PARTS = (FigureBase, Axes, Axis, Colorbar, ContourSet)  # those whose methods add to a figure
_LEFT_ALONE = ("get_data_ratio",)  # matplotlib refuses twin axes if this is overridden

_one_thread = threading.RLock()  # two at once could restore each other's settings
_in_force = False


@contextlib.contextmanager
def book_style() -> Iterator[None]:
    """Matplotlib's defaults and the book's style, and afterwards the user's settings again."""
    global _in_force
    with _one_thread:
        if _in_force:
            yield
            return
        with matplotlib.style.context(["default", _STYLE]):
            _in_force = True
            try:
                yield
            finally:
                _in_force = False


def in_style(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function run in the book's style, and style any part of a figure that it returns."""

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        with book_style():
            return styled(function(*arguments, **options))

    return call


def _blank(base: type) -> Any:
    return object.__new__(_styled_class(base))


@functools.cache
def _styled_class(base: type) -> type:
    """A subclass whose public methods run in the book's style."""

    def reduce(part: Any, protocol: int) -> Any:  # pickle could not find this class by its name
        return _blank, (base,), part.__getstate__()

    subclass = type(base.__name__, (base,), {"_is_styled": True, "__reduce_ex__": reduce})
    for name in dir(base):
        method = inspect.getattr_static(base, name)
        if inspect.isfunction(method) and not name.startswith("_") and name not in _LEFT_ALONE:
            setattr(subclass, name, in_style(method))
    return subclass


def styled(part: Any) -> Any:
    """Make a figure keep to the book's style, and so every part of it that its methods return."""
    if isinstance(part, np.ndarray) and part.dtype == object:  # a grid of axes
        for ax in part.flat:
            styled(ax)
    elif isinstance(part, _PARTS) and not hasattr(part, "_is_styled"):
        base: type = type(part)
        part.__class__ = _styled_class(base)
        for name in ("xaxis", "yaxis", "zaxis", "ax"):
            styled(getattr(part, name, None))
    return part
