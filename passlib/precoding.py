"""Precoders and rates, batched over leading axes.

Here H is the effective channel, (..., K, M), with one row for each user. A precoder is (..., M, K),
with one column for each user. Powers are in W and rates in bps/Hz.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import checks, units
from .checks import Array
from .physics import fast_math
from .physics.fast_math import TINY


@units.checked
def sinr(channel: Array, precoder: Array, noise: float | Array) -> Array:
    r""":math:`|h_k^H w_k|^2 / (\sum_{i \ne k} |h_k^H w_i|^2 + \sigma^2)`, (..., K)."""
    received = abs(channel @ precoder) ** 2
    own = np.eye(received.shape[-1])
    return (received * own).sum(-1) / ((received * (1 - own)).sum(-1) + noise)


@units.checked
def rates(channel: Array, precoder: Array, noise: float | Array) -> Array:
    r""":math:`\log_2(1 + \mathrm{SINR}_k)`, (..., K)."""
    return np.log1p(sinr(channel, precoder, noise)) / np.log(2)


@units.checked
def mrt(channel: Array, powers: ArrayLike) -> Array:
    r"""Maximum-ratio transmission, :math:`w_k = \sqrt{p_k}\, h_k / \|h_k\|`; powers (..., K)."""
    return _with_powers(channel.conj().mT, np.asarray(powers))


@units.checked
def zf(channel: Array, power: float) -> Array:
    r"""The paper's zero forcing: :math:`H^H (HH^H)^{-1}`, scaled as a whole to ``power``.

    Every user gets the same SINR.
    """
    inverse = np.linalg.pinv(channel)  # Hᴴ (H Hᴴ)⁻¹, and finite even if that has no inverse
    norm = np.linalg.norm(inverse, axis=(-2, -1), keepdims=True)
    return inverse * (np.sqrt(power) / np.maximum(norm, TINY))


@units.checked
def zf_gains(channel: Array) -> Array:
    r"""Each user's power gain under zero forcing, :math:`1 / [(HH^H)^{-1}]_{kk}`, (..., K).

    It is 0 for a user whom no beam can reach without reaching another.
    """
    if channel.ndim > 2:  # a stack of channels: the same numbers, hundreds of times as fast
        return fast_math.zf_gains(channel)
    inverse = np.linalg.pinv(channel)
    cost = np.diagonal(inverse.conj().T @ inverse).real  # of (H Hᴴ)⁻¹: the power of each beam
    reached_alone = np.isclose(np.diagonal(channel @ inverse), 1, atol=1e-3)
    return reached_alone / np.maximum(cost, TINY)


@units.checked
def water_filling(gains: ArrayLike, power: float, min_rate: float = 0.0) -> Array:
    r"""The powers (..., K) that maximise the sum rate of K links that do not interfere.

    :math:`p_k = \max(\nu - 1/g_k, (2^{R_{\min}} - 1)/g_k)`, where the level ν spends ``power``.
    ``gains`` (..., K) are SNRs per watt. Where the minimum rates cost more than there is, their
    powers are scaled down together, and the rates fall short.
    """
    floor = 1 / np.maximum(gains, TINY)
    least = (2.0**min_rate - 1) * floor  # the power that gives a user the minimum rate
    spare = power - least.sum(-1, keepdims=True)
    step = floor + least  # the spare power is poured over these steps, up to the level ν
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


@units.checked
def zf_water_filling(channel: Array, power: float, noise: float, min_rate: float = 0.0) -> Array:
    """Zero-forcing directions, with the powers of :func:`water_filling`."""
    powers = water_filling(zf_gains(channel) / noise, power, min_rate)
    return _with_powers(np.linalg.pinv(channel), powers)


@units.checked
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


def _with_powers(directions: Array, powers: Array) -> Array:
    """The columns of ``directions``, each scaled to its power."""
    norms = np.linalg.norm(directions, axis=-2)
    return directions * (np.sqrt(powers) / np.maximum(norms, TINY))[..., None, :]
