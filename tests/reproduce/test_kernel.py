"""The kernel that the command starts."""

import json
import sys

import pytest
from support import BIN, NOTEBOOKS, manifest, run, write_notebook

from passlib.reproduce.kernel import execute

pytestmark = pytest.mark.slow


def printed(text):
    """What an executed notebook's last cell printed."""
    return "".join(json.loads(text)["cells"][-1]["outputs"][0]["text"]).strip()


def test_jobs_and_an_ipython_profile_leave_the_comparison_alone(own_ipython, tmp_path):
    done = run(BIN / "passlib", "reproduce", "1", "--jobs", "3", "--out", tmp_path, env=own_ipython)
    assert (done.returncode, done.stderr) == (0, "")
    assert manifest(tmp_path)["chapters"][NOTEBOOKS[0].stem]["compared"]


def test_jobs_sets_the_workers_and_not_the_results(tmp_path):
    code = """
import joblib, os, passlib
def method(s, seed):
    open(f"worker-{os.getpid() != KERNEL}", "w").close()
    return passlib.solve(s, "pso-zf", seed=seed, iterations=3)
KERNEL = os.getpid()
s = passlib.Scenario(users=[(5, 4), (15, 6)], num_antennas=4)
rates = passlib.monte_carlo(s, method, passlib.draw_users(6)).sum_rates
print(joblib.effective_n_jobs(None), os.path.exists("worker-True"), rates.tobytes().hex())
"""
    notebook = write_notebook(tmp_path / "jobs.ipynb", "seed = 0", code)
    one, three = (printed(execute(notebook, {}, {}, jobs)).split() for jobs in (1, 3))
    assert one[:2] == ["1", "False"] and three[:2] == ["3", "True"]
    assert one[2] == three[2]


def test_a_commented_parameters_cell_takes_values_quietly(tmp_path, capfd):
    cell = (
        "# A comment\nseed: int = 0  # 0 = the default\n\nn_eff = [\n    1.7,  # x = y\n    1.1,\n]"
    )
    notebook = write_notebook(tmp_path / "cell.ipynb", cell, "print(seed, n_eff)")
    assert printed(execute(notebook, {"seed": 1, "n_eff": [2, 1]}, {})) == "1 [2, 1]"
    assert capfd.readouterr().err == ""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups to interrupt")
def test_a_worker_that_is_still_starting_is_not_interrupted(tmp_path, capfd):
    """The child stands for a worker amid its imports. Only SIGINT makes it print a traceback."""
    code = """
import subprocess, sys
script = '''
import signal, time
signal.signal(signal.SIGTERM, lambda *_: None)
print(flush=True)
time.sleep(2)
'''
worker = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE)
print(len(worker.stdout.readline()))
"""
    notebook = write_notebook(tmp_path / "short.ipynb", "seed = 0", code)
    assert printed(execute(notebook, {}, {})) == "1"
    assert "KeyboardInterrupt" not in capfd.readouterr().err
