"""The best linear precoder for a channel, by uplink-downlink duality. The fixed arrays use it."""

import numpy as np
from scipy.optimize import minimize

from ..checks import Array
from ..physics import fast_math
from ..precoding import rates, wmmse
from ..scenario import Scenario
from .placement import merit

TRIALS = 33  # splits of the power in one grid
_NEAR = 0.5  # bps/Hz above the minimum rate, within which that may have stopped the grids
_FAVOURED = 6  # users at most, since each costs a search
_UNHEARD = 1e-100  # an SNR that counts as no signal at all


def uplink(gram: Array, shares: Array) -> tuple[Array, Array]:
    """(I + Q H Hᴴ)⁻¹ and each user's SINR, for H Hᴴ (..., K, K) and the shares Q (..., K)."""
    inverse = np.linalg.inv(np.eye(gram.shape[-1]) + shares[..., None] * gram)
    error = np.diagonal(inverse, 0, -2, -1).real
    return inverse, shares * np.einsum("...ki,...ik->...k", gram, inverse).real / error


def _shares(log_powers: Array) -> Array:
    powers = np.exp(log_powers)
    return powers / powers.sum(-1, keepdims=True)


def _rates(gram: Array, log_powers: Array) -> Array:
    return np.log1p(uplink(gram, _shares(log_powers))[1]) / np.log(2)


def _best_split(s: Scenario, gram: Array) -> Array:
    """The users' shares of the uplink's power, (S, K), by ever finer grids about the best."""
    samples, users, _ = gram.shape
    log_powers = np.zeros((samples, users))
    for width in 32 * 8.0 ** -np.arange(7):
        for k in range(1, users):
            steps = np.linspace(-width, width, TRIALS)
            if users == 2:  # the same numbers, many times as fast
                sinr = fast_math.uplink_sinr(gram, log_powers[:, k] + steps[:, None])
                tried = np.log1p(sinr) / np.log(2)
            else:
                tried = _rates(gram, log_powers + steps[:, None, None] * np.eye(users)[k])
            log_powers[:, k] += steps[merit(s, tried).argmax(0)]
    if users > 2:
        for i in np.flatnonzero(_rates(gram, log_powers).min(-1) < s.min_rate + _NEAR):
            log_powers[i] = _along_the_edge(s, gram[i], log_powers[i])
    return _shares(log_powers)


def _along_the_edge(s: Scenario, gram: Array, log_powers: Array) -> Array:
    """A better split (K,), where the minimum rate bars the way to a move of one power alone.

    SciPy moves them all at once: from the split so far, and from those that favour a strong user.
    """
    users, step = len(gram), 1e-6
    nudges = step * np.eye(users + 1, users, -1)

    def slopes(point: Array) -> Array:
        nudged = _rates(gram, point + nudges)
        return (nudged[1:] - nudged[0]).T / step

    enough = {"type": "ineq", "fun": lambda p: _rates(gram, p) - s.min_rate - 1e-6, "jac": slopes}
    found, strongest = [log_powers], np.argsort(-gram.diagonal().real)[:_FAVOURED]
    for start in [log_powers - log_powers.max(), *(3 * np.eye(users)[strongest] - 3)]:
        peak = minimize(
            lambda p: -_rates(gram, p).sum(),
            start,
            jac=lambda p: -slopes(p).sum(0),
            method="SLSQP",
            bounds=[(-40, 10)] * users,
            constraints=enough,
        )
        found.append(peak.x)
    return found[merit(s, _rates(gram, np.array(found))).argmax()]


def _dual_start(s: Scenario, channel: Array) -> Array:
    """The best regularised-ZF precoder, found by searching the powers of the dual uplink.

    By duality, every point on the edge of the rate region belongs to one split of the power among
    MMSE-received uplink users. With two users that is a search along one line.
    """
    h = channel * np.sqrt(s.power / s.noise)
    gram = h @ h.conj().mT
    inverse, target = uplink(gram, _best_split(s, gram))
    # The uplink's receivers are the beams. Their powers p give the same SINRs in the downlink:
    # p_k gains_kk = target_k (sum of the other p_i gains_ki + 1), which is linear in p.
    beams = h.conj().mT @ inverse
    beams /= np.linalg.norm(beams, axis=-2, keepdims=True)
    system = abs(h @ beams) ** 2 * np.where(np.eye(h.shape[-2]), 1, -target[..., None])
    powers = np.linalg.solve(system, target[..., None]).clip(0).mT
    return beams * np.sqrt(s.power * powers / powers.sum(-1, keepdims=True))


def _polished(s: Scenario, channel: Array) -> Array:
    """WMMSE from the best start. It knows no minimum rate, so the start is kept if it is better."""
    start = _dual_start(s, channel)
    both = np.array([start, wmmse(channel, start, s.power, s.noise, iterations=5)])
    return both[merit(s, rates(channel, both, s.noise)).argmax(0), np.arange(len(channel))]


def best_precoder(s: Scenario, channel: Array) -> Array:
    """The precoder (..., N, K), √W, with the best sum rate on each channel (..., K, N).

    It keeps to the minimum rate where it can. A user in a perfect shadow gets no beam.
    """
    stack = channel.reshape(-1, *channel.shape[-2:])
    heard = (abs(stack) ** 2).sum(-1) > _UNHEARD * s.noise / s.power
    beams = np.zeros(stack.shape, complex)  # with a row for each user
    for users in np.unique(heard[heard.any(-1)], axis=0):
        alike = np.ix_((heard == users).all(-1), users)
        beams[alike] = _polished(s, stack[alike]).mT
    return beams.reshape(channel.shape).mT
