"""A slip of unit warns once, names the unit and still runs. Single precision is no slip."""

import inspect
import re
import warnings

import numpy as np
import pytest
from support import PAPER, QUICK, ROOT, ray

import passlib
from passlib import book, fields, modes, precoding, units
from passlib.book import fins  # noqa: F401
from passlib.book.parameters import KNOWN
from passlib.physics import channel, coupling
from passlib.reproduce.chapters import all_chapters

pytestmark = pytest.mark.filterwarnings("error")
X, DROPS = [5, 15], passlib.draw_users(6)
H = passlib.effective_channel(PAPER, X)
W = precoding.zf(H, PAPER.power)
ROBUST = QUICK["robust"] | {"bandwidth": 400}


def said_by(work):
    with warnings.catch_warnings(record=True, action="always") as caught:
        work()
    return caught


@pytest.mark.parametrize(
    ("work", "name", "unit"),
    [
        (lambda: passlib.mean_rate(PAPER, X, bandwidth=400), "bandwidth=400", "Hz"),
        (lambda: passlib.mean_rate(PAPER, X, user_error=10), "user_error=10", "metres"),
        (lambda: passlib.mean_rate(PAPER, X, channel_error_db=20), "channel_error", "negative dB"),
        (lambda: passlib.mean_rate(PAPER, X, channel_error_db=0.01), "channel_err", "negative dB"),
        (lambda: passlib.solve(PAPER, "robust", **ROBUST), "bandwidth=400", "Hz"),
        (lambda: passlib.solve(PAPER, "pso-zf", perturbation=10), "perturbation=10", "metres"),
        (lambda: passlib.solve(PAPER, "miso-hybrid", site=(1150, 0)), "site", "metres"),
        (lambda: passlib.monte_carlo(PAPER, "robust", DROPS, **ROBUST), "bandwidth=400", "Hz"),
        (lambda: passlib.monte_carlo(PAPER, "tdma", 1000 * DROPS, n_jobs=1), "drops", "metres"),
        (lambda: passlib.draw_users(a_range=(300, 2000)), "a_range", "metres"),
        (lambda: passlib.effective_channel(PAPER, [5000, 15000]), "positions", "metres"),
        (lambda: passlib.Scenario([(500, 400)]), "users", "metres"),
        (lambda: passlib.Scenario(PAPER.users, 2, 0, 0.5), "power_dbm=0.5", "dBm"),
        (lambda: PAPER.replace(power_dbm=100), "power_dbm=100", "dBm"),
        (lambda: PAPER.replace(noise_dbm=94), "noise_dbm=94", "negative dBm"),
        (lambda: PAPER.replace(noise_dbm=PAPER.noise), "noise_dbm", "negative dBm"),
        (lambda: PAPER.replace(noise_dbm=-174, power_dbm=20), "noise_dbm=-174", "negative dBm"),
        (lambda: PAPER.replace(frequency=28e6), "frequency", "Hz"),
        (lambda: PAPER.replace(height=2500), "height=2500", "metres"),
        (lambda: PAPER.replace(waveguide_length=2000), "waveguide_length", "metres"),
        (lambda: PAPER.replace(min_spacing=0.5), "min_spacing", "metres"),
        (lambda: PAPER.replace(attenuation_db_per_m=[80, 80]), "attenuation", "dB/m"),
        (lambda: PAPER.replace(rods=[475, 825]), "rods", "metres"),
        (lambda: PAPER.replace(n_eff=PAPER.beta), "n_eff", "an index"),
        (lambda: modes.guided_modes(7, 4e-3), "height=7", "metres"),
        (lambda: modes.guided_modes(7e-3, width=4), "width=4", "metres"),
        (lambda: modes.slab_field([-5, 0, 5], 0, 4e-3), "position", "metres"),
        (lambda: fields.Antenna(4e-3, 4e-3, 2, "above", 0.1), "gap=0.1", "metres"),
        (lambda: fields.rod_modes(7e-3, 4e-3)[0].fields(2, 0), "y=2", "metres"),
        (lambda: coupling.coupling_coefficient(260, 0, 6), "length=6", "metres"),
        (lambda: coupling.antenna_gap(0.5, 6e-3, 0.8, 300), "alpha=0.8", "1/m"),
        (lambda: channel.ray(np.zeros(3), np.ones(3), 10.7), "wavelength", "metres"),
        (lambda: precoding.rates(H, W, PAPER.noise_dbm), "noise=-94", "watts"),
        (lambda: precoding.zf_water_filling(H, PAPER.power_dbm, PAPER.noise), "power=27", "watts"),
        (lambda: precoding.water_filling([-3, 10], 1), "gains", "plain ratios"),
    ],
)
def test_a_slip_warns_once_at_the_callers_line_and_names_the_unit(work, name, unit):
    (warning,) = said_by(work)
    assert name in str(warning.message) and f"expected {unit}," in str(warning.message)
    assert warning.filename == __file__


def test_a_scenario_warns_when_it_is_made_and_never_again():
    with pytest.warns(UserWarning, match="coupling_length=6 "):
        s = PAPER.replace(coupling_length=6)
    assert s.replace(num_antennas=4).coupling_length == 6
    assert passlib.monte_carlo(s, "noma", DROPS, n_jobs=2).mean > 0


def test_a_method_of_ones_own_may_name_its_options_as_it_likes():
    study = passlib.monte_carlo(PAPER, lambda s, seed, width: width, DROPS, width=64, n_jobs=1)
    assert study.mean == 64


