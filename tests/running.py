"""Fixtures that run cells in this process and at a small size, far quicker than a kernel does."""

import warnings

import joblib
import pytest
from remembering import remember

from passlib.book import figures, sliders, text
from passlib.book.asserting import NOTICE, STRICT_VARIABLE

SMALL = {
    "num_drops": 2,
    "particles": 10,
    "iterations": 5,
    "antenna_counts": [4, 6],
    "powers_dbm": [10, 25],
    "separations": [2, 8],
    "swarm_sizes": [5, 10],
    "attenuations": [0, 1],
    "position_errors": [1e-5, 1e-3],
    "large_counts": [8],
    "room_scales": [1],
    "bandwidths": [1e8],
    "user_errors": [0.1],
    "index_errors": [0.01],
    "channel_errors_db": [-30],
}
NO_WALLS = {"bounces": 0}  # for a quick run of Chapter 19


def awkward_room(tmp_path):
    """Parameters as a command line gives them, with a file of users that is hard to serve."""
    room = tmp_path / "my {room}'s `$x`.csv"
    room.write_text("a1;y1;a2;y2\n2,5;1;9;-3\n4;4;4;4\n11;2;3;5\n", encoding="utf-16")
    return {
        "users_file": str(room),
        "waveguide_length": "12",
        "frequency": "30e9",
        "height": "3",
        "noise_dbm": "-9e1",
        "num_antennas": "5",
        "antenna_counts": "[3]",
        "powers_dbm": "[-40, 20]",
        "coupling": "exact",
        "particles": "10",
        "iterations": "5",
    }


@pytest.fixture
def quickly(monkeypatch, tmp_path):
    """For cells that run here: no workers and no pictures, and no problem solved twice."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)  # it may open a window, and wait
    for module in (figures, sliders):
        monkeypatch.setattr(module, "encode", lambda *_: "")
    remember(monkeypatch)
    warnings.filterwarnings("error", ".*slip of unit")
    with joblib.parallel_config(backend="sequential"):
        yield


@pytest.fixture
def execute(quickly, monkeypatch, capsys, tmp_path):
    """A function from cells and their parameters to all that they print, say and plot.

    Given the lines of another run as ``until_unlike``, it stops at the first cell that departs.
    A check fails the test, unless it is of the book's own values or ``as_reader`` is set.
    """
    (tmp_path / "room.csv").write_text("a1,y1,a2,y2\n4,3,9,5\n12,6,6,4\n")
    monkeypatch.setattr(text, "display", lambda bundle, **_: print(bundle))
    for module in (figures, sliders):
        monkeypatch.setattr(module, "display", lambda *_, **__: None)
        monkeypatch.setattr(module, "export", lambda fig, name, points: print(points))

    def execute(cells, parameters, until_unlike=None, namespace=None, as_reader=False):
        namespace, said = {} if namespace is None else namespace, []
        for cell in cells:
            lenient = as_reader or "book-values" in cell.metadata.get("tags", [])
            monkeypatch.setenv(STRICT_VARIABLE, "" if lenient else "1")
            exec(cell.source, namespace)
            if "parameters" in cell.metadata.get("tags", []):
                small = {name: value for name, value in SMALL.items() if name in namespace}
                namespace |= small | parameters
            # The lines that announce the drops, or a check that is off, follow the parameters
            # whether or not anything uses them.
            lines = capsys.readouterr().out.splitlines()
            idle = ["room.csv"] if as_reader else ["room.csv", "not asserted", NOTICE]
            said += [line for line in lines if not any(words in line for words in idle)]
            if until_unlike and said != until_unlike[: len(said)]:
                break
        return said

    return execute
