"""One-mode rods against the values of Ding, Schober and Poor (2025).

The values are read from the vector figures of their draft, at commit 35d84be of
https://github.com/zhiguo-ding/pinching_antennas. Their rod has an index of 1.4 and hangs at 3 m,
the carrier is 28 GHz, and the noise is -90 dBm. Their x = 0 is 100 m from the feed.
"""

import numpy as np
import pytest

import passlib
from passlib.precoding import zf_gains

THEIRS = passlib.Scenario(
    [(100, 0)], 1, n_eff=[1.4], height=3, noise_dbm=-90, min_rate=0, waveguide_length=200
)
POWERS_DBM = np.array([10, 15, 20, 25, 30])


def assert_agrees(published, mean, standard_error):
    """To their last digit, and three standard errors of the Monte Carlo means."""
    assert (abs(mean - published) <= 0.001 + 3 * standard_error).all(), mean - published


@pytest.mark.parametrize(
    ("method", "antennas", "samples", "published"),
    [
        ("tdma", 1, np.inf, [8.845, 10.504, 12.164, 13.825, 15.486]),  # Figure 5a, a closed form
        ("tdma", 3, 5000, [10.435, 12.063, 13.734, 15.402, 17.074]),  # Figure 6
        ("miso-digital", 1, 20_000, [8.277, 9.942, 11.606, 13.257, 14.923]),  # Figure 5a
    ],
)
def test_users_who_take_turns_in_a_square_of_ten_metres(method, antennas, samples, published):
    nodes, weights = np.polynomial.legendre.leggauss(6)  # on half of each side, by symmetry
    offsets, weights = 2.5 * (nodes + 1), weights / 2
    if method == "tdma":  # the antennas follow the user, so only y matters
        users, shares, options = [(100, y) for y in offsets], weights, {}
    else:
        users = [(100 + a, y) for a in offsets for y in offsets]
        shares, options = np.outer(weights, weights).ravel(), {"site": (100, 0)}

    def rate(user, power):
        s = THEIRS.replace(users=[user], num_antennas=antennas, power_dbm=power)
        return passlib.solve(s, method, **options).sum_rate

    rates = np.array([[rate(user, power) for user in users] for power in POWERS_DBM])
    mean = rates @ shares
    assert_agrees(published, mean, np.sqrt((rates**2 @ shares - mean**2) / samples))


def test_noma_on_our_channel():
    """Their Figure 7, in the setting of their code; its caption implies (20, 20) for (80, 80).

    The users are in 2 m squares about (-10, 0) and (80, 80). One antenna stands level with each,
    and the weak user gets three quarters of the power.
    """
    ours, theirs = 2000, 50_000  # samples
    rooms = [(90, 0), (180, 80)] + np.random.default_rng(0).uniform(-1, 1, (ours, 2, 2))
    pair = THEIRS.replace(num_antennas=2)
    channels = [
        [passlib.effective_channel(pair.replace(users=[user]), room[:, 0]).item() for user in room]
        for room in rooms
    ]
    snr_for_unit_gain = 10 ** ((POWERS_DBM - THEIRS.noise_dbm) / 10)
    strong, weak = np.multiply.outer(abs(np.transpose(channels)) ** 2, snr_for_unit_gain)
    rates = np.log2(1 + 0.75 * weak / (0.25 * weak + 1)) + np.log2(1 + 0.25 * strong)
    error = rates.std(0) * np.sqrt(1 / ours + 1 / theirs)
    assert_agrees([7.154, 9.250, 11.338, 13.303, 15.135], rates.mean(0), error)


@pytest.mark.slow
def test_two_rods_with_one_antenna_each():
    """Their Figure 10, in the setting of their code: the mean of the smaller of two users' rates.

    Each user has a zero-forcing beam with the whole of the stated power.
    """
    snrs = 10 ** (np.array([100, 105, 110, 115, 120]) / 10)
    drops = passlib.draw_users(500, a_range=(90, 110), y_range=(20 / 3, 10)) * [[1, 1], [1, -1]]
    rods = THEIRS.replace(num_antennas=2, rods=[20 / 3, -20 / 3])
    near = rods.wavelength * np.linspace(-10, 10, 41)

    def weakest(s, channels):
        return zf_gains(channels).min(-1)

    def gains(users):
        s, level = rods.replace(users=users), users[:, 0]
        spots = np.add.outer(level, near).ravel()
        searched = passlib.solve(s, "elementwise", objective=weakest, spots=spots, starts=4)
        grid = level + np.stack(np.meshgrid(near, near), -1).reshape(-1, 2)
        best = weakest(s, passlib.effective_channel(s, grid)).max()
        return best, *weakest(s, passlib.effective_channel(s, [searched.positions, level]))

    rates = np.log2(1 + np.multiply.outer([gains(users) for users in drops], snrs))
    on_their_grid, searched, level = rates.mean(0)
    assert on_their_grid == pytest.approx([9.08, 10.74, 12.38, 14.05, 15.72], abs=0.05)
    assert searched == pytest.approx([9.08, 10.74, 12.38, 14.05, 15.72], abs=0.05)
    assert level == pytest.approx([8.96, 10.62, 12.26, 13.93, 15.60], abs=0.05)
