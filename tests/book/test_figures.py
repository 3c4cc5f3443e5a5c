"""The book's figures and the user's matplotlib settings leave each other alone."""

import codecs
import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import PAPER

import passlib
from passlib import book
from passlib.book import figures, records, sliders, style

HOSTILE = {
    "text.usetex": True,
    "text.latex.preamble": r"\undefined",
    "text.color": "red",
    "font.family": "serif",
    "font.size": 22,
    "mathtext.fontset": "stix",
    "axes.prop_cycle": mpl.cycler(color=["pink", "grey"]),
    "axes.facecolor": "black",
    "axes.formatter.use_mathtext": True,
    "lines.linewidth": 6,
    "legend.shadow": True,
    "xtick.direction": "in",
    "ytick.labelsize": 4,
    "image.cmap": "jet",
    "figure.dpi": 33,
    "savefig.bbox": "tight",
    "savefig.format": "svg",
    "savefig.transparent": True,
    "pdf.fonttype": 42,
}


def draw(value=1, subplots=book.subplots):
    fig, (left, right) = subplots(1, 2, height=2)
    left.plot([0, 1], [0, value], "C1", label="μ")
    left.plot([0, 1], [1, 0], label="$x^2$")
    left.twinx().set_ylabel("twin")
    left.xaxis.set_ticks([0, 0.3, 1], ["a", "b", "c"])
    left.inset_axes([0.1, 0.6, 0.3, 0.3]).text(0, 0, "inset")
    heights = np.arange(9.0).reshape(3, 3)
    fig.colorbar(right.pcolormesh(heights)).set_label("ψ")
    right.contour(heights).clabel()
    fig.suptitle("Title")
    return fig


def png(fig):
    file = io.BytesIO()
    fig.savefig(file, format="png")
    return file.getvalue()


@pytest.fixture
def shown(monkeypatch, tmp_path):
    """All that is displayed. Figures are exported to ``tmp_path``."""
    found = []
    monkeypatch.setenv(records.FIGURES_VARIABLE, str(tmp_path))
    monkeypatch.setattr(figures, "show", found.append)
    for module in (figures, sliders):
        monkeypatch.setattr(module, "display", lambda bundle, **_: found.append(bundle))
    return found


@pytest.mark.slow
def test_a_notebooks_figures_ignore_the_users_settings(shell, shown, tmp_path):
    def everything():
        shown.clear()
        book.figure(draw(), "figure", "Caption.", "Alt.")
        book.slider(draw, [2], "x = {}", "slider", "Caption.")
        room = passlib.plot_room(PAPER, passlib.solve(PAPER, "tdma"))._repr_png_()
        return list(shown), {file.name: file.read_bytes() for file in tmp_path.glob("*.*")}, room

    plain = everything()
    with mpl.rc_context(HOSTILE):
        assert everything() == plain
    assert len(plain[0]) == 3 and len(plain[1]) == 6


def test_a_notebooks_figure_looks_as_if_the_style_were_global(shell):
    def plain_subplots(rows, columns, height):
        fig = Figure(figsize=(7.2, height), layout="constrained")
        return fig, fig.subplots(rows, columns)

    with style.book_style():
        expected = png(draw(subplots=plain_subplots))
    shell.push({"png": png, "draw": draw})
    with mpl.rc_context(HOSTILE):
        assert shell.run_cell("png(draw())").result == expected


@pytest.mark.parametrize(
    "cell",
    [
        "book.figure(draw(), 'f', '', ''); assert mpl.rcParams['font.size'] == 22",
        "fig = draw()  # and never shown",
        "draw(); draw(); 1 / 0",
        "book.slider(lambda value: draw(1 / value), [1, 0], '{}', 'slider', '')",
        "passlib.plot_room(s, passlib.solve(s, 'tdma')); assert mpl.rcParams['font.size'] == 22",
    ],
)
def test_the_users_settings_survive_a_cell(cell, shell, shown):
    shell.push({"book": book, "draw": draw, "mpl": mpl, "passlib": passlib, "s": PAPER})
    with mpl.rc_context(HOSTILE):
        before = mpl.rcParams.copy()
        error = shell.run_cell(cell).error_in_exec
        assert isinstance(error, ZeroDivisionError) if "1 /" in cell else error is None
        assert mpl.rcParams.copy() == before


