import json
import os
import pickle
import re
import sys

import joblib
import pandas
import pytest
from distributed import Client, LocalCluster
from scipy import stats
from support import PAPER, ROOT, run

import passlib

DROPS = passlib.draw_users(24)
S = PAPER.replace(num_antennas=4, leakage=0.5)


def everything(study):
    return [(f.positions.tolist(), f.rates.tolist()) for f in study.solutions]


def test_drops_are_seeded_nested_and_in_the_room():
    many = passlib.draw_users(2000)
    assert (many[:24] == DROPS).all() and (passlib.draw_users(24, seed=1) != DROPS).all()
    assert many.min((0, 1)) == pytest.approx([3, 3], abs=0.05)
    assert many.max((0, 1)) == pytest.approx([20, 10], abs=0.05)


@pytest.mark.parametrize("method", ["pso-zf", "elementwise"])
def test_results_depend_on_the_seed_but_not_the_workers(method):
    serial = everything(passlib.monte_carlo(S, method, DROPS, n_jobs=1))
    assert everything(passlib.monte_carlo(S, method, DROPS, n_jobs=2)) == serial
    assert everything(passlib.monte_carlo(S, method, DROPS[:5], n_jobs=1)) == serial[:5]
    assert everything(passlib.monte_carlo(S, method, DROPS[:5], seed=1)) != serial[:5]


def test_infeasible_drops_stay_in_the_mean():
    study = passlib.monte_carlo(PAPER, "orthogonal", [PAPER.users, [(9, 3), (9, 3)]], n_jobs=1)
    assert study.num_infeasible == 1 and study.mean == pytest.approx(28.17255 / 2)
    assert "1 of 2 drops infeasible" in repr(study)


def test_confidence_matches_scipy():
    study = passlib.monte_carlo(PAPER, "tdma", DROPS, n_jobs=1)
    high = stats.ttest_1samp(study.sum_rates, 0).confidence_interval().high
    assert study.mean + study.confidence == pytest.approx(high)


def test_progress_bar_shows_only_when_watched(capsys, monkeypatch):
    passlib.monte_carlo(PAPER, "tdma", DROPS, n_jobs=1)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    passlib.monte_carlo(PAPER, "tdma", DROPS, n_jobs=1)
    assert "/24" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("method", "drops", "message"),
    [("tdma", DROPS[0], "drops"), ("x", DROPS, "method"), (lambda s, seed: "1", DROPS, "Solution")],
)
def test_bad_input_is_named(method, drops, message):
    with pytest.raises(ValueError, match=message):
        passlib.monte_carlo(PAPER, method, drops, n_jobs=1)


@pytest.mark.parametrize(
    ("drops", "users", "message"),
    [(1, 10**9, "num_users .* 1,000;"), (10**6, 1000, "num_drops times num_users .* 10,000,000")],
)
def test_too_many_users_are_refused(drops, users, message):
    with pytest.raises(ValueError, match=message):
        passlib.draw_users(drops, num_users=users)


@pytest.mark.parametrize("method", ["orthogonal", "tdma"])
def test_a_table_goes_through_pandas_and_back(method, tmp_path):
    drops = [*DROPS[:3], [(9, 3), (9, 9000)]]
    study = passlib.monte_carlo(PAPER, method, drops, n_jobs=1)
    pandas.DataFrame(study.table()).to_csv(tmp_path / "study.csv", index=False)
    frame = pandas.read_csv(tmp_path / "study.csv", converters={"positions": json.loads})
    assert " ".join(frame) == "drop a1 y1 a2 y2 sum_rate rate1 rate2 feasible reason positions"
    assert frame["drop"].tolist() == [0, 1, 2, 3]
    assert frame.feasible.tolist() == [True, True, True, False]
    assert frame.reason[3] == study.solutions[3].reason
    assert frame.sum_rate.tolist() == pytest.approx(study.sum_rates)
    assert frame.rate2.tolist() == pytest.approx([found.rates[1] for found in study.solutions])
    assert frame.positions.tolist() == [found.positions.tolist() for found in study.solutions]
    assert (passlib.read_users(tmp_path / "study.csv") == drops).all()


