"""A channel of the user's own, through every method and every way of scoring."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import PAPER, QUICK, beam, propagations, ray, scenarios, two_rays

import passlib
from passlib import precoding
from passlib.methods import METHODS
from passlib.methods.noma import layer_rates

SIX = PAPER.replace(num_antennas=6, leakage=0.5)
FADING = np.random.default_rng(0)
every_method = pytest.mark.parametrize("method", METHODS)


def solved(s, method, **options):
    """The scenario as the method needs it, and its solution."""
    s = s.replace(num_antennas=2) if method == "orthogonal" else s
    return s, passlib.solve(s, method, **options)


def link_by_link(s, x, groups, side=0):
    """Hᴴ, (K, N), with one call of the user's function for each entry."""
    functions = [s.propagation] * len(s.n_eff) if callable(s.propagation) else s.propagation
    antennas = [np.array([spot, side, s.height]) for spot in x]
    return np.array(
        [
            [
                functions[m](at, np.array([*user, 0]), s.wavelength)
                for at, m in zip(antennas, groups, strict=True)
            ]
            for user in s.users
        ]
    )


def true_rates(s, found):
    """What a solution gives on the scenario's channel, from first principles."""
    x, first = found.positions, [0] * s.num_antennas
    if found.site is not None:
        return precoding.rates(link_by_link(s, x, first, found.site[1]), found.precoder, s.noise)

    def one_mode(x):
        guide = np.exp(-1j * s.beta[0] * x) * 10 ** (-s.attenuation_db_per_m * x / 20)
        return abs(link_by_link(s, x, first) @ guide) ** 2 / len(x)

    if x.ndim == 2:
        gains = np.diagonal([one_mode(turn) for turn in x])
        return np.log2(1 + gains * s.power / s.noise) / len(x)
    if found.layered:
        return layer_rates(s, one_mode(x))
    parts = np.array_split(x, len(s.n_eff))
    groups = [m for m, part in enumerate(parts) for _ in part]
    guide = passlib.physics.channel.waveguide_matrix(s, x)
    return precoding.rates(link_by_link(s, x, groups) @ guide, found.precoder, s.noise)


@every_method
def test_the_ray_is_the_default(method):
    options = {"robust": {"bandwidth": 1e8, "starts": 8}, "miso-hybrid": {"site": (9, 2)}}
    s, default = solved(SIX, method, **options.get(method, {}))
    errors = {"bandwidth": 1e8, "user_error": 0.01, "samples": 20}
    for propagation in (ray, [ray, ray]):
        own, found = solved(s.replace(propagation=propagation), method, **options.get(method, {}))
        assert found.rates == pytest.approx(default.rates, abs=1e-5)
        mean = passlib.mean_rate(own, default, **errors)
        assert mean == pytest.approx(passlib.mean_rate(s, default, **errors), abs=1e-7)


@every_method
def test_twice_the_amplitude_is_six_decibels_more_power(method):
    doubled = SIX.replace(propagation=lambda *link: 2 * ray(*link))
    doubled, found = solved(doubled, method)
    louder, same = solved(SIX.replace(power_dbm=27 + 20 * np.log10(2)), method)
    assert found.sum_rate == pytest.approx(same.sum_rate, abs=1e-4)
    assert passlib.mean_rate(doubled, found, samples=2) == pytest.approx(
        passlib.mean_rate(louder, same, samples=2), abs=1e-4
    )


@every_method
@pytest.mark.parametrize("propagation", [two_rays, [beam, two_rays]], ids=["one", "list"])
def test_rates_and_pictures_are_of_the_users_channel(method, propagation):
    site = {"site": (9, 2)} if method.startswith("miso") else {}  # the wall must stay where it is
    s, found = solved(SIX.replace(propagation=propagation), method, **site, **QUICK.get(method, {}))
    assert found.feasible and found.rates == pytest.approx(true_rates(s, found), abs=1e-5)
    assert f"{found.sum_rate:.1f}" in passlib.plot_room(s, found).axes[0].get_title()
    if method not in ("pso-zf", "de-zf", "miso-hybrid"):  # which would get a better precoder
        assert passlib.mean_rate(s, found, samples=2) == pytest.approx(found.sum_rate, abs=0.01)
    if method != "tdma":
        with pytest.raises(ValueError, match="give the scenario that was solved"):
            passlib.plot_room(s.replace(propagation=None), found)


