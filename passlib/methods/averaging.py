"""The mean sum rate of a placement under real conditions."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, precoding, units
from ..checks import MAX_BATCH, MAX_COUNT, Array
from ..physics.conditions import Conditions, Spreads, draw_conditions, nominal
from ..physics.coupling import couplers
from ..physics.fast_channel import air, channels
from ..physics.propagation import check_passive
from ..scenario import Scenario
from ..solution import POWER_TOLERANCE, Solution, check_modes, misplaced
from .baselines import analog_beams, best_mode, one_mode
from .duality import TRIALS, best_precoder
from .noma import layer_rates
from .placement import merit, score, water_filled_rates

_CHUNK = 2_000_000  # numbers in one array, so that memory does not grow with the samples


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
    if found.phases is not None and (found.site is None or found.phases.shape[:-1] != (count,)):
        raise checks.refusal("phases", found.phases, f"({count}, chains), and come with a site")
    if found.site is None and (reason := misplaced(s, found.positions)):
        raise ValueError(f"positions must be a placement on the waveguide, but {reason}")
    of_others = {(count, users), (1, users)} - {(len(s.n_eff), users)}
    if _on_all_modes(found) and found.precoder.shape in of_others:
        raise ValueError(
            f"a precoder of shape {found.precoder.shape} has no row for each mode. For a fixed "
            "array, give its site, and for NOMA layered=True"
        )
    return found


def _on_all_modes(found: Solution) -> bool:
    """Whether the scheme is multi-mode PASS, and not TDMA, NOMA or a fixed array."""
    return found.positions.ndim == 1 and not found.layered and found.site is None


def _channel_function(s: Scenario, found: Solution) -> Callable[[Conditions], Array]:
    """From conditions to the channel from the scheme's RF chains to the users, (S, K, chains)."""
    x = found.positions
    if _on_all_modes(found):
        design = couplers(s, found.tuning)
        return lambda met: channels(s, met, design, x[None])[:, 0]
    if found.site is not None:
        side = found.site[1]
        if found.phases is None:
            return lambda met: air(s, met, x, group=0, side=side)[..., 0].mT
        beams = analog_beams(found.phases)
        return lambda met: air(s, met, x, group=0, side=side)[..., 0].mT @ beams

    def of_one_mode(met: Conditions) -> Array:
        rod, n_eff = one_mode(s), met.n_eff[:, [best_mode(s)]]
        h = channels(rod, met._replace(n_eff=n_eff), couplers(rod), np.atleast_2d(x))
        return h[:, 0] if found.layered else np.einsum("skkm->skm", h)  # each in its own turn

    return of_one_mode


def _own_rates(s: Scenario, found: Solution, h: Array) -> Array | None:
    """The rates (1, K) under a solution's own linear precoder, if it suits h and the power."""
    linear = found.positions.ndim == 1 and not found.layered
    fits = found.phases is None and found.precoder.shape == h[0].T.shape
    if linear and fits and (abs(found.precoder) ** 2).sum() <= s.power * (1 + POWER_TOLERANCE):
        return precoding.rates(h, found.precoder, s.noise)
    return None


def _beats_zero_forcing(s: Scenario, own: Array | None, h: Array) -> bool:
    if own is None:
        return False
    if len(s.users) > len(s.n_eff):
        return True
    return bool(merit(s, own) > score(s, precoding.zf_gains(h)) + 1e-6)


def _rates(s: Scenario, found: Solution, h: Array, estimate: Array, zero_forced: bool) -> Array:
    """The rates (S, K) on the channels h, with the scheme's precoder made for their estimates."""
    if found.positions.ndim == 2:  # TDMA has no precoder to get wrong
        return np.log2(1 + s.power / s.noise * abs(h[..., 0]) ** 2) / len(s.users)
    if found.layered:
        return layer_rates(s, abs(h[..., 0]) ** 2, abs(estimate[..., 0]) ** 2)
    if not zero_forced:
        return precoding.rates(h, best_precoder(s, estimate), s.noise)
    if estimate is h:
        return water_filled_rates(s, precoding.zf_gains(h))
    precoder = precoding.zf_water_filling(estimate, s.power, s.noise, s.min_rate)
    return precoding.rates(h, precoder, s.noise)


@units.checked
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

    The antennas stay where they are. The precoder is made again for each subcarrier and each draw,
    at the scenario's ratio of power to noise. A sample in which the minimum rate is out of reach
    counts with the rates that it does give. Over the band each mode's propagation constant follows
    its group index, while the couplings and the loss stay as at the carrier.

    Each scheme is scored as itself, so with no conditions the result is its own sum rate, or more:

    - Multi-mode PASS gets zero forcing with water-filling, which raises the swarm's rate. If its
      own precoder does better than that at the carrier, it gets the arrays' precoder.
    - TDMA takes turns, and NOMA sets its layers afresh.
    - A fixed array searches for the best precoder, as in ``miso-digital``; with more than two
      users that is slow. A hybrid one keeps its RF chains and the setting of its phase shifters.

    Args:
        s: The scenario, with the users and indices that the antennas were placed for. For one of a
            study's solutions, that is ``s.replace(users=drop)``.
        positions: (N,), m. Or the :class:`Solution` of any method; an infeasible one gives 0. Bare
            positions are those of multi-mode PASS, or of TDMA if they are (K, N).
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

    channel = _channel_function(s, found)
    h = channel(nominal(s))
    if s.propagation is not None:
        check_passive(h)
    own = _own_rates(s, found, h)
    zero_forced = _on_all_modes(found) and not _beats_zero_forcing(s, own, h)
    if zero_forced:
        check_modes(s)
    if not any(spreads) and channel_error_db is None:
        rates = _rates(s, found, h, h, zero_forced)
        return float((own if own is not None and merit(s, own) > merit(s, rates) else rates).sum())

    conditions, total = draw_conditions(s, rng, samples, spreads), 0.0
    users, modes = len(s.users), len(s.n_eff)
    chunk = max(_CHUNK // (s.num_antennas * (modes + users) ** 2 + TRIALS * users**2), 1)
    for first in range(0, samples, chunk):
        estimate = h = channel(Conditions(*(part[first : first + chunk] for part in conditions)))
        if channel_error_db is not None:
            variance = 10 ** (channel_error_db / 10) * (abs(h) ** 2).mean(-1, keepdims=True)
            estimate = h + np.sqrt(variance / 2) * (rng.normal(size=(*h.shape, 2)) @ [1, 1j])
        total += _rates(s, found, h, estimate, zero_forced).sum()
    return float(total / samples)
