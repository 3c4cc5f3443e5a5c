"""Every parameter of every chapter takes effect.

The cells run in this process and at a small size, which is far quicker than a kernel for each
value. The exercises are left out, so this also shows that each chapter runs without them.
"""

import re

import nbformat
import numpy as np
import pytest
from running import NO_WALLS, SMALL, awkward_room

import passlib
from passlib.book import figures, sliders
from passlib.reproduce.chapters import all_chapters

pytestmark = pytest.mark.slow
CHAPTERS = {chapter.name: chapter for chapter in all_chapters()}
# Chapter 12 has no leakage by default, and without any the antennas' build has no effect.
NEEDED = {"12_three_users": {"leakage": 0.5}, "19_a_real_room": {"bounces": 1}}  # 19's saves time
# These first show in a sketch of the rod, or beside whole numbers that a small run leaves alone.
LATER = {"06_algorithm_1": ["waveguide_length"], "09_many_antenna_results": ["power_dbm"]}
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?")
HARDWARE = "17_can_it_be_built"
OTHER = {
    "a_range": [2, 12],
    "antenna_counts": [4, 8],
    "attenuation_db_per_m": 0.3,
    "attenuations": [0, 2],
    "bandwidth": 2e8,
    "bandwidths": [1e8, 3e8],
    "blockage_db": 10,
    "blockage_per_m": 0.3,
    "bounces": 2,
    "channel_errors_db": [-40, -20],
    "coupling": "exact",
    "coupling_length": 9e-3,
    "design_frequency": 30e9,
    "design_height": 8e-3,
    "design_index": 1.53,
    "design_width": 5e-3,
    "evm_db": -25,
    "fin_index": 3.0,
    "fin_length": 0.06,
    "fin_thickness": 0.7e-3,
    "frequency": 30e9,
    "grid": 50,
    "group_indices": [2.3, 1.6],
    "height": 4,
    "index_error": 0.03,
    "index_errors": [0.01, 0.05],
    "inertia": 0.6,
    "inertias": [0.6, 1.0],
    "iterations": 7,
    "large_counts": [10],
    "leakage": 0.3,
    "long_antenna": 0.03,
    "loss_tangent": 3e-4,
    "material": "plasterboard",
    "min_rate": 15,
    "min_spacing": 0.5,
    "moved": 2e-3,
    "n_core": 2.2,
    "n_eff": [1.8, 1.2],
    "noise_dbm": -80,
    "num_antennas": 7,
    "num_drops": 3,
    "offsets": [4, 7],
    "particles": 12,
    "perturbation": 0.2,
    "pilots": 4,
    "position_errors": [1e-5, 2e-3],
    "power_dbm": 20,
    "powers_dbm": [5, 25],
    "real_noise_dbm": -84,
    "rod_height": 8e-3,
    "rod_width": 5e-3,
    "room_scales": [0.5, 2],
    "seed": 1,
    "separations": [3, 8],
    "swarm_sizes": [6, 10],
    "trust_radius": 0.003,
    "user_error": 0.3,
    "user_errors": [0.1, 0.5],
    "users": [(4, 3), (11, 7)],
    "users_file": "room.csv",
    "waveguide_length": 15,
    "wide_rod_width": 10e-3,
    "y_range": [2, 8],
}


def code(chapter):
    cells = nbformat.read(chapter.path, as_version=4).cells
    exercises = {"starter", "solution"}
    return [
        cell
        for cell in cells
        if cell.cell_type == "code" and exercises.isdisjoint(cell.metadata.get("tags", []))
    ]


def digits(text):
    """Each number in a text, without its sign and its power of ten, which a unit may change."""
    return [f"{float(number):.5e}"[:7] for number in NUMBER.findall(text)]


def changes_a_result(execute, cells, base, before, name, later=()):
    """Whether the first cell that shows a parameter's change has a changed result too.

    The parameter's own values do not count, so a label that only repeats them is not enough. For
    a name in ``later``, a result in any cell will do.
    """
    until = None if name in later else before
    after = execute(cells, base | {name: OTHER[name]}, until_unlike=until)
    echoes = set(digits(f"{base[name]} {OTHER[name]}"))
    old, new = (
        [number for number in digits("\n".join(lines)) if number not in echoes]
        for lines in (before, after)
    )
    return new != old[: len(new)]


@pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)
def test_every_parameter_changes_a_result(chapter, execute):
    given = chapter.defaults | SMALL | NEEDED.get(chapter.name, {})
    cells, base = code(chapter), {name: given[name] for name in chapter.defaults}
    before = execute(cells, base)
    # `recompute` is accepted, and must change nothing. Nor may a second run.
    assert execute(cells, base | ({"recompute": True} if "recompute" in base else {})) == before
    later = LATER.get(chapter.name, ())
    for name in base:
        if name != "recompute":
            assert changes_a_result(execute, cells, base, before, name, later), name


