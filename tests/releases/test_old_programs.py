"""The import paths and the pickles of each release."""

import importlib
import os
import pickle
import sys

import numpy as np
import pytest
from support import PAPER, ROOT, succeed

import passlib

# Each module of 98d800e that has moved, with names that its API page or its notebooks use.
RELEASED = {
    "averaging": "mean_rate",
    "baselines": "tdma miso_digital miso_hybrid fixed_array",
    "bound": "upper_bound cell_amplitudes frontier",
    "channel": "effective_channel waveguide_matrix distances free_space user_geometry",
    "cli": "main",
    "coupling": "coupling_coefficient scattering_matrix cascade antenna_gap leakage_with_decay "
    "design groups",
    "elementwise": "elementwise",
    "fields": "rod_modes Mode Antenna antenna_modes matching_index couplings supermodes overlaps",
    "modes": "slab_modes guided_modes slab_field mode_field",
    "montecarlo": "Study draw_users monte_carlo confidence",
    "noma": "noma",
    "orthogonal": "orthogonal stationary_points coarse_pairs refine",
    "placement": "project score",
    "plotting": "plot_room",
    "robust": "robust",
    "swarm": "pso_zf de_zf fitness_function initial_placement",
    "users": "read_users",
}


@pytest.mark.parametrize("name", RELEASED)
def test_an_old_path_is_the_new_module_itself(name):
    module = importlib.import_module(f"passlib.{name}")
    assert module is sys.modules[module.__name__] is getattr(passlib, name)
    assert vars(module)["__spec__"].name == module.__name__ != f"passlib.{name}"
    assert all(callable(getattr(module, member)) for member in RELEASED[name].split())


@pytest.mark.parametrize(
    "code",
    [
        "import passlib; passlib.channel.distances; passlib.methods.solve",
        "import passlib.swarm; passlib.swarm.pso_zf",
        "from passlib.orthogonal import orthogonal; from passlib import coupling, orthogonal as o;"
        "assert o.orthogonal is orthogonal and 'matplotlib' not in __import__('sys').modules",
    ],
)
def test_old_imports_work_in_a_new_process_without_a_warning(code):
    succeed(sys.executable, "-W", "error", "-c", code)


def test_old_paths_work_on_workers_and_follow_the_caller(monkeypatch):
    def method(s, seed):
        import passlib.bound
        from passlib.placement import MARK

        rates = np.array([MARK, passlib.bound.MARK, passlib.channel.distances(s, 0).size])
        return passlib.Solution(np.array([os.getpid()]), np.ones((1, 1)), rates)

    importlib.import_module("passlib.placement")  # and the other is first imported by a worker
    monkeypatch.delitem(sys.modules, "passlib.bound", raising=False)
    monkeypatch.delitem(vars(passlib), "bound", raising=False)
    for mark in (1, 2):
        for module in (passlib.methods.placement, passlib.methods.bound):
            monkeypatch.setattr(module, "MARK", mark, raising=False)
        for found in passlib.monte_carlo(PAPER, method, [PAPER.users] * 4, n_jobs=2).solutions:
            assert found.rates.tolist() == [mark, mark, 2] and found.positions != os.getpid()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("release", ["2d7f922", "98d800e", "2a89bdb"])
def test_a_pickled_study_opens_and_can_be_solved_again(release):
    stored = pickle.loads((ROOT / f"tests/data/studies_{release}.pickle").read_bytes())
    s, drops = stored["scenario"], stored["drops"]
    assert s == PAPER.replace(num_antennas=4, leakage=0.5) and len(stored["studies"]) == 3
    for method, study in stored["studies"].items():
        again = passlib.monte_carlo(s, method, drops, n_jobs=1)
        assert type(study) is passlib.Study and repr(study) == repr(again)
        assert study.table()["sum_rate"] == pytest.approx(again.sum_rates, abs=1e-6)
        passlib.plot_room(s.replace(users=drops[0]), study.solutions[0])
