"""Several rods, and one rod on any line, against one rod at y = 0 with its users moved."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rooms import HALL
from support import PAPER, QUICK, beam, ray, scenarios, two_rays

import passlib
from passlib import Scenario, effective_channel, evaluate, mean_rate, solve
from passlib.methods import METHODS
from passlib.methods.orthogonal import stationary_points
from passlib.methods.placement import project, score
from passlib.physics.channel import waveguide_matrix
from passlib.physics.conditions import nominal
from passlib.physics.coupling import leakage_with_decay
from passlib.physics.fast_channel import block_couplers, channel_function, channels
from passlib.physics.fast_room import tabulated
from passlib.precoding import zf_gains

FOUR = [(5, 4), (15, 6), (9, 9), (18, 3.5)]
PAIR = Scenario(FOUR, 8, rods=[4.75, 8.25])
SEARCHES = ["pso-zf", "de-zf", "elementwise", "robust"]
KINDS = {
    "plain": {},
    "leakage and loss": {"leakage": 0.5, "attenuation_db_per_m": 0.1},
    "exact": {"leakage": 0.5, "coupling": "exact", "attenuation_db_per_m": [0.1, 0.3]},
    "a room": {"propagation": HALL},
    "a function for each mode": {"propagation": [beam, two_rays]},
    "uniform": {"protocol": "uniform"},
}


def placements(s, count=3):
    return project(s, np.random.default_rng(0).uniform(0, 20, (count, s.num_antennas)))


def rod_by_rod(s, x, tuning=None):
    """The channel, from scenarios that each have one rod at y = 0 and the room moved round it."""
    columns, size = [], s.num_antennas // len(s.rods)
    for r, y in enumerate(s.rods):
        own = slice(r * size, (r + 1) * size)
        airs = s.propagation if isinstance(s.propagation, tuple) else [s.propagation or ray]
        moved = [lambda p, q, w, f=f, y=y: f(p + [0, y, 0], q + [0, y, 0], w) for f in airs]
        alone = s.replace(
            rods=[0],
            users=np.subtract(s.users, [0, y]),
            num_antennas=size,
            leakage=s.leakage[own] if np.ndim(s.leakage) == 2 else s.leakage,
            propagation=moved if len(moved) > 1 else moved[0],
        )
        tuned = None if tuning is None else tuning[..., own]
        columns.append(effective_channel(alone, x[..., own], tuned))
    return np.concatenate(columns, axis=-1)


@given(scenarios(), st.lists(st.floats(-9, 9), min_size=1, max_size=3), st.data())
def test_the_channel_has_each_rods_own_columns(s, rods, data):
    modes, count = len(s.n_eff), s.num_antennas * len(rods)
    s = s.replace(
        rods=rods,
        num_antennas=count,
        leakage=s.leakage * np.random.default_rng(0).random((count, modes)),
        attenuation_db_per_m=data.draw(st.sampled_from([0, 2, (0.1, 1.5, 0.4)[:modes]])),
        propagation=data.draw(st.sampled_from([None, two_rays, [beam, two_rays, ray][:modes]])),
    )
    x = placements(s)
    expected = rod_by_rod(s, x)
    for channel in (effective_channel(s, x), channel_function(s)(x)):
        assert (abs(channel - expected) <= 1e-8 * abs(expected).max((0, 1))).all()


@pytest.mark.parametrize("coupling", ["approximate", "exact"])
def test_tuned_antennas_keep_to_their_rod(coupling):
    s = PAIR.replace(protocol="combining", coupling=coupling)
    x = placements(s)
    tuning = np.random.default_rng(1).uniform(1.1, 1.7, x.shape)
    expected = pytest.approx(rod_by_rod(s, x, tuning), abs=1e-13)
    assert effective_channel(s, x, tuning) == expected
    assert channels(s, nominal(s), block_couplers(s, tuning), x)[0] == expected
    found = solve(s, "elementwise", starts=3, sweeps=2)
    assert found.history[-2] <= found.sum_rate < found.history[-2] + 1.5


def test_exact_antennas_create_no_power_and_leak_on_their_own_rod_alone():
    s = PAIR.replace(leakage=0.5, coupling="exact")
    guide = waveguide_matrix(s, placements(s)[0])
    assert not guide[:4, 2:].any() and not guide[4:, :2].any()
    assert 0.99 < np.linalg.norm(guide, 2) <= 1 + 1e-12
    decaying = leakage_with_decay(s, 600)
    alone = leakage_with_decay(s.replace(rods=[0], num_antennas=4), 600)
    assert decaying == pytest.approx(np.vstack([alone, alone]))


def test_order_and_spacing_hold_within_a_rod_and_not_between_rods():
    s = PAPER.replace(num_antennas=4, n_eff=[1.7036], rods=[4.75, 8.25])
    assert evaluate(s, [15, 16, 5, 6]).feasible and evaluate(s, [5, 15, 15, 16]).feasible
    for x in ([16, 15, 5, 6], [5, 6, 15, 15.001]):
        assert "out of order or closer" in evaluate(s, x).reason
    assert project(s, [16, 15, 6, 5]) == pytest.approx([15, 16, 5, 6], abs=0.011)
    assert s.replace(waveguide_length=0.1, min_spacing=0.1).num_antennas == 4


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_places_several_rods(method, kind):
    s = PAIR.replace(**KINDS[kind])
    found = solve(s, method, **QUICK[method])
    h = rod_by_rod(s, found.positions)
    assert found.rates == pytest.approx(passlib.precoding.rates(h, found.precoder, s.noise))
    assert evaluate(s, found.positions, found.precoder).feasible
    assert mean_rate(s, found) == pytest.approx(score(s, zf_gains(h)))
    assert mean_rate(s, found, bandwidth=1e4, samples=3) == pytest.approx(mean_rate(s, found), 1e-3)
    if method != "robust":  # the search saw the channel that scores it
        assert found.history[-2] == pytest.approx(found.sum_rate, rel=0.05)
        assert found.history[-2] <= found.sum_rate + 1e-6


def test_robust_gains_over_a_band_with_several_rods():
    s, band = PAIR.replace(users=FOUR[:2], n_eff=[1.7036]), {"bandwidth": 8e8, "user_error": 0.1}
    plain, wide = solve(s, "elementwise"), solve(s, "robust", starts=16, **band)
    assert mean_rate(s, wide, **band) > mean_rate(s, plain, **band) + 0.5


def test_a_rooms_table_serves_each_rod():
    s = PAIR.replace(rods=[8.25, 1], propagation=HALL)
    x = placements(s, 50)
    plain, fast = effective_channel(s, x), channel_function(tabulated(s))(x)
    assert 0 < np.linalg.norm(fast - plain) < 0.01 * np.linalg.norm(plain)
    with pytest.raises(ValueError, match="outside the room.*rods"):
        solve(s.replace(rods=[1, 12]), "elementwise")


@pytest.mark.parametrize("method", METHODS)
def test_one_rod_on_any_line_is_the_papers_with_the_users_moved(method):
    s = PAPER.replace(rods=[6.5], num_antennas=2 if method == "orthogonal" else 4, leakage=0.5)
    moved = s.replace(rods=[0], users=np.subtract(s.users, [0, 6.5]))
    options = QUICK.get(method, {}) | ({"init": "two-pa"} if method == "pso-zf" else {})
    here, there = solve(s, method, **options), solve(moved, method, **options)
    assert here.positions == pytest.approx(there.positions)
    assert here.rates == pytest.approx(there.rates)
    band = {"bandwidth": 4e8, "samples": 5}
    assert mean_rate(s, here, **band) == pytest.approx(mean_rate(moved, there, **band))
    assert passlib.upper_bound(s) == pytest.approx(passlib.upper_bound(moved))
    drawn = {line.get_label(): line for line in passlib.plot_room(s, here).axes[0].lines}
    antennas = [line for name, line in drawn.items() if name.startswith(("Antennas", "Fixed"))]
    assert antennas and all((line.get_ydata() == 6.5).all() for line in antennas)


TWO = PAPER.replace(rods=[4.75, 8.25])


@pytest.mark.parametrize(
    ("work", "name"),
    [
        *((lambda m=m: solve(TWO, m), m) for m in ("orthogonal", "tdma", "noma")),
        (lambda: solve(TWO, "pso-zf", init="two-pa"), "two-pa"),
        (lambda: solve(TWO, "de-zf", init="two-pa"), "two-pa"),
        (lambda: solve(TWO, "miso-digital"), "site"),
        (lambda: solve(TWO, "miso-hybrid"), "site"),
        (lambda: passlib.upper_bound(TWO), "upper_bound"),
        (lambda: mean_rate(TWO, solve(PAPER, "tdma")), "TDMA"),
        (lambda: mean_rate(TWO, solve(PAPER, "noma")), "NOMA"),
        (lambda: stationary_points(TWO), "formula"),
    ],
)
def test_what_is_for_one_rod_refuses_several_by_name(work, name):
    with pytest.raises(ValueError, match=rf"rods must be one rod for .*{name}.*\[4.75, 8.25\]"):
        work()


def test_an_array_with_a_site_needs_no_rod():
    found = solve(TWO, "miso-hybrid", site=(11.5, 6.5))
    assert found.sum_rate == solve(PAPER, "miso-hybrid", site=(11.5, 6.5)).sum_rate
    assert mean_rate(TWO, found) == pytest.approx(found.sum_rate)
    assert passlib.plot_room(TWO, found)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(({"rods": bad}, "rods must be a list") for bad in (2, [], [[1, 2]], "1", [np.nan], None)),
        ({"rods": [1, 2, 3]}, "num_antennas must be a multiple of 3, the number of rods"),
        ({"rods": range(51), "num_antennas": 51}, "rods × modes in n_eff must be at most 100"),
        ({"waveguide_length": 0.25, "min_spacing": 0.1}, "num_antennas must be at most 6"),
        ({"n_eff": [1.7036, 1.7036]}, "distinct.*set rods"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_rods_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        PAIR.replace(**changes)


def test_users_need_a_feed_each_and_may_be_mirror_images_in_one_of_the_rods():
    with pytest.raises(ValueError, match="4 users and 2 modes.*rods"):
        solve(PAIR.replace(n_eff=[1.7036]), "elementwise")
    mirrored = TWO.replace(users=[(5, 3.75), (5, 5.75)], n_eff=[1.7036])
    assert solve(mirrored, "elementwise").sum_rate > 25
    assert "mirror" in solve(mirrored.replace(rods=[4.75, 4.75]), "elementwise").reason


def test_two_rods_that_are_faked_by_close_indices_warn_once():
    shifted = [lambda p, q, w, y=y: ray(p + [0, y, 0], q, w) for y in (4.75, 8.25)]
    with pytest.warns(UserWarning, match="within 1%.*set rods") as caught:
        faked = PAPER.replace(n_eff=[1.7036, 1.7035], propagation=shifted)
        solve(faked.replace(num_antennas=4), "elementwise", starts=2)
    assert len(caught) == 1 and caught[0].filename == __file__


def test_the_picture_has_each_antenna_on_its_rod():
    found = solve(PAIR, "elementwise", starts=2)
    lines = passlib.plot_room(PAIR, found).axes[0].lines
    rods = [line.get_ydata()[0] for line in lines if list(line.get_xdata()) == [0, 20]]
    second = next(line for line in lines if line.get_label() == "Antennas for mode 2")
    assert rods == [4.75, 8.25]
    assert second.get_xdata().tolist() == found.positions[[2, 3, 6, 7]].tolist()
    assert second.get_ydata().tolist() == [4.75, 4.75, 8.25, 8.25]


def test_two_antennas_on_two_rods_get_the_best_of_a_fine_grid():
    s = PAPER.replace(n_eff=[1.7036], rods=[8.25, 4.75])  # so the first antenna is the further
    coarse = np.stack(np.meshgrid(*[np.linspace(0, 20, 500)] * 2), -1)
    best = score(s, zf_gains(rod_by_rod(s, coarse))).max()
    assert best - 1e-3 < solve(s, "elementwise").sum_rate < best + 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("users", "rods", "changes", "rough"),
    [
        (2, 1, {}, 36.9),
        (2, 2, {"n_eff": [1.7036]}, 37.0),
        (2, 4, {"n_eff": [1.7036]}, 37.1),
        (4, 4, {"n_eff": [1.7036]}, 67.9),
        (4, 2, {}, 67.7),
        (4, 2, {"leakage": 0.5}, 67.1),
    ],
)
def test_elementwise_matches_a_separate_rough_search(users, rods, changes, rough):
    """Twelve antennas, on rods over the middles of equal strips of the users' area."""
    s = PAPER.replace(num_antennas=12, rods=3 + 7 * (np.arange(rods) + 0.5) / rods, **changes)
    study = passlib.monte_carlo(s, "elementwise", passlib.draw_users(100, num_users=users))
    assert round(study.mean, 1) >= rough
