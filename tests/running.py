"""Fixtures that run cells in this process and at a small size, far quicker than a kernel does."""

import joblib
import pytest

from passlib.book import figures, sliders, text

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


@pytest.fixture
def execute(monkeypatch, capsys, tmp_path):
    """A function from cells and their parameters to all that they print, say and plot.

    Given the lines of another run as ``until_unlike``, it stops at the first cell that departs.
    """
    monkeypatch.chdir(tmp_path)
    (tmp_path / "room.csv").write_text("a1,y1,a2,y2\n4,3,9,5\n12,6,6,4\n")
    monkeypatch.setattr(text, "display", lambda bundle, **_: print(bundle))
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)  # it may open a window, and wait
    for module in (figures, sliders):
        monkeypatch.setattr(module, "display", lambda *_, **__: None)
        monkeypatch.setattr(module, "encode", lambda *_: "")
        monkeypatch.setattr(module, "export", lambda fig, name, points: print(points))

    def execute(cells, parameters, until_unlike=None, namespace=None):
        namespace, said = {} if namespace is None else namespace, []
        with joblib.parallel_config(backend="sequential"):
            for cell in cells:
                exec(cell.source, namespace)
                if "parameters" in cell.metadata.get("tags", []):
                    small = {name: value for name, value in SMALL.items() if name in namespace}
                    namespace |= small | parameters
                # The line that announces the drops would repeat a seed or a file that nothing uses.
                lines = capsys.readouterr().out.splitlines()
                said += [n for n in lines if "drops from seed" not in n and "room.csv" not in n]
                if until_unlike and said != until_unlike[: len(said)]:
                    break
        return said

    return execute
