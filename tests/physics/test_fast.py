"""Each trick for speed gives what the plain form gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PAPER, beam, propagations, scenarios, two_rays

from passlib import effective_channel, precoding, solve
from passlib.methods import placement, swarm
from passlib.physics import fast_math
from passlib.physics.conditions import Spreads, draw_conditions
from passlib.physics.coupling import couplers
from passlib.physics.fast_channel import channel_function, channels

sizes = st.integers(1, 4)


def normal(*shape):
    return np.random.default_rng(sum(shape)).normal(size=(*shape, 2)) @ [1, 1j]


def placements(s):
    return np.sort(np.random.default_rng(0).uniform(0, s.waveguide_length, (5, s.num_antennas)))


def assert_same(fast, plain):
    """Each mode's column on its own scale, since their losses can differ greatly."""
    assert fast.shape == plain.shape
    assert (abs(fast - plain) <= 1e-9 * abs(plain).max((0, 1))).all()


def test_phasor_is_double_precision():
    cycles = np.random.default_rng(0).uniform(-5000, 5000, 100_000)
    plain = np.exp(-2j * np.pi * (cycles - np.rint(cycles)))
    assert abs(fast_math.phasor(cycles) - plain).max() < 4e-15


@given(sizes, sizes, sizes, sizes)
def test_matmul_is_the_matrix_product(rows, inner, columns, count):
    left, right = normal(count, 1, rows, inner), normal(1, 3, inner, columns)
    assert fast_math.matmul(left, right) == pytest.approx(left @ right)


@given(sizes, sizes, st.sampled_from(["none", "weak", "unheard", "twins", "all unheard"]))
def test_a_stack_of_channels_gets_the_gains_of_each_alone(users, spare, trouble):
    h = 1e-4 * normal(6, users, users + spare - 1)
    if trouble == "twins":
        h[:, 0] = h[:, -1]
    else:
        h[:, 0] *= {"none": 1, "weak": 1e-6}.get(trouble, 0)
        h *= trouble != "all unheard"
    alone = np.array([precoding.zf_gains(one) for one in h])
    if trouble == "twins" and users > 2:  # the others' gains then rest on rounding error
        assert not alone[:, [0, -1]].any()
        assert precoding.zf_gains(h)[:, [0, -1]].max() < 1e-30
    else:
        assert precoding.zf_gains(h) == pytest.approx(alone, rel=1e-6, abs=1e-30)


@given(scenarios(), st.data(), st.booleans())
def test_the_swarms_channel_is_the_plain_one(s, data, own_losses):
    s = s.replace(propagation=data.draw(st.none() | propagations(len(s.n_eff))))
    if own_losses:
        s = s.replace(attenuation_db_per_m=(0.1, 1.5, 0.4)[: len(s.n_eff)])
    x = placements(s)
    assert_same(channel_function(s)(x), effective_channel(s, x))


@pytest.mark.parametrize("users", [PAPER.users, [*PAPER.users, (9, 8)]])
@pytest.mark.parametrize("coupling", ["approximate", "exact"])
def test_the_swarms_fitness_is_the_sum_rate_of_zero_forcing(users, coupling):
    n_eff = (1.7036, 1.0892, 1.4)[: len(users)]
    s = PAPER.replace(users=users, n_eff=n_eff, num_antennas=12, leakage=0.5, coupling=coupling)
    x = placements(s)
    h = effective_channel(s, x)
    rates = precoding.rates(h, precoding.zf(h, s.power), s.noise)
    s = s.replace(min_rate=rates.mean())  # which some of the placements miss
    plain = np.where(rates.min(-1) >= s.min_rate, rates.sum(-1), -np.inf)
    assert swarm.fitness(s, h) == pytest.approx(plain)
    assert swarm.fitness_function(s)(x) == pytest.approx(plain)


@given(scenarios(leakage=0, protocol="combining"), st.sampled_from([None, two_rays]))
def test_tuned_antennas_give_the_plain_channel(s, propagation):
    s, x = s.replace(propagation=propagation), placements(s)
    tuning = np.random.default_rng(1).uniform(1.1, 1.7, x.shape)
    carrier = draw_conditions(s, np.random.default_rng(0), 1, Spreads(0, 0, 0))
    assert_same(channels(s, carrier, couplers(s, tuning), x)[0], effective_channel(s, x, tuning))


@pytest.mark.parametrize("coupling", ["approximate", "exact"])
@pytest.mark.parametrize("propagation", [None, two_rays, [beam, two_rays]])
def test_each_sample_of_the_conditions_is_a_scenario_of_its_own(propagation, coupling):
    """Without leakage, since the samples keep the carrier's couplings."""
    s = PAPER.replace(num_antennas=5, propagation=propagation, coupling=coupling, min_spacing=0.01)
    conditions = draw_conditions(s, np.random.default_rng(0), 3, Spreads(1e9, 0.2, 0.01))
    x = placements(s)
    samples = channels(s, conditions, couplers(s), x)
    for fast, users, wavelength, n_eff in zip(samples, *conditions, strict=True):
        alone = s.replace(users=users, frequency=3e8 / wavelength, n_eff=n_eff)
        assert_same(fast, effective_channel(alone, x))


@given(scenarios(), st.sampled_from([None, two_rays]))
def test_placements_that_pick_their_positions_have_the_same_channels(s, propagation):
    s, x, rng = s.replace(propagation=propagation), placements(s), np.random.default_rng(0)
    conditions, pick = (
        draw_conditions(s, rng, 3, Spreads(1e9, 0.2, 0)),
        rng.integers(5, size=x.shape),
    )
    plain = channels(s, conditions, couplers(s), np.take_along_axis(x, pick, 0))
    assert_same(channels(s, conditions, couplers(s), x, pick), plain)


def test_a_polish_traces_two_positions_for_each_antenna_and_no_more():
    asked = []

    def counted(antenna, *rest):
        asked.append(antenna.shape[:-1])
        return two_rays(antenna, *rest)

    solve(PAPER.replace(num_antennas=7, propagation=counted), "elementwise", starts=3, sweeps=1)
    placements_at_once = {shape[-2] for shape in asked if len(shape) == 4 and shape[-1] == 7}
    assert placements_at_once == {3, 2}  # the starts, and the polish


@given(st.sampled_from([-150, -60, -15, 27]), st.sampled_from([0, 1, 6, 20, 100]))
def test_the_score_of_two_users_is_that_of_water_filling(power_dbm, min_rate):
    s = PAPER.replace(power_dbm=power_dbm, min_rate=min_rate)
    gains = 10 ** np.random.default_rng(0).uniform(-16, -4, (1000, 2))
    gains[:3] = [(0, 1e-8), (1e-8, 0), (0, 0)]
    plain = placement.merit(s, placement.water_filled_rates(s, gains))
    assert placement.score(s, gains) == pytest.approx(plain, rel=1e-9, abs=1e-100)


def test_the_square_root_and_the_sort_are_numpys():
    z = normal(1000) * np.geomspace(1e-9, 1e20, 1000)
    z = np.append(abs(z.real) + 1j * z.imag, [0, 4, 1 - 1e20j])
    assert fast_math.sqrt(z) == pytest.approx(np.sqrt(z), rel=1e-14)
    for rows in (1, 2, 3):
        values = normal(rows, 9, 11).real.round()  # with ties
        assert (fast_math.argsort(values) == np.argsort(values, axis=0, kind="stable")).all()
