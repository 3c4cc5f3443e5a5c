"""A picture of a solution in its room."""

import functools
import io
import textwrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from .. import checks
from ..checks import Array
from ..methods.baselines import best_mode, one_mode
from ..methods.noma import layer_rates
from ..physics.channel import air_matrix, lines, waveguide_matrix
from ..physics.coupling import feed_of
from ..physics.propagation import of_group
from ..precoding import rates
from ..scenario import Scenario
from ..solution import Solution
from .figures import add_legend, subplots
from .style import ARRAY_COLOUR, BLACK, MODE_COLOURS, USER_COLOURS, book_style

_MARKERS = "sDpvh"
_FIXED = "Fixed array"
_SAME_SPOT = 0.02  # of the waveguide's length; antennas this close cannot be told apart


class _Antennas(NamedTuple):
    """Antennas that are drawn alike."""

    label: str
    colour: str
    positions: Array  # (n,), m
    powers: Array  # (n, K): how much of each user's stream each radiates
    sides: Array  # (n,): the y of each, m


def _explains(channel: Array, s: Scenario, solution: Solution) -> bool:
    """Whether the solution's precoder gives its rates over this channel."""
    if solution.layered:
        return np.allclose(layer_rates(s, abs(channel[:, 0]) ** 2), solution.rates)
    fits = solution.precoder.shape == channel.T.shape
    return fits and np.allclose(rates(channel, solution.precoder, s.noise), solution.rates)


def _antennas(s: Scenario, solution: Solution) -> list[_Antennas]:
    """A feasible solution's antennas, sorted into the kinds that the legend names."""
    x, y = solution.positions, lines(s)
    if x.ndim == 2:  # one row for each user's turn
        alone = np.eye(len(x))[:, None].repeat(s.num_antennas, axis=1)
        return [
            _Antennas(f"Antennas in user {k + 1}'s turn", _of(USER_COLOURS, k), x[k], alone[k], y)
            for k in range(len(x))
        ]
    side = solution.site[1] if solution.site else None
    bare = air_matrix(s.replace(propagation=of_group(s, 0)), x, side)
    if not solution.layered and _explains(bare, s, solution):  # with no waveguide in between
        y = y if side is None else np.full(len(x), side)
        return [_Antennas(_FIXED, ARRAY_COLOUR, x, abs(solution.precoder) ** 2, y)]
    guide = waveguide_matrix(one_mode(s) if solution.layered else s, x, solution.tuning)
    in_use = of_group(s, best_mode(s)) if solution.layered else s.propagation
    if not _explains(air_matrix(s.replace(propagation=in_use), x) @ guide, s, solution):
        raise ValueError(
            "the solution's rates do not arise in s; give the scenario that was solved, which "
            "for one of a study's solutions is s.replace(users=drop)"
        )
    powers = abs(guide @ solution.precoder) ** 2
    if solution.layered:
        return [_Antennas("Antennas for mode 1", _of(MODE_COLOURS, 0), x, powers, y)]
    if s.protocol != "groups":
        return [_Antennas("Antennas", BLACK, x, powers, y)]
    group = feed_of(s) % len(s.n_eff)
    kinds = []
    for m in np.unique(group):
        label, own = f"Antennas for mode {m + 1}", group == m
        kinds.append(_Antennas(label, _of(MODE_COLOURS, m), x[own], powers[own], y[own]))
    return kinds


def _of(choices: Any, index: int) -> str:
    return str(choices[index % len(choices)])


def _draw_antennas(ax: Axes, s: Scenario, kinds: list[_Antennas]) -> None:
    """The antennas, and a line from each spot to each user, as wide as its share of the stream."""
    for i, kind in enumerate(kinds):
        rise = 5 * ((len(kinds) - 1) / 2 - i)  # points, so that one kind cannot hide another
        ax.plot(
            kind.positions,
            kind.sides,
            _of(_MARKERS, i),
            color=kind.colour,
            mec="w",
            ms=8,
            label=kind.label,
            zorder=4,
            transform=ax.transData + ScaledTranslation(0, rise / 72, ax.figure.dpi_scale_trans),
        )
    x = np.concatenate([kind.positions for kind in kinds])
    sides = np.concatenate([kind.sides for kind in kinds])
    powers = np.concatenate([kind.powers for kind in kinds])
    shares = powers / np.maximum(powers.sum(0), np.finfo(float).tiny)
    order = np.lexsort([x, sides])
    apart = (np.diff(x[order]) > _SAME_SPOT * s.waveguide_length) | (np.diff(sides[order]) > 0)
    for spot in np.split(order, np.flatnonzero(apart) + 1):
        middle, side = x[spot].mean(), sides[spot[0]]
        if len(spot) > 1:
            _, y = min(s.users, key=lambda user: np.hypot(user[0] - middle, user[1] - side))
            away = (0, -19 if y >= side else 12)  # from the nearest user
            ax.annotate(
                f"×{len(spot)}", (middle, side), away, textcoords="offset points", ha="center"
            )
        for k, ((a, y), share) in enumerate(zip(s.users, shares[spot].sum(0), strict=True)):
            if share > 0.001:
                colour = _of(USER_COLOURS, k)
                width = 0.3 + 6 * share
                ax.plot([middle, a], [side, y], color=colour, lw=width, alpha=0.6, zorder=2)


