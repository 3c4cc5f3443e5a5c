"""plot_room draws what the solution says."""

import sys

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure
from support import PAPER, succeed

import passlib
from passlib.methods import METHODS

THREE = passlib.Scenario([(4, 4), (11, -6), (25, 3)], 7, n_eff=(1.8, 1.6, 1.3), leakage=0.3)
TUNED = PAPER.replace(num_antennas=3, protocol="combining", coupling="exact")
CASES = [(PAPER, method) for method in METHODS]
CASES += [(THREE, "pso-zf"), (THREE, "tdma"), (THREE, "miso-hybrid"), (TUNED, "elementwise")]
CASES += [(THREE, "noma")]
CASES += [(PAPER.replace(users=[(5, 4)], num_antennas=1), "tdma")]


def lines(fig):
    return {line.get_label(): line for line in fig.axes[0].lines}


@pytest.mark.parametrize(("s", "method"), CASES, ids=[method for _, method in CASES])
def test_every_method_is_drawn_with_its_antennas_and_users(s, method):
    found = passlib.solve(s, method)
    fig = passlib.plot_room(s, found)
    named = lines(fig)
    kinds = [line for name, line in named.items() if name.startswith(("Antennas", "Fixed"))]
    assert np.array_equal(np.concatenate([k.get_xdata() for k in kinds]), found.positions.ravel())
    assert np.array_equal(named["Users"].get_xydata(), s.users)
    assert ("Fixed array" in named) == ("Waveguide" not in named) == method.startswith("miso")
    assert f"{found.sum_rate:.1f} bps/Hz" in fig.axes[0].get_title()


def test_a_line_is_as_wide_as_its_share_of_the_stream():
    """Under MRT, an antenna's share of a stream is its share of the user's path gain."""
    found = passlib.solve(PAPER, "orthogonal")
    drawn = lines(passlib.plot_room(PAPER, found)).values()
    widths = {tuple(line.get_xdata()): line.get_linewidth() for line in drawn}
    for a, y in PAPER.users:
        gains = 1 / ((found.positions - a) ** 2 + y**2 + PAPER.height**2)
        assert np.allclose([widths[x, a] for x in found.positions], 0.3 + 6 * gains / gains.sum())


def test_an_array_is_drawn_at_its_site():
    found = passlib.solve(PAPER, "miso-hybrid", site=(11.5, 6.5))
    drawn = lines(passlib.plot_room(PAPER, found))["Fixed array"].get_xydata()
    assert np.allclose(drawn, (11.5, 6.5), atol=0.01)


def test_antennas_in_one_spot_are_counted():
    s = PAPER.replace(num_antennas=4, min_rate=0)
    fig = passlib.plot_room(s, passlib.evaluate(s, [5, 5.01, 5.02, 15]))
    assert [text.get_text() for text in fig.axes[0].texts if "×" in text.get_text()] == ["×3"]


def test_no_solution_shows_its_reason_as_plain_text(tmp_path):
    reason = r"my method needs $\undefined$"
    nothing = passlib.Solution(np.empty(0), np.empty((0, 0)), np.zeros(2), reason=reason)
    fig = passlib.plot_room(PAPER, nothing)
    fig.savefig(tmp_path / "room.png")
    assert reason in fig.axes[0].get_title() and "Users" in lines(fig)


def test_a_notebook_shows_it_and_own_axes_are_used():
    found = passlib.solve(PAPER, "tdma")
    assert "image/png" in DisplayFormatter().format(passlib.plot_room(PAPER, found))[0]
    left, right = (mine := Figure()).subplots(1, 2)
    assert passlib.plot_room(PAPER, found, right) is mine
    assert right.lines and not left.lines and not mine.legends


def test_a_wrong_pairing_is_refused_by_name():
    found = passlib.solve(PAPER, "orthogonal")
    for s, solution, message in [
        (PAPER.replace(num_antennas=4), found, "2 users and 2 antennas, but s has 2 and 4"),
        (PAPER.replace(users=[(6, 4), (12, 6)]), found, "rates do not arise in s"),
        (found, PAPER, "s must be a Scenario"),
        (PAPER, found.positions, "solution must be a Solution"),
    ]:
        with pytest.raises(ValueError, match=message):
            passlib.plot_room(s, solution)


def test_the_library_loads_without_matplotlib():
    code = "import sys, passlib; print('matplotlib' in sys.modules, 'plot_room' in dir(passlib))"
    assert succeed(sys.executable, "-c", code).split() == ["False", "True"]