@pytest.mark.parametrize("function", [passlib.effective_channel, passlib.mean_rate])
def test_a_path_loss_in_place_of_an_amplitude_warns(function):
    s = PAPER.replace(propagation=lambda *link: 1 / ray(*link))
    with pytest.warns(UserWarning, match="not a path loss or dB"):
        function(s, X)


def test_where_no_result_makes_sense_the_refusal_names_the_unit():
    warnings.filterwarnings("ignore", ".*slip of unit")
    with pytest.raises(ValueError, match="guides nothing at frequency=28 Hz"):
        modes.guided_modes(4e-3, 8e-3, 2, 28)
    with pytest.raises(ValueError, match=r"frequency must be .* \(Hz\); got 28"):
        PAPER.replace(frequency=28)
    with pytest.raises(ValueError, match=r"coupling_angle must be .* \(radians\)"):
        PAPER.replace(coupling_angle=30)


def test_a_notebook_says_a_slip_once_itself(monkeypatch):
    shown = []
    monkeypatch.setattr("passlib.book.settings.warn", shown.append)
    cfg = book.Settings({"bandwidth": 400}, "bandwidth")
    assert shown == cfg.warnings and len(shown) == 1 and "bandwidth=400" in shown[0]
    passlib.mean_rate(PAPER, X, bandwidth=cfg.bandwidth)
    assert not any(chapter.settings({}).warnings for chapter in all_chapters())


def public_functions():
    """Every function, class and method of the API page."""
    page = (ROOT / "book/api.md").read_text(encoding="utf-8")
    names = re.findall(r"auto(?:function|class):: (\S+)", page)
    for module, members in re.findall(r"automodule:: (\S+)\n +:members:(.*)", page):
        listed = members.replace(",", " ").split() or [
            name
            for name, value in vars(eval(module)).items()
            if name[0] != "_" and getattr(value, "__module__", "") == module
        ]
        names += [f"{module}.{name}" for name in listed]
    return {name: eval(name) for name in [*names, "passlib.fields.Mode.fields"]}


WITHOUT_A_SLIP = """s self solution solutions ax rod antenna user old new section solved path method
    rng seed n_jobs progress options callback channel precoder start rates history reason layered
    phases order side search strategy aligned coupling protocol scattering propagation iterations
    newton_iterations particles starts sweeps samples grid num_antennas num_drops num_users
    antenna_counts large_counts swarm_sizes users_file room_scales leakage eta inertia inertias
    cognitive social mutation recombination n_core design_index fin_index group_indices loss_tangent
    blockage_per_m blockage_db material bounces pattern receiver direction name pilots recompute
    objective
    namespace names"""
ANY_SIZE_MAKES_SENSE = "kappa mismatch"


def test_every_public_argument_with_a_unit_is_in_the_table_and_is_checked():
    exempt, names = {*WITHOUT_A_SLIP.split(), *ANY_SIZE_MAKES_SENSE.split()}, set(KNOWN)
    through_solve = passlib.methods.METHODS.values()
    unwrapped = [*through_solve, passlib.monte_carlo, passlib.Solution, passlib.Study]
    for name, function in public_functions().items():
        own = set(inspect.signature(function).parameters) - exempt
        names |= own
        if own and function not in unwrapped:
            called = function.__init__ if isinstance(function, type) else function
            assert hasattr(called, "__wrapped__"), name
    assert names - exempt == {name for name in units.PLAUSIBLE if "." not in name}


@pytest.mark.parametrize(
    "work",
    [
        lambda f: passlib.mean_rate(PAPER, f(X), bandwidth=f(4e8), user_error=f(0.1), samples=f(9)),
        lambda f: passlib.solve(PAPER.replace(power_dbm=f(20), height=f(3)), "tdma").sum_rate,
        lambda f: passlib.solve(PAPER, "pso-zf", inertia=f(0.8), iterations=3).sum_rate,
        lambda f: fields.rod_modes(f(7e-3), f(4e-3), f(2), f(28e9))[0].n_eff,
        lambda f: fields.rod_modes(7e-3, 4e-3)[0].attenuation_db_per_m(f(1e-4)),
        lambda f: fields.matching_index(f(1.5), f(4e-3), f(4e-3), f(28e9)),
        lambda f: modes.guided_modes(f(7e-3), f(4e-3), f(2), f(28e9))[1],
        lambda f: channel.ray(f([0, 0, 2.5]), f([15, 6, 0]), f(0.0107)),
        lambda f: precoding.water_filling(f([0, 1e4]), f(0.5))[1],
    ],
)
def test_single_precision_gives_what_the_same_numbers_give_in_double(work):
    assert work(np.float32) == work(lambda value: np.float64(np.float32(value)))


def test_rounding_to_single_precision_breaks_no_constraint():
    s = PAPER.replace(num_antennas=12, min_rate=0)
    packed = (17 + s.min_spacing * np.arange(12)).astype(np.float32)
    for users in DROPS:
        w = precoding.zf(passlib.effective_channel(s.replace(users=users), packed), s.power)
        assert passlib.evaluate(s, packed, w.astype(np.complex64)).feasible
    assert not passlib.evaluate(s, packed, 1.0001 * w).feasible
    assert not passlib.evaluate(s, 17 + 0.998 * s.min_spacing * np.arange(12)).feasible