def _draw_users(ax: Axes, s: Scenario, solution: Solution) -> None:
    ax.plot(*np.transpose(s.users), "o", color=BLACK, ms=8, label="Users", zorder=4)
    for k, (user, rate) in enumerate(zip(s.users, solution.rates, strict=True)):
        text = f"user {k + 1}: {rate:.1f} bps/Hz" if solution.feasible else f"user {k + 1}"
        ax.plot(*user, "o", color=_of(USER_COLOURS, k), ms=5, zorder=5)
        away = (0, 8 if user[1] >= min(s.rods, key=lambda y: abs(y - user[1])) else -15)
        ax.annotate(
            text, (user[0], user[1]), away, textcoords="offset points", ha="center", fontsize=9
        )


def _png(fig: Figure) -> bytes:
    file = io.BytesIO()
    with book_style():
        fig.savefig(file, format="png")
    return file.getvalue()


def plot_room(s: Scenario, solution: Solution, ax: Axes | None = None) -> Figure:
    """Draw a solution of any method from above: the waveguides, the antennas and the users.

    A line joins each antenna to each user whose stream it radiates. Its width is the antenna's
    share of that stream. Antennas that are too close to tell apart share a line, and are
    counted. An infeasible solution shows the users, with its reason as the title.

    Args:
        s: The scenario that was solved.
        solution: From :func:`solve` or :func:`evaluate`.
        ax: Matplotlib axes to draw on; ``ax.legend()`` then names the markers. By default, a new
            figure with a legend.

    Returns:
        The matplotlib figure. A notebook shows it, and ``savefig`` saves it.
    """
    if not isinstance(s, Scenario):
        raise checks.refusal("s", s, "a Scenario")
    if not isinstance(solution, Solution):
        raise checks.refusal("solution", solution, "a Solution, such as one of study.solutions")
    counts = len(solution.rates), solution.positions.shape[-1]
    if counts[0] != len(s.users) or (solution.feasible and counts[1] != s.num_antennas):
        raise ValueError(
            f"the solution has {counts[0]} users and {counts[1]} antennas, but s has "
            f"{len(s.users)} and {s.num_antennas}; give the scenario that was solved"
        )
    kinds = _antennas(s, solution) if solution.feasible else []
    if ax is not None:
        return _draw(ax, s, solution, kinds)
    with book_style():
        fig = _draw(subplots(height=3.5)[1], s, solution, kinds)
        add_legend(fig)
    fig._repr_png_ = functools.partial(_png, fig)  # a notebook shows it without pyplot
    return fig


def _draw(ax: Axes, s: Scenario, solution: Solution, kinds: list[_Antennas]) -> Any:
    has_rod = all(kind.label != _FIXED for kind in kinds)
    rod: Any = {"color": "0.75", "lw": 5, "label": "Waveguide"} if has_rod else {"alpha": 0}
    for y in s.rods:
        ax.plot([0, s.waveguide_length], [y, y], solid_capstyle="butt", zorder=1, **rod)
        rod.pop("label", None)  # one entry in the legend will do
    if solution.feasible:
        _draw_antennas(ax, s, kinds)
        ax.set_title(f"Sum rate {solution.sum_rate:.1f} bps/Hz")
    else:
        ax.set_title(textwrap.fill(f"No solution: {solution.reason}", 80), parse_math=False)
    _draw_users(ax, s, solution)
    ax.margins(0.06, 0.2)
    ax.set(xlabel="Along the waveguide, x (m)", ylabel="To its side, y (m)")
    return ax.figure
