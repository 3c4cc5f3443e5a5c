"""What a real radio does to a link: it distorts what it sends, and only estimates the channel."""

import numpy as np

from .. import checks, precoding
from ..checks import Array
from ..scenario import Scenario


def evm_ratio(evm_db: float | None) -> float:
    """The distortion's power over the signal's; 0 for a perfect radio."""
    return 0.0 if evm_db is None else 10 ** (checks.number("evm_db", evm_db, -300, 300) / 10)


def rates(s: Scenario, channel: Array, precoder: Array, evm: float) -> Array:
    r"""The rates (..., K), bps/Hz, if each RF chain adds noise of ``evm`` times its own power.

    Chain m sends the power :math:`q_m = \sum_k |w_{m,k}|^2`. No precoder steers its noise, so user
    k hears :math:`\mathrm{evm} \sum_m |h_{k,m}|^2 q_m` on top of its own. The channel is
    (..., K, chains), and the precoder (..., chains, K).
    """
    sent = (abs(precoder) ** 2).sum(-1)
    distortion = evm * (abs(channel) ** 2 * sent[..., None, :]).sum(-1)
    return precoding.rates(channel, precoder, s.noise + distortion)


def estimate(
    s: Scenario,
    rng: np.random.Generator,
    channel: Array,
    error_db: float | None,
    pilots: int | None,
) -> Array:
    """The channels (..., K, chains), with the Gaussian errors of :func:`passlib.mean_rate`."""
    variance = np.zeros(1)
    if error_db is not None:
        variance = 10 ** (error_db / 10) * (abs(channel) ** 2).mean(-1, keepdims=True)
    if pilots is not None:
        variance = variance + len(s.users) * s.noise / (pilots * s.power)
    return channel + np.sqrt(variance / 2) * (rng.normal(size=(*channel.shape, 2)) @ [1, 1j])
