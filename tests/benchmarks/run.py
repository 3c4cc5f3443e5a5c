"""Measure the speed targets. With --record, also update the book's page on speed."""

import functools
import multiprocessing
import platform
import re
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import psutil
import scipy
from threadpoolctl import threadpool_limits

import passlib
from passlib import book
from passlib.book.curves import SCHEMES
from passlib.book.figures import add_legend
from passlib.book.text import markdown_table
from passlib.physics.channel import ray

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from reference import printed_pso  # noqa: E402
from rooms import COMPARISONS, HALL, hidden, lost_to_the_table, search  # noqa: E402

S = passlib.Scenario(users=[(5, 4), (15, 6)], num_antennas=12, leakage=0.5)


def seconds(*works, repeat=15):
    """Times (repeat, works) of pieces of work that take turns, so that all see one machine."""
    times = np.empty((repeat, len(works)))
    for row in times:
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            row[i] = time.perf_counter() - start
    return times


def ratio(name, work, yardstick, low=0, high=np.inf, repeat=15, in_a_row=1):
    """The turn with the median ratio. The yardstick's time is the mean of ``in_a_row`` calls."""
    times = seconds(work, lambda: [yardstick() for _ in range(in_a_row)], repeat=repeat)
    ours, theirs = sorted(times / [1, in_a_row], key=lambda turn: turn[0] / turn[1])[repeat // 2]
    measured = f"{ours / theirs:.2f} ({ours * 1e3:,.1f} ms / {theirs * 1e3:,.1f} ms)"
    return name, f"≥ {low:g}" if low else f"≤ {high:g}", measured, low <= ours / theirs <= high


def solver(method, s=S, **options):
    return lambda: passlib.solve(s, method, **options)


def study(count, n_jobs=1):
    return lambda: passlib.monte_carlo(
        S, "pso-zf", passlib.draw_users(count), n_jobs=n_jobs, progress=False
    )


def working_memory(work):
    """Peak bytes allocated, less those that the result still holds."""
    tracemalloc.start()
    result = work()  # noqa: F841
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak - kept


def peak_memory():
    """The most bytes that this process has held."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource  # Unix only

    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit


def many_modes():
    rod = passlib.fields.rod_modes(7e-3, 4e-3, 2, 140e9)
    antenna = passlib.fields.Antenna(4e-3, 4e-3, 2, "above", 1e-4)
    passlib.fields.couplings(rod, antenna)
    passlib.fields.overlaps(rod, passlib.fields.supermodes(rod, antenna))
    return peak_memory()


def many_samples():
    s = S.replace(num_antennas=24, coupling="exact")
    x = np.linspace(9, 10, 24)
    passlib.mean_rate(s, x, bandwidth=400e6, channel_error_db=-30, samples=10**6)
    return peak_memory()


def links(count):
    """Antennas along the rod, and as many users on the paper's floor."""
    rng = np.random.default_rng(0)
    spans = [((0, 0, 2.5), (20, 0, 2.5)), ((3, 3, 0), (20, 10, 0))]
    return *(rng.uniform(*span, (count, 3)) for span in spans), S.wavelength


def many_links():
    HALL(*links(10**6))
    return peak_memory()


def memory(name, work, limit=4000):
    """The peak of a new process that does this work alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(work).result() / 1e6
    return f"Peak memory of {name}", f"≤ {limit:,} MB", f"{peak:,.0f} MB", peak <= limit


def targets():
    swarm, phases = solver("pso-zf"), 1j * np.random.default_rng(0).uniform(0, 2e4, 240_000)
    yield ratio("PSO-ZF / `numpy.exp` of 240,000 phases", swarm, lambda: np.exp(phases), high=1.3)
    own = solver("pso-zf", S.replace(propagation=ray))
    yield ratio("PSO-ZF with `propagation=ray` / PSO-ZF", own, swarm, high=4)
    yield ratio(
        "A loop over particles / PSO-ZF", lambda: printed_pso(S, 0), swarm, low=10, repeat=7
    )
    difference = abs(printed_pso(S, 0)[1][-1] - swarm().sum_rate)
    yield "Difference of their sum rates", "≤ 1e-6", f"{difference:.0e} bps/Hz", difference <= 1e-6
    yield ratio("DE-ZF / PSO-ZF", solver("de-zf"), swarm, low=1)
    two = S.replace(num_antennas=2, leakage=0)
    yield ratio("Algorithm 1 / PSO-ZF", solver("orthogonal", two), swarm, high=1)
    yield ratio("`elementwise` / PSO-ZF", solver("elementwise"), swarm, high=10)
    users = [(5, 4), (15, 6), (9, 9), (18, 3.5)]
    four = S.replace(users=users, n_eff=[1.7036], rods=[3.875, 5.625, 7.375, 9.125])
    name = "`elementwise`, with four rods and four users / with one rod and two"
    yield ratio(name, solver("elementwise", four), solver("elementwise"), high=6)
    robust = solver("robust", bandwidth=100e6, user_error=0.1, index_error=0.005)
    yield ratio(
        "`robust`, with a band and errors / `elementwise`", robust, solver("elementwise"), high=10
    )
    name = "1,000 drops on one core / on two, with the workers started"
    yield ratio(name, study(1000), study(1000, 2), low=1.7, repeat=7)
    # Both timings last equally long, or the short one alone could fall in a quiet moment.
    yield ratio("1,000 drops / 100 drops", study(1000), study(100), high=11, repeat=7, in_a_row=10)
    small, large = working_memory(study(100)), working_memory(study(1000))
    measured = f"{large / small:.2f} ({large / 1e6:.2f} MB / {small / 1e6:.2f} MB)"
    yield "Their memory, apart from results", "≤ 1.2", measured, large <= 1.2 * small
    yield ratio("120 antennas / 12", solver("pso-zf", S.replace(num_antennas=120)), swarm, high=12)
    ends = links(len(phases) // 25)  # with two bounces, a link has 25 paths
    name = "A two-bounce `Room` / `numpy.exp`, for 240,000 paths"
    yield ratio(name, lambda: HALL(*ends), lambda: np.exp(phases), high=10)
    for name in COMPARISONS:
        s, method, options, _ = search(name)
        plain, quick = solver(method, hidden(s), **options), solver(method, s, **options)
        yield ratio(f"{name}: a hidden `Room` / a `Room`", plain, quick, low=5, repeat=7)
        lost = lost_to_the_table(name)
        yield "The mean rate that this costs", "≤ 0.1", f"{lost:z.3f} bps/Hz", lost <= 0.1
    widths = iter(np.linspace(4e-3, 6e-3, 7))  # all different, since a result is remembered
    taken = np.median(seconds(lambda: passlib.fields.rod_modes(7e-3, next(widths)), repeat=7))
    yield "`rod_modes`, for a rod like the paper's", "≤ 3 s", f"{taken:.2f} s", taken <= 3
    peak = peak_memory() / 1e6
    yield "Peak memory of all the above", "≤ 1,000 MB", f"{peak:.0f} MB", peak <= 1000
    yield memory("`couplings`, `supermodes` and `overlaps` at 140 GHz", many_modes)
    yield memory("`mean_rate`, with 24 exact antennas and 1,000,000 samples", many_samples)
    yield memory("a two-bounce `Room`, with 1,000,000 links", many_links, limit=1000)


def rate_against_time():
    drops = passlib.draw_users(20)
    searches = [{"init": "two-pa", "iterations": n} for n in (5, 15, 50, 150, 500)]
    sweeps = [{"starts": a, "sweeps": b} for a, b in [(1, 1), (2, 2), (8, 4), (20, 7), (100, 12)]]
    fig, ax = book.subplots(height=4.4)
    for label, method, s, budgets in [
        ("Elementwise, leakage", "elementwise", S, sweeps),
        ("PSO-ZF, leakage", "pso-zf", S, [book.tuned("pso-zf") | o for o in searches]),
        ("DE-ZF, leakage", "de-zf", S, [book.tuned("de-zf") | o for o in searches]),
        ("Algorithm 1, leakage", "orthogonal", S.replace(num_antennas=2), [{}]),
        ("Digital MISO", "miso-digital", S, [{}]),
        ("Hybrid MISO", "miso-hybrid", S, [{}]),
        ("TDMA, aligned", "tdma", S, [{}]),
    ]:
        run = functools.partial(passlib.monte_carlo, s, method, drops, n_jobs=1, progress=False)
        works = [functools.partial(run, **options) for options in budgets]
        times = seconds(*works, repeat=3).min(0) / len(drops) * 1e3
        means = [work().mean for work in works]
        _, colour, marker, ls = SCHEMES[label]
        ax.plot(times, means, color=colour, marker=marker, ls=ls, ms=7, label=label)
    ax.set(xscale="log", xlabel="Computing time for one drop (ms)", ylabel="Sum rate (bps/Hz)")
    add_legend(fig)
    return fig


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.processor()
    return (
        f"Measured on {joblib.cpu_count()} cores of an {platform.machine()} {platform.system()} "
        f"machine ({processor}), with Python {platform.python_version()}, "
        f"NumPy {np.__version__} and SciPy {scipy.__version__}."
    )


if __name__ == "__main__":
    rows = []
    with threadpool_limits(1):
        for *row, met in targets():
            rows.append((*row, "yes" if met else "**no**"))
            print(" | ".join(rows[-1]), flush=True)
        if "--record" in sys.argv:
            table = markdown_table(["Work", "Target", "Measured", "Met"], rows)
            (ROOT / "book/speed-results.md").write_text(f"{table}\n\n{machine()}\n", "utf-8")
            rate_against_time().savefig(ROOT / "book/speed.png", dpi=150)
    print(machine())
    sys.exit(any(row[-1] != "yes" for row in rows))
