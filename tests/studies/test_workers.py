"""Any number of workers, on any backend, gives what this process would give."""

import functools
import importlib
import os
import shutil
import sys
import textwrap
import warnings
from pathlib import Path

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from joblib.parallel import get_active_backend
from support import PAPER, ROOT, run

import passlib
from passlib.studies.snapshot import Snapshot
from passlib.studies.snapshot import run as run_in_worker
from passlib.studies.workers import MAX_JOBS

pytestmark = pytest.mark.filterwarnings("error:the method changes")
DROPS = passlib.draw_users(8)
HEADER = """
import functools, os
import numpy as np
import passlib

def report(value):
    return passlib.Solution(np.array([os.getpid()]), np.ones((1, 1)), np.array([float(value)]))
"""


def whereabouts(s, seed):
    return passlib.Solution(np.array([os.getpid()]), np.ones((1, 1)), np.array([float(seed)]))


def processes(study):
    return {int(found.positions[0]) for found in study.solutions}


def in_workers(method, **options):
    """The value that a method reports on every drop, none of them solved in this process."""
    study = passlib.monte_carlo(PAPER, method, DROPS, n_jobs=2, **options)
    assert os.getpid() not in processes(study)
    (value,) = set(study.sum_rates)
    return value


def in_notebook(source):
    """The function ``f`` of some code, as if a notebook had defined it."""
    namespace = {"__name__": "__main__"}
    exec(textwrap.dedent(source), namespace)
    return namespace["f"]


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a module in a folder that joins the path after the workers have started.

    Every version of a file has the same time, as edits within one second do.
    """
    passlib.monte_carlo(PAPER, "tdma", DROPS, n_jobs=2)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(name, source):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(HEADER + textwrap.dedent(source))
        os.utime(path, (1e9, 1e9))
        importlib.invalidate_caches()

    yield write
    for name in list(sys.modules):
        if name.partition(".")[0] in ("mine", "helper", "kit"):
            del sys.modules[name]


MINE = """
STEP = {}

def optimiser(s, seed):
    return report(STEP)

def scaled(s, seed, by):
    return report(by())

def step():
    return STEP

class Optimiser:
    def __call__(self, s, seed):
        return report(STEP)
"""
WALL = """
from passlib.physics.channel import ray

class Wall:
    def __init__(self, echo):
        self.echo = echo

    def __call__(self, antenna, user, wavelength):
        return ray(antenna, user, wavelength) + self.echo * ray(antenna - 1, user, wavelength)
