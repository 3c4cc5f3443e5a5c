"""Coupled-mode theory: how much of each guided mode an antenna takes.

The paper's model comes first, as in Chapters 3 and 4. A comment marks where it ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, units
from ..checks import Array
from ..scenario import Scenario


@units.checked
def coupling_coefficient(kappa: ArrayLike, mismatch: ArrayLike, length: ArrayLike) -> Array:
    r"""Proposition 1: :math:`\eta = (\kappa/\phi) \sin(\phi L)`.

    Here :math:`\phi^2 = |\kappa|^2 + \Delta\beta^2/4`. The coupling κ and the mismatch Δβ are in
    rad/m and the length L in m. They broadcast.
    """
    phi = np.hypot(np.abs(kappa), np.divide(mismatch, 2))
    return np.multiply(kappa, length) * np.sinc(phi * length / np.pi)  # which is finite at φ = 0


def cascade(eta: ArrayLike) -> Array:
    r"""Share of the fed amplitude that each antenna radiates, (..., N, M) to (..., N, M).

    :math:`\rho_{n,m} = \eta_{n,m} \prod_{i<n} \sqrt{1 - |\eta_{i,m}|^2}`.
    """
    eta = np.asarray(eta)
    left = np.cumprod(_passing(eta), axis=-2)
    return eta * np.concatenate([np.ones_like(left[..., :1, :]), left[..., :-1, :]], axis=-2)


def _passing(eta: Array) -> Array:
    """√(1 - |η|²), the share of a mode's amplitude that an antenna leaves in the rod."""
    return np.sqrt(np.maximum(1 - abs(eta) ** 2, 0))


def groups(num_antennas: int, num_modes: int) -> Array:
    """The mode, from 0, that each antenna is matched to, (N,). Early groups get any spare ones."""
    sizes = num_antennas // num_modes + (np.arange(num_modes) < num_antennas % num_modes)
    return np.repeat(np.arange(num_modes), sizes)


def _matched_eta(group: Array) -> Array:
    """What each antenna takes of its own mode, (N,), so that all of a group radiate equally.

    Antenna i of a group of N_g takes η = 1/√(N_g - i + 1), which is equation (4.2).
    """
    to_come = np.searchsorted(group, group, side="right") - np.arange(len(group))  # N_g - i + 1
    return to_come**-0.5


@units.checked
def antenna_gap(eta: ArrayLike, length: float, alpha: float, omega: float) -> Array:
    r"""The spacing law: the gap (m) between antenna and waveguide that gives a matched η.

    :math:`S = \ln(L\Omega / \arcsin\eta) / \alpha`, with the field's decay rate α in 1/m, the
    coupling at contact Ω in rad/m and the length L in m.
    """
    if not np.all(np.greater(eta, 0) & np.less_equal(eta, 1)):
        raise checks.refusal("eta", eta, "above 0 and at most 1")
    needed = np.arcsin(eta) / checks.positive("length", length)
    if checks.positive("omega", omega) < needed.max():
        raise checks.refusal("omega", omega, f"at least {needed.max():.4g} rad/m to reach this eta")
    return np.log(omega / needed) / checks.positive("alpha", alpha)


def group_design(s: Scenario) -> tuple[Array, Array]:
    """The paper's antennas: each one's coupling κ and mismatch Δβ to each mode, (N, M), rad/m.

    An antenna is matched to its group's mode, so there Δβ = 0 and η = sin κL. It couples μ times
    as strongly to the other modes, where μ is the ``leakage``.
    """
    group = feed_of(s)  # on one rod, this is groups(N, M)
    own_mode = group % len(s.n_eff)
    mu = np.where(own_mode[:, None] == np.arange(len(s.n_eff)), 1, s.leakage)
    kappa = mu * np.arcsin(_matched_eta(group))[:, None] / s.coupling_length
    return kappa, _mismatch(s, np.array(s.n_eff)[own_mode])


def _mismatch(s: Scenario, tuning: Array) -> Array:
    """Δβ of equation (3.1), from the antennas' effective indices: (..., N) to (..., N, M)."""
    return 2 * np.pi / s.wavelength * (tuning[..., None] - np.array(s.n_eff))


# The paper's model ends here, and a reader can go on to ``channel``. That gets its η from
# ``couplers``, which for the paper is coupling_coefficient(*group_design(s), s.coupling_length).
# The rest adds exact and measured antennas, the follow-up paper's protocols, and several rods.


class Coupler(NamedTuple):
    """What antennas do to the mode amplitudes that reach them."""

    radiated: Array  # (..., N, M); η under Proposition 1
    passed: Array  # (..., N, M, M); diagonal under Proposition 1

    def pick(self, tunings: Array, antennas: Array | int) -> "Coupler":
        """From a table (tunings, N, ...), the entries at these two indices, which broadcast."""
        return Coupler(self.radiated[tunings, antennas], self.passed[tunings, antennas])