def test_outside_a_notebook_the_users_settings_never_change(shown):
    with mpl.rc_context({"font.size": 22}):
        before = mpl.rcParams.copy()
        fig, ax = book.subplots()
        assert mpl.rcParams.copy() == before and ax.xaxis.label.get_fontsize() == 10
        book.figure(fig, "figure", "Caption.", "Alt.")
        assert mpl.rcParams.copy() == before


def test_csv_has_a_byte_order_mark_and_drift_does_not_mind(shown, tmp_path):
    fig, ax = book.subplots(height=1)
    ax.plot([0, 1], [0, 1], label="μ")
    book.figure(fig, "f", "Caption.", "Alt.")
    data = (tmp_path / "f.csv").read_bytes()
    assert data.startswith(codecs.BOM_UTF8 + b"panel,") and "μ".encode() in data
    old = tmp_path / "old"
    old.mkdir()
    (old / "f.csv").write_bytes(data.removeprefix(codecs.BOM_UTF8))
    assert not list(records.drift(tmp_path, old)) and not list(records.drift(old, tmp_path))
    (old / "f.csv").write_bytes(data.replace(b"1,1", b"1,2"))
    assert "curve 'μ': y is 1" in "".join(records.drift(tmp_path, old))


def study(feasible, infeasible=0):
    drops = [PAPER.users] * feasible + [[(9, 3), (9, 3)]] * infeasible
    return passlib.monte_carlo(PAPER, "orthogonal", drops, n_jobs=1)


BANDS = ", with 95% confidence bands."
LOST = BANDS + " A drop with no solution counts as 0, which affects "


@pytest.mark.parametrize(
    ("curves", "note"),
    [
        (
            {"A": [(2, 0), (2, 0)], "B": [(2, 0), (2, 0)]},
            f"2 drops{BANDS} Every drop had a solution.",
        ),
        ({"A": [(2, 0), (1, 1)]}, f"2 drops{LOST}“A” on up to 1 of the drops."),
        (
            {"A": [(2, 0), (2, 0)], "B": [(2, 1), (2, 1)], "C": [(2, 0), (2, 0)]},
            f"2 drops (A; C) and 3 drops (B){LOST}“B” on up to 1 of the drops.",
        ),
        ({"A": [(2, 0), (2, 2)]}, f"2 to 4 drops{LOST}“A” on up to 2 of the drops."),
    ],
)
def test_the_caption_counts_each_curves_drops(shown, curves, note):
    fig, ax = book.subplots(height=2)
    for label, sizes in curves.items():
        book.curve(ax, [0, 1], [study(*size) for size in sizes], label)
    book.figure(fig, "f", "Caption.", "Alt.")
    assert f"Caption. Means over {note}\n" in shown[-1]


def test_the_caption_is_numbered_and_a_reworded_legend_leaves_the_data_alone(shown, tmp_path):
    fig, ax = book.subplots(height=2)
    for label in ("Algorithm 1", "Mine"):
        book.curve(ax, [0], [study(2)], label)
    book.figure(fig, "fig05", "Caption.", "Alt.", number="8.4")
    assert "<b>Figure 8.4</b> (redraws the paper's Figure 5). Caption." in shown[-1]
    assert [t.get_text() for t in fig.legends[0].texts] == ["Multi-mode, Algorithm 1", "Mine"]
    assert "\na,Algorithm 1,0," in (tmp_path / "fig05.csv").read_text(encoding="utf-8")


def test_tally_counts_each_verdict():
    verdicts = ["holds"] * 3 + ["does not hold"] * 2 + ["inconclusive"]
    assert records.tally([{"verdict": verdict} for verdict in verdicts]) == (
        "Claims checked: 6. Hold: 3. Hold with conditions: 0. Do not hold: 2. Inconclusive: 1."
    )
