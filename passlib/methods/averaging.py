"""The mean sum rate of a placement under real conditions."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, precoding
from ..checks import MAX_BATCH, MAX_COUNT, Array
from ..physics.conditions import Conditions, Spreads, draw_conditions
from ..physics.coupling import couplers
from ..physics.fast_channel import air, channels
from ..scenario import Scenario
from ..solution import Solution, misplaced
from .baselines import best_mode, one_mode
from .noma import layer_rates
from .placement import water_filled_rates


def _as_solution(s: Scenario, positions: ArrayLike | Solution) -> Solution:
    """A placement, checked against the scenario. Bare positions get no precoder or rates."""
    users, count = len(s.users), s.num_antennas
    allowed = f"a Solution of s, {count} positions, or for TDMA {users} rows of {count}"
    if isinstance(positions, Solution):
        found = positions
    else:
        x = checks.array("positions", positions, allowed)
        found = Solution(x, np.empty((0, 0)), np.zeros(users))
    if not found.feasible:
        return found
    if found.positions.shape not in [(count,), (users, count)] or len(found.rates) != users:
        raise checks.refusal("positions", found.positions, allowed)
    if found.site is None and (reason := misplaced(s, found.positions)):
        raise ValueError(f"positions must be a placement on the waveguide, but {reason}")
    return found


def _channel(s: Scenario, conditions: Conditions, found: Solution) -> Array:
    """From the scheme's inputs to the users, (S, K, inputs)."""
    x = found.positions
    if found.site is not None:  # a fixed array: the antennas are the inputs
        return air(s, conditions, x, group=0, side=found.site[1])[..., 0].mT
    if x.ndim == 1 and not found.layered:
        return channels(s, conditions, couplers(s, found.tuning), x[None])[:, 0]
    rod, n_eff = one_mode(s), conditions.n_eff[:, [best_mode(s)]]
    h = channels(rod, conditions._replace(n_eff=n_eff), couplers(rod), np.atleast_2d(x))
    return h[:, 0] if found.layered else np.einsum("skkm->skm", h)  # each user in its own turn


def mean_rate(
    s: Scenario,
    positions: ArrayLike | Solution,
    *,
    bandwidth: float = 0.0,
    user_error: float = 0.0,
    index_error: float = 0.0,
    channel_error_db: float | None = None,
    seed: int = 0,
    samples: int = 1000,
) -> float:
    """The sum rate in bps/Hz, averaged over a band about the carrier and over random errors.

    The antennas stay where they are. Zero forcing and water-filling are redone for each subcarrier
    and each draw, at the scenario's ratio of power to noise. A sample in which the minimum rate is
    out of reach counts with the rates that it does give. Over the band each mode's propagation
    constant follows its group index, while the couplings and the loss stay as at the carrier.

    Args:
        s: The scenario, with the users and indices that the antennas were placed for.
        positions: (N,), m. Or the :class:`Solution` of any method, which is then scored as its own
            scheme: TDMA takes turns, NOMA sets its layers afresh, and a fixed array counts as fully
            digital. An infeasible one gives 0. Bare positions are those of multi-mode PASS, or of
            TDMA if they are (K, N).
        bandwidth: Hz, up to half of the carrier.
        user_error: Standard deviation of each of a user's two coordinates, m.
        index_error: Standard deviation of each mode's effective index.
        channel_error_db: If given, the precoder comes from a noisy estimate. Each user's channel
            vector gets white Gaussian noise whose mean power is this many dB above its own.
        seed: For the errors.
        samples: Number of subcarriers, evenly spaced. Each has its own draw of the errors.
    """
    if not isinstance(s, Scenario):
        raise checks.refusal("s", s, "a Scenario")
    samples = checks.count("samples", samples, 1, MAX_COUNT)
    sizes = {"num_antennas": s.num_antennas, "modes": len(s.n_eff), "users": len(s.users)}
    checks.product({"samples": samples} | sizes, MAX_BATCH)
    if channel_error_db is not None:
        checks.number("channel_error_db", channel_error_db, -300, 300)
    rng = np.random.default_rng(checks.count("seed", seed, 0))
    spreads = Spreads(bandwidth, user_error, index_error)
    spreads.check(s)
    found = _as_solution(s, positions)
    if not found.feasible:
        return 0.0

    estimate = h = _channel(s, draw_conditions(s, rng, samples, spreads), found)
    if channel_error_db is not None:
        variance = 10 ** (channel_error_db / 10) * (abs(h) ** 2).mean(-1, keepdims=True)
        estimate = h + np.sqrt(variance / 2) * (rng.normal(size=(*h.shape, 2)) @ [1, 1j])

    if found.positions.ndim == 2:  # TDMA has no precoder to get wrong
        rates = np.log2(1 + s.power / s.noise * abs(h[..., 0]) ** 2) / len(s.users)
    elif found.layered:
        rates = layer_rates(s, abs(h[..., 0]) ** 2, abs(estimate[..., 0]) ** 2)
    elif channel_error_db is None:
        rates = water_filled_rates(s, precoding.zf_gains(h))
    else:
        precoder = precoding.zf_water_filling(estimate, s.power, s.noise, s.min_rate)
        rates = precoding.rates(h, precoder, s.noise)
    return float(rates.sum(-1).mean())