@given(scenarios(), st.sampled_from(["pso-zf", "elementwise", "robust", "miso-hybrid"]), st.data())
def test_any_scenario_gets_true_rates_or_a_reason(s, method, data):
    s = s.replace(propagation=data.draw(propagations(len(s.n_eff))))
    found = passlib.solve(s, method, **QUICK.get(method, {}))
    assert found.reason or found.rates == pytest.approx(true_rates(s, found), abs=1e-4)


def test_evaluate_matches_the_formulas():
    s, x = SIX.replace(propagation=[beam, two_rays]), np.linspace(1, 17, 6)
    guide = reference.radiated(s) * np.exp(-1j * np.outer(x, s.beta))
    h = link_by_link(s, x, [0, 0, 0, 1, 1, 1]) @ guide
    assert passlib.effective_channel(s, x) == pytest.approx(h, abs=1e-13)
    gains = 1 / np.diagonal(np.linalg.inv(h @ h.conj().T)).real / s.noise
    assert passlib.evaluate(s, x).sum_rate == pytest.approx(
        reference.water_filled_rate(gains, s.power)
    )


@pytest.mark.parametrize("method", ["pso-zf", "de-zf", "elementwise", "robust", "noma", "tdma"])
def test_the_antennas_are_placed_for_the_users_channel(method):
    s = SIX.replace(users=[(13, 3), (18, 4)])
    options = {"robust": {"bandwidth": 1e8}}.get(method, {})
    options |= {"init": "two-pa", "perturbation": 5} if method.endswith("zf") else {}
    own = s.replace(propagation=beam)
    for_free_space, for_the_beam = (passlib.solve(c, method, **options) for c in (s, own))
    gain = passlib.mean_rate(own, for_the_beam) - passlib.mean_rate(own, for_free_space)
    assert gain > 1


@pytest.mark.parametrize("propagation", [beam, two_rays])
@pytest.mark.parametrize("count", [1, 4, 12])
def test_tdma_all_but_reaches_what_no_placement_can_beat(propagation, count):
    """That is every antenna in phase at the best spot, found by brute force."""
    rod = np.transpose(np.broadcast_arrays(np.linspace(0, 20, 200_001), 0, PAPER.height))
    for users in passlib.draw_users(2):
        s = PAPER.replace(users=users, num_antennas=count, propagation=propagation)
        best = [abs(propagation(rod, np.array([*u, 0]), s.wavelength)).max() for u in users]
        ceiling = np.log2(1 + count * np.square(best) * s.power / s.noise).mean()
        assert ceiling - 0.1 < passlib.solve(s, "tdma").sum_rate <= ceiling + 1e-6


def test_tdma_spreads_out_only_where_that_pays():
    """A side wall's peaks are long enough for a cluster. An end wall's are millimetres long."""
    spans, rates = [], []
    for mirror, shift in [([1, -1, 1], [0, -1, 0]), ([-1, 1, 1], [41, 0, 0])]:
        s = PAPER.replace(
            num_antennas=12,
            propagation=lambda a, u, w, m=mirror, d=shift: ray(a, u, w) - ray(a * m + d, u, w) / 2,
        )
        found = passlib.solve(s, "tdma")
        spans.append(np.ptp(found.positions, axis=1))
        cluster = passlib.solve(s.replace(propagation=None), "tdma")
        rates.append(found.sum_rate - passlib.mean_rate(s, cluster, samples=1))
    assert spans[0].max() < 0.1 < spans[1].min() and rates[1] > 0.3


def test_packed_tdma_goes_to_the_best_spot_of_the_users_channel():
    s = SIX.replace(users=[(15, 3), (18, 4)], propagation=beam)
    assert (passlib.solve(s, "tdma", aligned=False).positions.mean(1) < [10, 12]).all()


def test_one_mode_takes_the_antennas_of_its_own_group():
    s = SIX.replace(attenuation_db_per_m=(1, 0.1), propagation=[beam, ray])
    for method in ("tdma", "noma"):
        found, default = (
            passlib.solve(s, method),
            passlib.solve(s.replace(propagation=None), method),
        )
        assert found.sum_rate == pytest.approx(default.sum_rate, abs=1e-4)
        passlib.plot_room(s, found)


