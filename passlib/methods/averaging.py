"""The mean sum rate of a placement under real conditions."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, precoding, units
from ..checks import MAX_BATCH, MAX_COUNT, Array
from ..physics.channel import only_rod
from ..physics.conditions import Conditions, Spreads, after_a_walk, draw_conditions, nominal
from ..physics.coupling import num_feeds
from ..physics.fast_channel import air, block_couplers, channels
from ..physics.propagation import check_passive
from ..scenario import Scenario
from ..solution import POWER_TOLERANCE, Solution, check_modes, misplaced
from . import radio
from .baselines import analog_beams, best_mode, one_mode
from .duality import TRIALS, best_precoder
from .noma import layer_rates
from .placement import merit, score, water_filled_rates

_CHUNK = 2_000_000  # numbers in one array, so that memory does not grow with the samples


class _Errors(NamedTuple):
    """The conditions that :func:`mean_rate` was given."""

    spreads: Spreads
    moved: float
    evm: float
    channel_error_db: float | None
    pilots: int | None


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
    if found.site is None and not _on_all_modes(found):
        only_rod(s, "TDMA's rows of positions, and for NOMA")
    if found.site is None and (reason := misplaced(s, found.positions)):
        raise ValueError(f"positions must be a placement on the waveguide, but {reason}")
    of_others = {(count, users), (1, users)} - {(num_feeds(s), users)}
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
        design = block_couplers(s, found.tuning)
        return lambda met: channels(s, met, design, x[None])[:, 0]
    if found.site is not None:
        side = found.site[1]
        if found.phases is None:
            return lambda met: air(s, met, x, group=0, side=side)[..., 0].mT
        beams = analog_beams(found.phases)
        return lambda met: air(s, met, x, group=0, side=side)[..., 0].mT @ beams

    def of_one_mode(met: Conditions) -> Array:
        rod, n_eff = one_mode(s), met.n_eff[:, [best_mode(s)]]
        h = channels(rod, met._replace(n_eff=n_eff), block_couplers(rod), np.atleast_2d(x))
        return h[:, 0] if found.layered else np.einsum("skkm->skm", h)  # each in its own turn

    return of_one_mode


def _with_a_chain_for_each_beam(s: Scenario, found: Solution) -> Solution:
    """A hybrid array whose phase shifters take the phases of the beams that it sends."""
    assert found.phases is not None
    digital = best_precoder(s, _channel_function(s, found)(nominal(s))[0])
    return dataclasses.replace(found, phases=np.angle(analog_beams(found.phases) @ digital))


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
    if len(s.users) > num_feeds(s):
        return True
    return bool(merit(s, own) > score(s, precoding.zf_gains(h)) + 1e-6)


def _rates(
    s: Scenario, found: Solution, h: Array, estimate: Array, zero_forced: bool, evm: float
) -> Array:
    """The rates (S, K) on the channels h, with the scheme's precoder made for their estimates."""
    if found.positions.ndim == 2 or found.layered:  # one RF chain, which always sends all the power
        gains = abs(h[..., 0]) ** 2
        gains = gains / (1 + evm * s.power / s.noise * gains)  # the same SINR, from noise alone
        if found.layered:
            return layer_rates(s, *np.broadcast_arrays(gains, abs(estimate[..., 0]) ** 2))
        return np.log2(1 + s.power / s.noise * gains) / len(s.users)  # no precoder to get wrong
    if zero_forced and estimate is h and not evm:
        return water_filled_rates(s, precoding.zf_gains(h))
    if zero_forced:
        precoder = precoding.zf_water_filling(estimate, s.power, s.noise, s.min_rate)
    else:
        precoder = best_precoder(s, estimate)
    if found.phases is not None and evm:  # from the orthonormal beams to the RF chains themselves
        chains = analog_beams(found.phases).conj().T @ np.exp(1j * found.phases)
        h, precoder = h @ chains, np.linalg.pinv(chains) @ precoder
    return radio.rates(s, h, precoder, evm)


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
    moved: float = 0.0,
    evm_db: float | None = None,
    pilots: int | None = None,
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
      users that is slow. A hybrid one keeps its RF chains, and one setting of its phase shifters.
    - That setting may make the chains cancel each other, which their distortion does not. So with
      ``evm_db`` a hybrid array also tries a chain for each user's beam, and gets the better mean.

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
        moved: Between the estimate and its use, each user moves this far in a random level
            direction of its own, m. At a walk, 1 mm is about a millisecond.
        evm_db: If given, each RF chain adds independent noise, this many dB above its own output.
            The precoder is made as if there were none. −30 is an error vector magnitude of 3.2%.
        pilots: If given, the estimate is by least squares from this many symbols, at least one
            for each user. The users send them at once, and share the scenario's power, so each
            entry's error has the variance Kσ²/(``pilots`` × P). It adds to ``channel_error_db``.
            The pilots are undistorted, and their time is not taken from the rate.
    """
    if not isinstance(s, Scenario):
        raise checks.refusal("s", s, "a Scenario")
    samples = checks.count("samples", samples, 1, MAX_COUNT)
    sizes = {"num_antennas": s.num_antennas, "modes": num_feeds(s), "users": len(s.users)}
    checks.product({"samples": samples} | sizes, MAX_BATCH)
    if channel_error_db is not None:
        checks.number("channel_error_db", channel_error_db, -300, 300)
    if pilots is not None:
        pilots = checks.count("pilots", pilots, len(s.users), MAX_COUNT)
    moved, evm = checks.number("moved", moved, 0, 1e6), radio.evm_ratio(evm_db)
    seed = checks.count("seed", seed, 0)
    spreads = Spreads(bandwidth, user_error, index_error)
    spreads.check(s)
    found = _as_solution(s, positions)
    if not found.feasible:
        return 0.0

    settings = [found]
    if evm and found.phases is not None and found.phases.shape[1] >= len(s.users):
        settings.append(_with_a_chain_for_each_beam(s, found))
    errors = _Errors(spreads, moved, evm, channel_error_db, pilots)
    return max(_mean(s, one, errors, seed, samples) for one in settings)


def _mean(s: Scenario, found: Solution, errors: _Errors, seed: int, samples: int) -> float:
    """:func:`mean_rate` of a feasible solution, once its arguments are checked."""
    spreads, moved, evm, channel_error_db, pilots = errors
    rng = np.random.default_rng(seed)
    channel = _channel_function(s, found)
    h = channel(nominal(s))
    if s.propagation is not None:
        check_passive(h)
    own = _own_rates(s, found, h)
    zero_forced = _on_all_modes(found) and not _beats_zero_forcing(s, own, h)
    if zero_forced:
        check_modes(s)
    exact = channel_error_db is None and pilots is None
    if exact and not any(spreads) and not moved:
        rates = _rates(s, found, h, h, zero_forced, evm)
        if own is not None and evm:
            own = radio.rates(s, h, found.precoder, evm)
        return float((own if own is not None and merit(s, own) > merit(s, rates) else rates).sum())

    before, total = draw_conditions(s, rng, samples, spreads), 0.0
    after = after_a_walk(rng, before, moved) if moved else before
    users, modes = len(s.users), num_feeds(s)
    chunk = max(_CHUNK // (s.num_antennas * (modes + users) ** 2 + TRIALS * users**2), 1)
    for first in range(0, samples, chunk):
        some = slice(first, first + chunk)
        measured = channel(before.part(some)) if any(spreads) else h  # else one stands for all
        estimate = measured
        if not exact:
            measured = np.broadcast_to(measured, (len(before.users[some]), *h.shape[1:]))
            estimate = radio.estimate(s, rng, measured, channel_error_db, pilots)
        met = channel(after.part(some)) if moved else measured
        total += _rates(s, found, met, estimate, zero_forced, evm).sum()
    return float(total / samples)