def couplers(s: Scenario, tuning: Array | None = None) -> Coupler:
    """The scenario's antennas, with the leading axes of ``tuning`` (..., N), if there is one.

    An exact antenna radiates a quarter turn late. The factor j takes that out, as the paper does.
    """
    if s.scattering is not None and tuning is None:
        given = np.array(s.scattering)
        return Coupler(1j * given[..., -1, :], given[..., :-1, :])
    kappa, mismatch = design(s, tuning)
    if s.coupling == "exact":
        scattering = scattering_matrix(kappa, mismatch, s.coupling_length)
        radiated, passed = 1j * scattering[..., -1, :-1], scattering[..., :-1, :-1]
    else:
        radiated = coupling_coefficient(kappa, mismatch, s.coupling_length)
        passed = _passing(radiated)[..., None] * np.eye(len(s.n_eff))
    if s.protocol == "groups":
        return Coupler(radiated, passed)
    # The follow-up paper refers phases to the antenna's far end instead of its centre.
    shift = np.exp(-0.5j * mismatch * s.coupling_length)
    return Coupler(radiated * shift, passed * shift.conj()[..., :, None] * shift[..., None, :])


def design(s: Scenario, tuning: Array | None = None) -> tuple[Array, Array]:
    """κ and Δβ under any protocol, (..., N, M), rad/m.

    In the follow-up paper's protocols (Chapter 13), every antenna couples alike to every mode.
    ``tuning`` (..., N) is the antennas' effective index, for the protocols that leave it free.
    """
    if (tuning is None) != (s.protocol in ("groups", "uniform")):
        allowed = "given for the protocols 'selection' and 'combining', and only for them"
        raise checks.refusal("tuning", tuning, allowed)
    if s.protocol == "groups":
        return group_design(s)
    if tuning is None:
        tuning = np.full(s.num_antennas, np.mean(s.n_eff))
    mismatch = _mismatch(s, tuning)
    return np.broadcast_to(s.coupling_angle / s.coupling_length, mismatch.shape), mismatch


@units.checked
def scattering_matrix(kappa: ArrayLike, mismatch: ArrayLike, length: float) -> Array:
    r"""The exact solution of the coupled-mode equations across one antenna.

    :math:`S = e^{j\Lambda L/2} e^{-j(\Lambda + K)L} e^{j\Lambda L/2}`, where the diagonal Λ holds
    the propagation constants and K the couplings. The outer factors refer all phases to the
    antenna's centre, where Proposition 1's η is real. S is unitary.

    Args:
        kappa: Coupling to each mode, (..., M), rad/m.
        mismatch: The antenna's propagation constant less each mode's, (..., M), rad/m.
        length: Of the antenna, m.

    Returns:
        (..., M + 1, M + 1), from amplitudes in to amplitudes out. The antenna comes last.
    """
    kappa, mismatch = np.broadcast_arrays(kappa, mismatch)
    size = kappa.shape[-1] + 1
    diagonal = np.concatenate([-mismatch, np.zeros((*kappa.shape[:-1], 1))], axis=-1)
    system = diagonal[..., None] * np.eye(size, dtype=complex)
    system[..., :-1, -1] = kappa
    system[..., -1, :-1] = kappa.conj()
    values, vectors = np.linalg.eigh(system)
    across = (vectors * np.exp(-1j * values * length)[..., None, :]) @ vectors.conj().mT
    to_centre = np.exp(0.5j * diagonal * length)
    return to_centre[..., :, None] * across * to_centre[..., None, :]


@units.checked
def leakage_with_decay(s: Scenario, omega: float) -> Array:
    r"""The ``leakage`` table (N, M) that gives each mode its own decay across the gaps.

    The paper's unmatched coupling is :math:`\mu \Omega e^{-\alpha_m S_n}`, with μ from
    ``s.leakage`` and :math:`\alpha_m = k_0 \sqrt{n_m^2 - 1}`. The gap :math:`S_n` is set for the
    antenna's own mode, so relative to that mode the coupling is
    :math:`\mu e^{(\alpha_\mathrm{own} - \alpha_m) S_n}`, which can exceed 1. ``omega`` is the
    coupling at contact Ω in rad/m, the same for every mode and at least π/2L.
    """
    alpha = 2 * np.pi / s.wavelength * np.sqrt(np.square(s.n_eff) - 1)
    own = alpha[feed_of(s) % len(s.n_eff)]
    gap = antenna_gap(_matched_eta(feed_of(s)), s.coupling_length, 1, omega) / own
    return np.multiply(s.leakage, np.exp((own[:, None] - alpha) * gap[:, None]))


def num_feeds(s: Scenario) -> int:
    """The channel's columns: one for each mode of each rod. For the paper's one rod, M."""
    return len(s.rods) * len(s.n_eff)


def feed_of(s: Scenario) -> Array:
    """The feed, from 0, whose group each antenna is in, (N,). Feeds are listed rod by rod."""
    rods, modes = len(s.rods), len(s.n_eff)
    return (modes * np.arange(rods)[:, None] + groups(s.num_antennas // rods, modes)).ravel()


def on_same_rod(s: Scenario) -> Array:
    """Whether each antenna is on the rod of each feed, (N, feeds)."""
    return feed_of(s)[:, None] // len(s.n_eff) == np.arange(num_feeds(s)) // len(s.n_eff)