"""
WAYS_TO_PASS = {
    "function": lambda mine: (mine.optimiser, {}),
    "partial": lambda mine: (functools.partial(mine.scaled, by=mine.step), {}),
    "object": lambda mine: (mine.Optimiser(), {}),
    "option": lambda mine: (mine.scaled, {"by": mine.step}),
    "notebook": lambda _: (
        in_notebook("import mine; f = lambda s, seed: mine.report(mine.STEP)"),
        {},
    ),
}


@pytest.mark.parametrize("way", WAYS_TO_PASS)
def test_workers_follow_reloads_and_assignments_but_not_the_disk(write, way):
    def value():
        method, options = WAYS_TO_PASS[way](mine)
        return in_workers(method, **options)

    write("mine.py", MINE.format(1))
    mine = importlib.import_module("mine")
    assert value() == 1
    write("mine.py", MINE.format(2))
    assert value() == 1
    importlib.reload(mine)
    assert value() == 2
    mine.STEP = 3
    assert value() == 3


@pytest.mark.parametrize(
    ("file", "top", "inside"),
    [
        ("helper.py", "import helper", "pass"),
        ("helper.py", "", "import helper"),
        ("helper.py", "import importlib", "helper = importlib.import_module('helper')"),
        ("kit/helper.py", "import kit.helper", "helper = kit.helper"),
        ("kit/helper.py", "", "from kit import helper"),
        ("kit/helper.py", "", "import kit.helper as helper"),
    ],
)
@pytest.mark.parametrize("package_file", ["kit/__init__.py", "kit/unused.py"])
def test_workers_follow_imported_modules(write, file, top, inside, package_file):
    write(package_file, "")
    write(file, "STEP = 1")
    write("mine.py", f"{top}\ndef f(s, seed):\n    {inside}\n    return report(helper.STEP)")
    mine = importlib.import_module("mine")
    helper = importlib.import_module(file.removesuffix(".py").replace("/", "."))
    write(file, "STEP = 2")
    assert in_workers(mine.f) == 1
    importlib.reload(helper)
    assert in_workers(mine.f) == 2


def test_a_module_that_only_workers_import_is_read_afresh(write):
    f = in_notebook("def f(s, seed):\n    import helper\n    return helper.report(helper.STEP)")
    for step in (1, 2):
        write("helper.py", f"STEP = {step}")
        assert in_workers(f) == step
    assert "helper" not in sys.modules


def test_workers_follow_the_directory(write, tmp_path, monkeypatch):
    def reads_a_file(s, seed):
        return whereabouts(s, Path("step").read_text())

    for step in "12":
        (tmp_path / step).mkdir()
        (tmp_path / step / "step").write_text(step)
        monkeypatch.chdir(tmp_path / step)
        assert in_workers(reads_a_file) == int(step)


def test_ordinary_python_survives_the_journey(write):
    source = """
    import abc, contextlib, dataclasses, enum, logging, typing, xml.dom.minidom

    T, LOG, NOTHING, total = typing.TypeVar("T"), logging.getLogger(__name__), object(), 0
    Kind = enum.Enum("Kind", "A B")

    class Pair(typing.NamedTuple):
        a: int = 1

    class Base(abc.ABC, typing.Generic[T]):
        @abc.abstractmethod
        def size(self) -> int:  # from Python 3.14, an annotation holds the class's namespace
            return 10

    @dataclasses.dataclass
    class Child(Base[int]):
        pair: Pair = Pair()

        @functools.cached_property
        def size(self):
            return super().size() + self.pair.a

    class Found(passlib.Solution):
        pass

    @functools.cache
    def fibonacci(n):
        return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

    @contextlib.contextmanager
    def setting(value):
        global total
        total = value
        yield
        total = 0

    def f(s, seed, default=NOTHING):
        assert default is NOTHING and xml.dom.minidom.parseString("<a/>")
        with setting(100):
            return Found(**vars(report(total + fibonacci(10) + Child().size + Kind.B.value)))
    """
    write("mine.py", source)
    mine = importlib.import_module("mine")
    assert in_workers(mine.f) == 168
    study = passlib.monte_carlo(PAPER, mine.f, DROPS, n_jobs=2)
    assert {type(found) for found in study.solutions} == {mine.Found}


@pytest.mark.slow
def test_a_notebooks_function_can_use_the_books_helpers():
    f = in_notebook("""
        import os
        import numpy as np
        import passlib
        from passlib import book

        cfg = book.Settings({"seed": 5})
        fig, ax = book.subplots()
        book.curve(ax, [0], [[1.0, 2.0]], "A")

        def f(s, seed):
            assert book.curve
            return passlib.Solution(np.array([os.getpid()]), None, np.array([cfg.seed]))
    """)
    assert in_workers(f) == 5


def test_a_class_changed_in_place_is_not_remembered(write):
    write("mine.py", MINE.format(1) + "class Child(Optimiser):\n    pass")
    mine = importlib.import_module("mine")
    mine.Child.__call__ = lambda self, s, seed: mine.report(2)
    assert in_workers(mine.Child()) == 2
    del mine.Child.__call__
    assert in_workers(mine.Child()) == 1


@pytest.mark.parametrize(
    "source",
    [
        "UNSENDABLE = (n for n in [1])\nf = lambda s, seed: report(7)",
        "f = lambda s, seed: report(__import__('REPLEH'.lower()[::-1]).STEP)",
    ],
)
def test_what_cannot_be_sent_runs_here_with_a_warning(write, source):
    write("helper.py", "STEP = 1")
    write("mine.py", source)
    importlib.import_module("helper").STEP = 7
    with pytest.warns(RuntimeWarning, match="this process alone"):
        study = passlib.monte_carlo(PAPER, importlib.import_module("mine").f, DROPS, n_jobs=2)
    assert study.sum_rates.tolist() == [7] * len(DROPS)


OWN_GENERATORS = {
    "outside": ("rng = np.random.default_rng(0)", "rng.uniform(1, 2)"),
    "spawned": ("seeds = np.random.SeedSequence(0)", "seeds.spawn(1)[0].generate_state(1)[0]"),
    "old style": ("rng = np.random.RandomState(0)", "rng.uniform(1, 2)"),
    "numpy's own": ("np.random.seed(0)", "np.random.uniform(1, 2)"),
    "by name": ("from numpy.random import uniform; np.random.seed(0)", "uniform(1, 2)"),
    "python's own": ("import random; random.seed(0)", "random.gauss(9, 1)"),
    "scipy's": ("from scipy import stats; law = stats.expon(); np.random.seed(0)", "law.rvs()"),
    "on one drop": ("rng = np.random.default_rng(0)", "rng.random() if s.users[0][0] > 17 else 1"),
}


@pytest.mark.parametrize("kind", OWN_GENERATORS)
@pytest.mark.parametrize("home", ["notebook", "module"])
def test_a_generator_of_ones_own_gives_what_one_process_gives(write, kind, home):
    def rates(n_jobs):
        source = "{}\ndef f(s, seed):\n    return report({})".format(*OWN_GENERATORS[kind])
        write("mine.py", source)
        sys.modules.pop("mine", None)
        f = importlib.import_module("mine").f if home == "module" else in_notebook(HEADER + source)
        return passlib.monte_carlo(PAPER, f, passlib.draw_users(24), n_jobs=n_jobs).sum_rates

    with pytest.warns(RuntimeWarning, match="Draw from its argument `seed`") as caught:
        spread = rates(2)
    assert len(caught) == 1 and len(set(spread)) > 2 and (spread == rates(1)).all()


@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_no_backend_lets_a_generator_pass_in_silence(backend):
    rng = np.random.default_rng(0)
    with joblib.parallel_config(backend=backend), pytest.warns(RuntimeWarning, match="`seed`"):
        passlib.monte_carlo(PAPER, lambda s, seed: rng.random(), DROPS, n_jobs=2)


def test_a_method_that_seeds_the_global_generators_or_caches_stays_on_the_workers():
    source = """
