"""Make a figure in the book's style, show it with its caption, and export it with its data."""

import base64
import io
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.artist import Artist
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from . import records
from .curves import band_of, drop_note, legend_name
from .style import book_style, while_drawing
from .text import show, singular

_LEGEND_WIDTH = 80  # characters
_HANDLE_WIDTH = 4  # characters, for the sample of a line beside its label
_LONG_LABEL = 27  # characters


def subplots(rows: int = 1, columns: int = 1, height: float = 3.8, **options: Any) -> Any:
    """A figure as wide as the page and its axes, in the book's style.

    In a notebook the style stays in force until :func:`figure` shows it, or the cell ends.
    """
    if get_ipython():
        while_drawing().enter_context(book_style())
    with book_style():
        fig = Figure(figsize=(7.2, height), layout="constrained", facecolor="white")
        return fig, fig.subplots(rows, columns, **options)


def _is_labelled(artist: Artist) -> bool:
    """Matplotlib starts the labels that it makes up with an underscore."""
    label = str(artist.get_label())
    return bool(label) and not label.startswith("_")


def _lines(fig: Figure) -> list[Line2D]:
    """The labelled lines of every panel."""
    return [line for ax in fig.axes for line in ax.lines if _is_labelled(line)]


def _line_points(panel: str, line: Line2D) -> Iterator[records.Point]:
    band = band_of(line)
    for i, (x, y) in enumerate(np.asarray(line.get_xydata())):
        half_width = band.half_widths[i] if band else None
        infeasible = band.infeasible[i] if band else None
        yield records.point(panel, line.get_label(), x, y, None, half_width, infeasible)


def _mesh_points(panel: str, mesh: QuadMesh) -> Iterator[records.Point]:
    corners = np.asarray(mesh.get_coordinates())
    centres = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2)
    for (x, y), z in zip(centres, np.asarray(mesh.get_array()).flat, strict=True):
        yield records.point(panel, mesh.get_label(), x, y, z, None, None)


def figure_data(fig: Figure) -> list[records.Point]:
    """Every labelled line and colour map of a figure, point by point."""
    points: list[records.Point] = []
    panels = [(chr(ord("a") + index), ax) for index, ax in enumerate(fig.axes)]
    for panel, ax in panels:
        for line in filter(_is_labelled, ax.lines):
            points += _line_points(panel, line)
    for panel, ax in panels:
        for mesh in filter(_is_labelled, ax.collections):
            if isinstance(mesh, QuadMesh):
                points += _mesh_points(panel, mesh)
    return points


def fingerprint(points: Sequence[records.Point]) -> str:
    """A line of text that changes with the plotted data, since nbval compares text alone."""
    values = np.abs([float(point["z"] or point["y"]) for point in points] or [0])
    return f"{len(points)} points, mean size {np.nanmean(values):.4g}"


def encode(fig: Figure, dpi: int, colours: int) -> str:
    """The figure as a palette PNG in base64, a third of the size of a full-colour one."""
    full, small = io.BytesIO(), io.BytesIO()
    fig.savefig(full, dpi=dpi, format="tiff")
    image = Image.open(full).convert("RGB")
    method = Image.Quantize.MAXCOVERAGE  # keeps thin lines; k-means then keeps the greys grey
    image.quantize(colours, method, kmeans=1, dither=Image.Dither.NONE).save(small, "png")
    return base64.b64encode(small.getvalue()).decode()


def add_legend(fig: Figure) -> None:
    """One legend below the axes, where it hides no data, for the lines that have none yet."""
    named = {line for ax in fig.axes if ax.get_legend() for line in ax.lines}
    handles = {legend_name(line): line for line in _lines(fig) if line not in named}
    if len(handles) < 2 or fig.legends:
        return
    longest = max(len(label) for label in handles)
    if longest > _LONG_LABEL:
        wanted = 2
    elif len(handles) == 4:
        wanted = 4  # three would leave one label alone in its row
    else:
        wanted = 3
    columns = max(1, min(wanted, _LEGEND_WIDTH // (longest + _HANDLE_WIDTH)))
    fig.legend(handles.values(), handles, loc="outside lower center", ncols=columns)


def export(fig: Figure, name: str, points: Sequence[records.Point]) -> None:
    """Write the figure and its data, or the data alone, if a folder has been named for them."""
    if folder := os.environ.get(records.FIGURES_VARIABLE):
        fig.savefig(Path(folder, f"{name}.pdf"), metadata={"CreationDate": None})
        fig.savefig(Path(folder, f"{name}.png"), dpi=200)
    if folder := folder or os.environ.get(records.CURVES_VARIABLE):
        Path(folder, f"{name}.csv").write_text(records.to_csv(points), encoding=records.ENCODING)


def heading(name: str, number: str) -> str:
    """The start of a caption, as HTML. A name such as fig05 marks one of the paper's figures."""
    papers = re.fullmatch(r"fig0?(\d+)", name)
    source = f" (redraws the paper's Figure {papers[1]})" if papers else ""
    return f"<b>Figure {number}</b>{source}. " if number else ""


def figure(fig: Figure, name: str, caption: str, alt: str, number: str = "") -> None:
    """Display a figure with its number, caption and alt text. ``name`` is its files' stem."""
    with while_drawing(), book_style():
        add_legend(fig)
        points = figure_data(fig)
        export(fig, name, points)
        picture = encode(fig, round(1080 / fig.get_figwidth()), 256)  # as many pixels at any width
    bundle = {"image/png": picture, "text/plain": f"<{name}: {fingerprint(points)}>"}
    display(bundle, raw=True, metadata={"image/png": {"width": 720, "alt": alt}})
    caption = heading(name, number) + singular(caption + drop_note(_lines(fig)))
    show(f'<div class="figure-caption">\n\n{caption}\n\n</div>')
