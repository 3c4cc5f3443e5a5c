"""Every parameter of every chapter takes effect.

The cells run in this process and at a small size, which is far quicker than a kernel for each
value. They are the handout's cells, so this also shows that each chapter runs without solutions.
"""

import sys

import joblib
import pytest
from support import ROOT

from passlib.book import figures, sliders, text
from passlib.reproduce.chapters import all_chapters

sys.path.insert(0, str(ROOT / "scripts"))
from handouts import handout  # noqa: E402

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
}
OTHER = {
    "antenna_counts": [4, 8],
    "attenuation_db_per_m": 0.3,
    "attenuations": [0, 2],
    "coupling": "exact",
    "coupling_length": 9e-3,
    "frequency": 30e9,
    "grid": 50,
    "height": 4,
    "inertia": 0.6,
    "inertias": [0.6, 1.0],
    "iterations": 7,
    "leakage": 0.3,
    "long_antenna": 0.03,
    "min_rate": 15,
    "min_spacing": 0.5,
    "n_core": 2.2,
    "n_eff": [1.8, 1.2],
    "noise_dbm": -80,
    "num_antennas": 7,
    "num_drops": 3,
    "offsets": [4, 7],
    "particles": 12,
    "perturbation": 0.2,
    "position_errors": [1e-5, 2e-3],
    "power_dbm": 20,
    "powers_dbm": [5, 25],
    "rod_height": 8e-3,
    "rod_width": 5e-3,
    "seed": 1,
    "separations": [3, 8],
    "swarm_sizes": [6, 10],
    "trust_radius": 0.003,
    "users": [(4, 3), (11, 7)],
    "users_file": "room.csv",
    "waveguide_length": 15,
    "wide_rod_width": 10e-3,
}


@pytest.fixture
def outputs(monkeypatch, capsys, tmp_path):
    """A function from a chapter and its parameters to all that it prints, says and plots."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "room.csv").write_text("a1,y1,a2,y2\n4,3,9,5\n12,6,6,4\n")
    monkeypatch.setattr(text, "display", lambda bundle, **_: print(bundle))
    for module in (figures, sliders):
        monkeypatch.setattr(module, "display", lambda *_, **__: None)
        monkeypatch.setattr(module, "encode", lambda *_: "")
        monkeypatch.setattr(module, "export", lambda fig, name, points: print(points))

    def outputs(chapter, parameters):
        namespace = {}
        with joblib.parallel_config(backend="sequential"):
            for cell in handout(ROOT / "notebooks" / f"{chapter.name}.ipynb").cells:
                if cell.cell_type == "code":
                    exec(cell.source, namespace)
                if "parameters" in cell.metadata.get("tags", []):
                    namespace |= parameters
        # The line that announces the drops would repeat a seed or a file that nothing uses.
        lines = capsys.readouterr().out.splitlines()
        return [n for n in lines if "drops from seed" not in n and "room.csv" not in n]

    return outputs


@pytest.mark.parametrize("chapter", all_chapters(), ids=lambda chapter: chapter.name)
def test_every_parameter_changes_the_output(chapter, outputs):
    small = {name: value for name, value in SMALL.items() if name in chapter.defaults}
    before = outputs(chapter, small)
    assert outputs(chapter, small) == before
    assert not [n for n in chapter.defaults if outputs(chapter, small | {n: OTHER[n]}) == before]
