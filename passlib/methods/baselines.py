"""The paper's baselines: single-mode TDMA, and a fixed array, fully digital or hybrid."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..physics.channel import air_matrix, only_rod
from ..physics.propagation import of_group
from ..precoding import rates
from ..scenario import Scenario
from ..solution import Solution, infeasible, unless_short
from . import one_user
from .duality import best_precoder


def tdma(s: Scenario, *, aligned: bool = True) -> Solution:
    r"""Single-mode PASS: the users take equal turns, and the antennas move for each turn.

    User k gets :math:`\log_2(1 + \mathrm{SNR}_k) / K`. In free space the N antennas stand level
    with it and add in phase, so :math:`\mathrm{SNR}_k` is nearly N times that of one antenna. They
    share the fundamental mode's power equally, or the least lossy mode's if the losses differ.
    ``num_antennas=1`` gives the one-antenna baseline.

    With your own ``propagation`` the cluster is laid about your channel's best spot, and
    ``elementwise`` searches too, at its default effort and from a fixed seed. A user gets the
    search's placement if it gains over 2% in power. It is more spread out, and so suffers more over
    a band. In a :class:`~passlib.Room`, both placements are found on a table of its paths, and the
    room itself chooses between them.

    Args:
        s: The scenario.
        aligned: Place the antennas so that their signals add in phase. If false, pack them at
            the minimum spacing whatever their phases.
    """
    if not isinstance(aligned, bool):
        raise checks.refusal("aligned", aligned, "True or False")
    positions, snr = [], []
    for user in range(len(s.users)):
        turn = one_mode(s, user)
        x = one_user.in_phase(turn) if aligned else one_user.packed(turn)
        if len(x) < s.num_antennas:
            return infeasible(s, f"only {len(x)} phase-aligned antennas fit on the waveguide")
        positions.append(x)
        snr.append(s.power / s.noise * one_user.gain(turn, x))
    shared_rates = np.log2(1 + np.array(snr)) / len(s.users)  # equation (8.1)
    precoder = np.full((1, len(s.users)), np.sqrt(s.power), complex)  # all the power, in each turn
    return unless_short(s, Solution(np.array(positions), precoder, shared_rates))


def one_mode(s: Scenario, user: int = 0) -> Scenario:
    """The rod with its best mode alone, which the paper's antennas share, and one user."""
    only_rod(s, "tdma and noma")
    return s.replace(
        users=[s.users[user]],
        n_eff=[s.n_eff[best_mode(s)]],
        attenuation_db_per_m=np.min(s.attenuation_db_per_m),
        group_indices=None,
        leakage=0,
        scattering=None,
        coupling="approximate",
        protocol="groups",
        propagation=of_group(s, best_mode(s)),
    )


def best_mode(s: Scenario) -> int:
    """The mode that a single-mode scheme uses: the least lossy, and among equals the highest."""
    losses = np.broadcast_to(s.attenuation_db_per_m, len(s.n_eff))
    return min(range(len(s.n_eff)), key=lambda m: (losses[m], -s.n_eff[m]))


def _site(s: Scenario, site: ArrayLike | None) -> tuple[float, float]:
    """Where an array starts: as given, or else at the rod's feed."""
    if site is None:
        return 0.0, only_rod(s, "an array to stand at its feed, or else give the array a site")
    return checks.point("site", site)


def fixed_array(s: Scenario, site: ArrayLike | None = None) -> tuple[Array, Array]:
    """Positions (N,) in m and channel (K, N) of a half-wavelength array along x from ``site``."""
    site = _site(s, site)
    x = site[0] + s.wavelength / 2 * np.arange(s.num_antennas)
    return x, air_matrix(s.replace(propagation=of_group(s, 0)), x, side=site[1])


def miso_digital(s: Scenario, *, site: ArrayLike | None = None) -> Solution:
    """A fixed array with one RF chain an antenna, precoded by WMMSE from its best start.

    Args:
        s: The scenario.
        site: Where the array starts, (x, y), m. It runs along x at the waveguide's height, and by
            default stands at the feed, as in the paper. With several rods it must be given.
    """
    site = _site(s, site)
    x, channel = fixed_array(s, site)
    precoder = best_precoder(s, channel)
    return unless_short(s, Solution(x, precoder, rates(channel, precoder, s.noise), site=site))


def hybrid_factors(target: Array, analog: Array, iterations: int = 10) -> tuple[Array, Array]:
    """Fit ``target`` (N, K) by phase shifters (N, K) times a digital precoder (K, K).

    From the phase shifters ``analog``, it alternates least squares for the digital part with
    phase projection for the analog part, one RF chain at a time. No step worsens the fit.
    """
    analog = analog.copy()
    for _ in range(iterations):
        digital = np.linalg.lstsq(analog, target)[0]
        for chain, row in enumerate(digital):
            rest = target - analog @ digital + np.outer(analog[:, chain], row)
            analog[:, chain] = np.exp(1j * np.angle(rest @ row.conj()))
    return analog, np.linalg.lstsq(analog, target)[0]


def analog_beams(phases: Array) -> Array:
    """An orthonormal basis of all that phase shifters at these angles, (N, chains), can send."""
    basis, strengths, _ = np.linalg.svd(np.exp(1j * phases), full_matrices=False)
    return basis[:, strengths > 1e-10 * strengths[0]]


def miso_hybrid(s: Scenario, *, site: ArrayLike | None = None) -> Solution:
    """A fixed array with one RF chain a user, behind phase shifters.

    The outer loop finds the fully digital precoder and the inner loop fits it, starting from the
    channel's own phases. A small error of fit costs much at high SNR, so the digital part is then
    optimised again for the phase shifters that were found. ``site`` is as in ``miso-digital``.
    """
    site = _site(s, site)
    x, channel = fixed_array(s, site)
    analog, _ = hybrid_factors(best_precoder(s, channel), np.exp(-1j * np.angle(channel.T)))
    phases = np.angle(analog)
    beams = analog_beams(phases)
    precoder = beams @ best_precoder(s, channel @ beams)
    found = Solution(x, precoder, rates(channel, precoder, s.noise), site=site, phases=phases)
    return unless_short(s, found)