def test_mirror_images_differ_beside_a_wall_but_one_spot_does_not():
    mirrored = SIX.replace(users=[(10, 4), (10, -4)])
    assert "mirror image" in passlib.solve(mirrored, "elementwise").reason
    assert passlib.solve(mirrored.replace(propagation=two_rays), "elementwise").sum_rate > 25
    together = SIX.replace(users=[(10, 4)] * 2, propagation=two_rays)
    assert "same spot" in passlib.solve(together, "elementwise").reason


def test_what_is_for_free_space_alone_says_so():
    with pytest.raises(ValueError, match="propagation must be None for upper_bound"):
        passlib.upper_bound(SIX.replace(propagation=ray))
    default = SIX.replace(propagation=passlib.physics.channel.ray)
    assert passlib.upper_bound(default) == passlib.upper_bound(SIX)
    level = PAPER.replace(users=[(10, 3), (10, 7)], propagation=two_rays)
    assert "in free space" in passlib.solve(level, "orthogonal").reason


@every_method
@pytest.mark.parametrize("shadow_from", [10, 0], ids=["one user", "both"])
def test_a_perfect_shadow_gives_a_reason_or_a_rate_of_zero(method, shadow_from):
    s = SIX.replace(propagation=lambda a, u, w: ray(a, u, w) * (u[..., 0] < shadow_from))
    assert "min_rate" in solved(s, method, **QUICK.get(method, {}))[1].reason
    s, found = solved(s.replace(min_rate=0), method, **QUICK.get(method, {}))
    assert found.feasible and found.rates[1] == 0 and (found.rates[0] > 5) == (shadow_from > 0)
    assert np.isfinite(passlib.mean_rate(s, found, channel_error_db=-20, samples=5))


def shifts_the_users(antenna, user, wavelength):
    user[..., 1] += 1


FAULTS = {
    "no axis": lambda a, u, w: w / np.linalg.norm(u - a),
    "a vector": lambda a, u, w: u - a,
    "an extra axis": lambda *link: ray(*link)[..., None],
    "flattened": lambda *link: ray(*link).ravel(),
    "a constant": lambda *_: 1e-4,
    "no return": lambda *_: None,
    "a mask": lambda a, u, w: a[..., 0] < u[..., 0],
    "NaN": lambda a, u, w: np.where(u[..., 0] > 10, np.nan, ray(a, u, w)),
    "infinite": lambda *link: ray(*link) + np.inf,
    "two arguments": lambda a, u: 0,
    "writes": shifts_the_users,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_function_is_named_wherever_it_is_called(fault):
    s = PAPER.replace(propagation=FAULTS[fault])
    calls = [lambda method=method: passlib.solve(s, method) for method in METHODS]
    calls += [
        lambda: passlib.evaluate(s, [5, 15]),
        lambda: passlib.mean_rate(s, [5, 15], bandwidth=1e8),
        lambda: passlib.evaluate(s.replace(propagation=[ray, FAULTS[fault]]), [5, 15]),
        lambda: passlib.monte_carlo(s, "pso-zf", [s.users] * 2, n_jobs=2),
    ]
    for call in calls:
        with pytest.raises((ValueError, TypeError), match="propagation"):
            call()


@every_method
@pytest.mark.parametrize(
    "factor",
    [
        lambda a, u: np.random.default_rng(0).random(a.shape[:-1]),
        lambda a, u: FADING.normal(size=a.shape[:-1]),
        lambda a, u: 1 / np.linalg.norm(u),
    ],
    ids=["seeded", "random", "no axis"],
)
def test_a_channel_that_changes_from_call_to_call_is_refused(method, factor):
    s = SIX.replace(propagation=lambda a, u, w: factor(a, u) * ray(a, u, w))
    with pytest.raises(ValueError, match="propagation must give a path the same amplitude"):
        solved(s, method, **QUICK.get(method, {}))


@pytest.mark.parametrize(
    "changes",
    [
        {"propagation": "ray"},
        {"propagation": 1.0},
        {"propagation": []},
        {"propagation": [ray] * 3},
        {"propagation": [ray, None]},
        {"propagation": [ray, ray], "protocol": "uniform"},
    ],
)
def test_what_is_no_function_for_each_group_is_refused(changes):
    with pytest.raises(ValueError, match="propagation must be"):
        PAPER.replace(**changes)
