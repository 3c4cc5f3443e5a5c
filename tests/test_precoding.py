import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from passlib import precoding


def channels(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]


def test_sinr_of_a_worked_example():
    sinr = precoding.sinr(np.array([[2, 1j], [1, 3]]), np.eye(2), 1.0)
    assert sinr == pytest.approx([4 / 2, 9 / 2])


@given(st.lists(st.floats(0.1, 100), min_size=1, max_size=4), st.sampled_from([0, 0.3, 1]))
def test_water_filling_matches_a_general_optimiser(gains, min_rate):
    gains = np.array(gains)
    least, powers = (2**min_rate - 1) / gains, precoding.water_filling(gains, 2.0, min_rate)
    assert powers.sum() == pytest.approx(2)
    if least.sum() > 2:
        assert (powers < least).all()
        return
    found = minimize(
        lambda p: -np.log1p(gains * p).sum(),
        least + (2 - least.sum()) / len(gains),
        bounds=[(p, 2) for p in least],
        constraints={"type": "eq", "fun": lambda p: p.sum() - 2},
    )
    assert (powers >= least - 1e-12).all() and np.log1p(gains * powers).sum() >= -found.fun - 1e-6


def test_water_filling_survives_extreme_gains():
    gains = np.array([[0, 1.0], [1e-30, 2e-30], [0, 0]])
    assert precoding.water_filling(gains, 1.0).tolist() == [[0, 1], [0, 1], [0.5, 0.5]]


@pytest.mark.parametrize("shape", [(1, 2), (2, 2), (2, 3), (3, 3), (3, 5)])
def test_zero_forcing(shape):
    h = channels(4, 3, *shape)
    expected = 1 / np.diagonal(np.linalg.inv(h @ h.conj().mT), 0, -2, -1).real
    assert precoding.zf_gains(h) == pytest.approx(expected)
    equal, filled = precoding.zf(h, 2.0), precoding.zf_water_filling(h, 2.0, 0.1)
    for w in (equal, filled):
        assert abs((h @ w) * (1 - np.eye(shape[0]))).max() < 1e-12
        assert (abs(w) ** 2).sum((-2, -1)) == pytest.approx(2)
    assert np.ptp(precoding.sinr(h, equal, 0.1), axis=-1).max() < 1e-9
    gain = precoding.rates(h, filled, 0.1).sum(-1) - precoding.rates(h, equal, 0.1).sum(-1)
    assert gain.min() > -1e-12


def test_mrt_reaches_cauchy_schwarz():
    h = channels(5, 2, 3)
    heard = abs(np.diagonal(h @ precoding.mrt(h, [1, 4]), 0, -2, -1)) ** 2
    assert heard == pytest.approx((abs(h) ** 2).sum(-1) * [1, 4])


def test_wmmse_climbs_to_a_local_optimum():
    h = channels(20, 2, 3)
    start = precoding.mrt(h, [0.5, 0.5])
    steps = [precoding.wmmse(h, start, 1.0, 0.1, n) for n in (0, 1, 2, 5, 2000)]
    sums = np.array([precoding.rates(h, w, 0.1).sum(-1) for w in steps])
    assert np.diff(sums, axis=0).min() > -1e-9
    nudged = steps[-1] + 1e-3 * channels(200, 20, 3, 2)
    nudged /= np.linalg.norm(nudged, axis=(-2, -1), keepdims=True)
    assert (precoding.rates(h, nudged, 0.1).sum(-1) <= sums[-1] + 1e-7).all()
