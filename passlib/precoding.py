"""Precoders and rates, batched over leading axes.

A channel is (..., K, M), with one row for each user. A precoder is (..., M, K), with one column
for each user. Powers are in W and rates in bps/Hz.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array

_TINY = 1e-150  # stands in for a gain of zero, so that 1/gain stays finite


def sinr(channel: Array, precoder: Array, noise: float) -> Array:
    r""":math:`|h_k^H w_k|^2 / (\sum_{i \ne k} |h_k^H w_i|^2 + \sigma^2)`, (..., K)."""
    received = abs(channel @ precoder) ** 2
    own = np.eye(received.shape[-1])
    return (received * own).sum(-1) / ((received * (1 - own)).sum(-1) + noise)


def rates(channel: Array, precoder: Array, noise: float) -> Array:
    r""":math:`\log_2(1 + \mathrm{SINR}_k)`, (..., K)."""
    return np.log1p(sinr(channel, precoder, noise)) / np.log(2)


def water_filling(gains: ArrayLike, power: float, min_rate: float = 0.0) -> Array:
    r"""The powers (..., K) that maximise the sum rate of K links that do not interfere.

    :math:`p_k = \max(\nu - 1/g_k, (2^{R_{\min}} - 1)/g_k)`, where the level ν spends ``power``.
    ``gains`` (..., K) are SNRs per watt. Where the minimum rates cost more than there is, their
    powers are scaled down together, and the rates fall short.
    """
    floor = 1 / np.maximum(gains, _TINY)
    least = (2.0**min_rate - 1) * floor
    spare = power - least.sum(-1, keepdims=True)
    step = floor + least
    step -= step.min(-1, keepdims=True)  # keeps its digits when 1/g dwarfs the power
    level = (np.maximum(spare, 0) + step.sum(-1, keepdims=True)) / step.shape[-1]
    for _ in range(step.shape[-1] - 1):  # each pass leaves out the users above the water
        wet = step <= level
        if wet.all():
            break
        level = np.maximum(spare, 0) + (step * wet).sum(-1, keepdims=True)
        level /= wet.sum(-1, keepdims=True)
    powers = least + np.maximum(level - step, 0)
    return powers * (power / powers.sum(-1, keepdims=True))


def _with_powers(directions: Array, powers: Array) -> Array:
    norms = np.linalg.norm(directions, axis=-2)
    return directions * (np.sqrt(powers) / np.maximum(norms, _TINY))[..., None, :]


def mrt(channel: Array, powers: ArrayLike) -> Array:
    r"""Maximum-ratio transmission, :math:`w_k = \sqrt{p_k}\, h_k / \|h_k\|`; powers (..., K)."""
    return _with_powers(channel.conj().mT, np.asarray(powers))


def zf_gains(channel: Array) -> Array:
    r"""Each user's power gain under zero forcing, :math:`1 / [(HH^H)^{-1}]_{kk}`, (..., K)."""
    users, modes = channel.shape[-2:]
    if users == modes == 2:  # closed form, since optimisers spend their time here
        h = channel.T
        det = h[0, 0] * h[1, 1] - h[0, 1] * h[1, 0]
        squares = (h * h.conj()).real
        return ((det * det.conj()).real / (squares[0] + squares[1] + _TINY)[::-1]).T
    gains = []
    for k in range(users):  # what is left of row k once the other rows are projected out
        rows = [channel[..., (k + 1 + i) % users, :] for i in range(users)]
        while True:
            row, *rows = rows
            norm = (row.real**2 + row.imag**2).sum(-1, keepdims=True)
            if not rows:
                break
            dual = row.conj() / (norm + _TINY)
            rows = [r - row * (r * dual).sum(-1, keepdims=True) for r in rows]
        gains.append(norm[..., 0])
    return np.moveaxis(np.array(gains), 0, -1)


def zf(channel: Array, power: float) -> Array:
    r"""The paper's zero forcing: :math:`H^H (HH^H)^{-1}`, scaled as a whole to ``power``.

    Every user gets the same SINR.
    """
    inverse = np.linalg.pinv(channel)
    norm = np.linalg.norm(inverse, axis=(-2, -1), keepdims=True)
    return inverse * (np.sqrt(power) / np.maximum(norm, _TINY))


def zf_water_filling(channel: Array, power: float, noise: float, min_rate: float = 0.0) -> Array:
    """Zero-forcing directions, with the powers of :func:`water_filling`."""
    powers = water_filling(zf_gains(channel) / noise, power, min_rate)
    return _with_powers(np.linalg.pinv(channel), powers)


def wmmse(channel: Array, start: Array, power: float, noise: float, iterations: int = 20) -> Array:
    """Weighted-MMSE steps from the precoder ``start``. No step lowers the sum rate.

    Each step sets the users' MMSE receivers u and weights w = 1 + SINR, and then the precoder
    that minimises the weighted error. Tying the noise to the transmit power puts the power
    constraint's multiplier in closed form (Christensen and others, 2008).
    """
    h = channel * np.sqrt(power / noise)
    precoder = start / np.linalg.norm(start, axis=(-2, -1), keepdims=True)
    gram, identity = h @ h.conj().mT, np.eye(h.shape[-2])
    for _ in range(checks.count("iterations", iterations, 0, checks.MAX_COUNT)):
        received = h @ precoder
        u = np.diagonal(received, 0, -2, -1) / ((abs(received) ** 2).sum(-1) + 1)
        w = 1 + sinr(h, precoder, 1.0)
        weight = (w * abs(u) ** 2)[..., None]
        system = weight * gram + weight.sum(-2, keepdims=True) * identity
        precoder = h.conj().mT @ np.linalg.solve(system, (w * u)[..., None] * identity)
        precoder /= np.linalg.norm(precoder, axis=(-2, -1), keepdims=True)
    return precoder * np.sqrt(power)