import random

@functools.cache
def load():
    return 7

def f(s, seed):
    np.random.seed(seed)
    random.seed(seed)
    return report(load() + np.random.rand() + random.random())
"""
    one, two = (
        passlib.monte_carlo(PAPER, in_notebook(HEADER + source), DROPS, n_jobs=n) for n in (1, 2)
    )
    assert (one.sum_rates == two.sum_rates).all() and os.getpid() not in processes(two)


def test_any_other_memory_of_earlier_drops_is_warned_of():
    seen = []
    with pytest.warns(UserWarning, match="changes a variable .* n_jobs=1"):
        passlib.monte_carlo(PAPER, lambda s, seed: seen.append(s) or len(seen), DROPS, n_jobs=2)


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
@pytest.mark.parametrize(("action", "count"), [("always", 8), ("default", 1), ("ignore", 0)])
def test_warnings_reach_the_caller_as_they_would_in_one_process(backend, action, count):
    source = """
import warnings

class Doubt(UserWarning):
    pass

def f(s, seed):
    warnings.warn("careful", Doubt)
    return 1
"""
    f = in_notebook(source)
    with (
        joblib.parallel_config(backend=backend),
        warnings.catch_warnings(record=True, action=action) as caught,
    ):
        passlib.monte_carlo(PAPER, f, DROPS, n_jobs=2)
    said = [(w.category, w.lineno) for w in caught if str(w.message) == "careful"]
    assert said == [(f.__globals__["Doubt"], 8)] * count


def test_a_failure_part_way_loses_and_repeats_no_drop():
    here = os.getpid()

    def homesick(s, seed):
        assert os.getpid() == here or s.users[0][0] != DROPS[3, 0, 0]
        return whereabouts(s, seed)

    with pytest.warns(RuntimeWarning, match="AssertionError"):
        study = passlib.monte_carlo(PAPER, homesick, DROPS, n_jobs=2)
    assert (
        study.sum_rates == passlib.monte_carlo(PAPER, homesick, DROPS, n_jobs=1).sum_rates
    ).all()


def test_the_users_pool_stays_warm_and_as_it_was(write, tmp_path, monkeypatch):
    state = in_notebook("""
        import os, sys
        def f():
            solution = sys.modules["passlib"].Solution
            return os.getpid(), os.getcwd(), str(sys.path), "mine" in sys.modules, id(solution)
    """)

    def states(parallel):
        found = set()
        while len({pid for pid, *_ in found}) < 2:
            list(parallel(joblib.delayed(passlib.draw_users)(1) for _ in range(8)))
            found |= set(parallel(joblib.delayed(state)() for _ in range(8)))
        return found

    write("mine.py", MINE.format(1))
    mine = importlib.import_module("mine")
    with joblib.Parallel(2) as parallel:
        while len(processes(passlib.monte_carlo(PAPER, whereabouts, DROPS, n_jobs=2))) < 2:
            pass  # until both workers have started
        before = states(parallel)
        monkeypatch.chdir(tmp_path)
        study = passlib.monte_carlo(PAPER, mine.optimiser, DROPS, n_jobs=2)
        passlib.monte_carlo(PAPER, "tdma", DROPS, n_jobs=2)
        with pytest.raises(ZeroDivisionError):
            passlib.monte_carlo(PAPER, lambda s, seed: 1 / 0, DROPS, n_jobs=2)
        assert states(parallel) == before
        assert processes(study) <= {pid for pid, *_ in before}


@pytest.mark.slow
def test_workers_follow_passlib_itself_and_autoreload(tmp_path):
    shutil.copytree(ROOT / "passlib", tmp_path / "passlib", ignore=shutil.ignore_patterns("*.pyc"))
    (tmp_path / "mine.py").write_text(HEADER + MINE.format(1))
    script = """
        import importlib, os, pathlib
        from IPython import InteractiveShell
        from traitlets.config import Config
        import passlib

        def show(method):
            s, drops = passlib.Scenario([(5, 4), (15, 6)]), passlib.draw_users(4)
            one, two = (passlib.monte_carlo(s, method, drops, n_jobs=n).mean for n in (1, 2))
            print(one == two, one < 5 and one)

        with open("passlib/methods/baselines.py", "a") as file:
            file.write("tdma = lambda s: Solution(np.ones(1), None, np.array([4.0]))")
        show("tdma")
        for module in (passlib.methods.baselines, passlib.methods):
            importlib.reload(module)
        show("tdma")

        shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
        shell.user_ns["show"] = show
        for cell in ["%load_ext autoreload", "%autoreload 2", "from mine import Optimiser"]:
            shell.run_cell(cell)
        shell.run_cell("method = Optimiser(); show(method)")
        mine = pathlib.Path("mine.py")
        mine.write_text(mine.read_text().replace("report(STEP)", "report(STEP + 1)"))
        os.utime(mine, (mine.stat().st_mtime + 5,) * 2)
        shell.run_cell("show(method)")
    """
    environment = os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")}
    command = sys.executable, "-W", "error::RuntimeWarning", "-c", textwrap.dedent(script)
    done = run(*command, cwd=tmp_path, env=environment, timeout=300)
    assert done.stdout.splitlines() == ["True False", "True 4.0", "True 1.0", "True 2.0"], done


def check_backend(write):
    """The active backend runs our methods, lambdas, edited modules and channels, and stays on."""
    write("mine.py", MINE.format(1) + WALL)
    mine, before = importlib.import_module("mine"), get_active_backend()
    drops = passlib.draw_users(230)  # more than one round of batches
    for method in ["tdma", lambda s, seed: whereabouts(s, seed)]:
        serial = passlib.monte_carlo(PAPER, method, drops, n_jobs=1).sum_rates
        assert (passlib.monte_carlo(PAPER, method, drops).sum_rates == serial).all()
    for mine.STEP in (2, 3):
        study = passlib.monte_carlo(PAPER, mine.optimiser, DROPS)
        assert study.mean == mine.STEP
    wall = mine.Wall(0)
    s = PAPER.replace(propagation=[wall, lambda *link: 2 * wall(*link)])
    means = set()
    for wall.echo in (0.3, -0.9):  # a channel with state, as it is at each call
        serial = passlib.monte_carlo(s, "pso-zf", DROPS, iterations=3, n_jobs=1)
        study_there = passlib.monte_carlo(s, "pso-zf", DROPS, iterations=3)
        assert (study_there.sum_rates == serial.sum_rates).all()
        means.add(study_there.mean)
    assert len(means) == 2
    assert get_active_backend() == before
    return processes(study)


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing", "sequential"])
def test_every_stock_backend_works(write, backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert (os.getpid() in check_backend(write)) == (backend in ("threading", "sequential"))


@pytest.mark.slow
@pytest.mark.parametrize("separate", [True, False])
def test_dask_works_in_processes_and_in_threads(write, separate):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with (
        LocalCluster(n_workers=1, processes=separate, protocol="tcp://", **options) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        assert (os.getpid() not in check_backend(write)) == separate


def test_passlib_stays_importable_while_a_worker_swaps_its_modules():
    """A Dask worker imports it on another thread at any moment, and dies if that fails."""
    parcel = Snapshot(lambda users: passlib.solve(PAPER.replace(users=users), "tdma")).parcel
    present = set()
    before = dict(sys.modules)
    sys.setprofile(lambda *_: present.add(sys.modules.get("passlib") is not None))
    try:
        reply = run_in_worker(parcel._replace(key="from another process"), DROPS[0])
    finally:
        sys.setprofile(None)
    assert reply.error == "" and present == {True}
    assert before.items() <= sys.modules.items()


def test_a_method_can_run_a_study_of_its_own():
    def nested(s, seed):
        return whereabouts(s, passlib.monte_carlo(s, "tdma", DROPS).mean)

    assert in_workers(nested) == passlib.monte_carlo(PAPER, "tdma", DROPS, n_jobs=1).mean


def test_n_jobs_comes_from_the_call_then_the_configuration_then_the_cores():
    def stays_here(**options):
        return os.getpid() in processes(passlib.monte_carlo(PAPER, whereabouts, DROPS, **options))

    one_core = joblib.cpu_count() == 1
    assert stays_here() == one_core
    with joblib.parallel_config(n_jobs=1):
        assert stays_here() and not stays_here(n_jobs=2) and stays_here(n_jobs=-1) == one_core
    with joblib.parallel_config(n_jobs=2):
        assert not stays_here() and stays_here(n_jobs=1)
    with joblib.parallel_config(backend="loky"):
        assert stays_here() == one_core


@pytest.mark.parametrize("n_jobs", [1.5, 0, "2", True, 10**6, -(10**6), float("nan")])
def test_bad_n_jobs_is_named(n_jobs):
    with pytest.raises(ValueError, match=f"n_jobs must be .* {MAX_JOBS}"):
        passlib.monte_carlo(PAPER, "tdma", DROPS, n_jobs=n_jobs)
    with joblib.parallel_config(n_jobs=n_jobs), pytest.raises(ValueError, match="n_jobs must be"):
        passlib.monte_carlo(PAPER, "tdma", DROPS)