@pytest.mark.parametrize(("name", "fixed"), [("evm_db", -30), ("pilots", 8)])
def test_a_parameter_that_only_reaches_a_label_is_noticed(name, fixed, execute):
    cells = code(CHAPTERS["19_a_real_room"])
    cells = cells[: [cell.id for cell in cells].index("radio-table") + 1]
    base = {name: fixed}
    before = execute(cells, base)
    assert changes_a_result(execute, cells, base, before, name)
    cells[-2].source = cells[-2].source.replace(f'"{name}": {name}', f'"{name}": {fixed}')
    assert execute(cells, {name: OTHER[name]}) != before
    assert not changes_a_result(execute, cells, base, before, name)


@pytest.mark.parametrize("name", [n for n, c in CHAPTERS.items() if "num_drops" in c.defaults])
def test_every_study_gets_the_seed_and_stays_in_the_room(name, execute, monkeypatch):
    studies, real = [], passlib.monte_carlo

    def spy(s, method, drops, **options):
        studies.append((s, method, drops, options.get("seed")))
        return real(s, method, drops, **options)

    monkeypatch.setattr(passlib, "monte_carlo", spy)
    room = {"seed": 7, "waveguide_length": 8, "y_range": [1, 2], "height": 3}
    room |= {"separations": None, "users": [(4, 1), (7, 2)]} | NO_WALLS
    room = {key: value for key, value in room.items() if key in CHAPTERS[name].defaults}
    namespace = {}
    for cell in code(CHAPTERS[name]):
        if not cell.id.startswith("recipe-"):  # Chapter 14's have fixed numbers, and take long
            before = len(studies)
            assert not [n for n in execute([cell], room, namespace=namespace) if "Warning" in n]
            if "with fixed numbers" in cell.source:
                del studies[before:]
    assert studies
    for s, method, drops, seed in studies:
        assert (seed, s.waveguide_length, s.height) == (7, 8, 3)
        turned = str(method).startswith("miso") and drops[..., 0].max() <= 2  # the array along y
        for users in (np.array(s.users), drops[..., ::-1] if turned else drops):
            assert (users >= [2, 1]).all() and (users <= [8, 2]).all()


@pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)
def test_a_whole_chapter_runs_and_draws_in_an_awkward_room(chapter, execute, monkeypatch, tmp_path):
    for module in (figures, sliders):
        monkeypatch.setattr(module, "encode", lambda fig, *_: fig.draw_without_rendering() or "")
    cells = nbformat.read(chapter.path, as_version=4).cells
    values = chapter.settings(SMALL | NO_WALLS | awkward_room(tmp_path)).values
    assert execute([cell for cell in cells if cell.cell_type == "code"], values)


def test_the_seed_reaches_both_optimisers_of_the_last_chapter(execute):
    cells = code(CHAPTERS["14_your_own_optimiser"])
    one, other = (execute(cells, {"users_file": "room.csv", "seed": seed}) for seed in (0, 1))
    for label in ("your method:", "PSO-ZF:", "difference:"):
        assert len({line for line in one + other if line.startswith(label)}) == 2


@pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)
def test_after_a_change_cells_run_in_order_but_not_ahead_of_it(chapter, execute, shell):
    cells = nbformat.read(chapter.path, as_version=4).cells
    parameters, *rest = (cell.source for cell in cells if cell.cell_type == "code")
    small = [f"{k} = {v}" for k, v in (SMALL | NO_WALLS).items() if k in chapter.defaults]
    name = "power_dbm" if "power_dbm" in chapter.defaults else "frequency"
    before = "\n".join([parameters, *small])
    after = f"{before}\n{name} = {OTHER[name]}"
    for source in [before, *rest, after]:
        shell.run_cell(source).raise_error()
    assert f"dates from when {name}" in str(shell.run_cell("cfg.scenario").error_before_exec)
    for source in rest:
        shell.run_cell(source).raise_error()


@pytest.mark.parametrize("name", ["01_why_multimode", "06_algorithm_1"])
def test_an_example_without_a_solution_says_why(name, execute):
    said = "\n".join(execute(code(CHAPTERS[name]), {"users": [(25, 4), (40, 6)]}))
    assert "no pair of positions" in said and "2 of 2 users" in said
    assert not re.search(r"0\.0+ bps/Hz at", said)


@pytest.mark.parametrize(
    ("design", "reason"),
    [
        ({"design_height": 1e-3, "design_width": 1e-3}, "guides no mode"),
        ({"design_height": 20e-3, "design_width": 2e-3}, "differ in polarisation"),
        ({"fin_index": 1.3}, "no fin of this fin_index and fin_thickness can match mode 1"),
        ({"fin_length": 6e-3}, "no gap gives the κ of 262 rad/m"),
        ({"waveguide_length": 0.5}, "num_antennas must be at most 9"),
    ],
)
def test_a_design_that_cannot_be_built_says_why(design, reason, execute):
    with pytest.raises(ValueError, match=reason):
        execute(code(CHAPTERS[HARDWARE]), design)