def test_a_table_keeps_the_users_that_were_solved():
    drops = passlib.draw_users(2, num_users=3)
    expected = drops[:, 2, 1].tolist()
    study = passlib.monte_carlo(PAPER.replace(n_eff=(1.7, 1.4, 1.1)), "tdma", drops, n_jobs=1)
    drops += 1
    assert study.table()["y3"] == expected
    with pytest.raises(ValueError, match="drops"):
        passlib.Study(study.solutions[:1], drops).table()


def test_a_study_without_its_users_still_works():
    study = passlib.Study((passlib.solve(PAPER, "tdma"),))
    del vars(study)["drops"]  # as in a pickle from version 0.1.0
    loaded = pickle.loads(pickle.dumps(study))
    assert " ".join(loaded.table()) == "drop sum_rate rate1 rate2 feasible reason positions"
    assert loaded.table()["sum_rate"] == [study.mean]


@pytest.mark.slow
def test_dask_gives_the_serial_numbers_even_if_a_worker_dies(tmp_path):
    serial = everything(passlib.monte_carlo(S, "pso-zf", DROPS, n_jobs=1))
    marker, fatal = tmp_path / "died", DROPS[10, 0, 0]

    def dies_once(s, seed):
        if s.users[0][0] == fatal and not marker.exists():
            marker.write_text(str(os.getpid()))
            os._exit(1)
        return passlib.solve(s, "pso-zf", seed=seed)

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        assert everything(passlib.monte_carlo(S, "pso-zf", DROPS)) == serial
        assert everything(passlib.monte_carlo(S, dies_once, DROPS)) == serial
    assert int(marker.read_text()) != os.getpid()


@pytest.mark.slow
def test_the_books_dask_example_runs(tmp_path):
    code = re.search(r"(?s)```python\n(.*?)```", (ROOT / "book/speed.md").read_text())[1]
    (tmp_path / "example.py").write_text(code)
    expected = passlib.monte_carlo(PAPER.replace(num_antennas=12), "pso-zf", passlib.draw_users())
    assert run(sys.executable, tmp_path / "example.py", timeout=300).stdout == f"{expected}\n"


def test_a_method_may_return_a_plain_rate():
    def over_a_band(s, seed):
        return passlib.mean_rate(s, passlib.solve(s, "orthogonal"), bandwidth=4e8, samples=9)

    drops = [*DROPS[:3], [(9, 3), (9, 3)]]
    study = passlib.monte_carlo(PAPER, over_a_band, drops, n_jobs=2)
    assert study.sum_rates.tolist() == [over_a_band(PAPER.replace(users=u), 0) for u in drops]
    assert study.num_infeasible == 1 and "rate1" not in study.table()
    for bad in (float("nan"), -1, True, None):
        with pytest.raises(ValueError, match="method returns must be"):
            passlib.monte_carlo(PAPER, lambda s, seed, bad=bad: bad, drops, n_jobs=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["elementwise", "tdma", "noma", "miso-digital", "miso-hybrid"])
def test_a_saved_table_is_scored_again_as_the_api_page_shows(method, tmp_path, monkeypatch):
    s, drops = PAPER.replace(num_antennas=4, protocol="combining"), [*DROPS[:2], [(9, 3), (9, 290)]]
    s, options = s.replace(min_rate=3), {"site": (10, 1)} if "miso" in method else {}
    study = passlib.monte_carlo(s, method, drops, n_jobs=1, **options)
    page = (ROOT / "book/api.md").read_text(encoding="utf-8")
    code = re.search(r"(?s)## Many drops.*?```python\n(.*?)```", page)[1]
    monkeypatch.chdir(tmp_path)
    exec(code, variables := {"passlib": passlib, "s": s, "study": study})
    pairs = zip(drops, study.solutions, strict=True)
    expected = [passlib.mean_rate(s.replace(users=u), f, bandwidth=400e6) for u, f in pairs]
    assert variables["again"] == pytest.approx(expected) and expected[0] > 0
