"""Real conditions: a band of subcarriers, and errors in the users' positions and the indices."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .. import checks
from ..checks import Array
from ..scenario import SPEED_OF_LIGHT, Scenario

_PAPERS_GROUP_INDICES = {1.7036: 2.116, 1.0892: 1.944}  # by n_eff; Chapter 16 derives them
_N_CORE = 2.0  # of the paper's plastic


class Conditions(NamedTuple):
    """What the waves meet, in each of S samples of a band and of errors."""

    users: Array  # (S, K, 2): each user's a and y, m
    wavelength: Array  # (S,), in free space, m
    n_eff: Array  # (S, M)

    def part(self, samples: slice) -> "Conditions":
        """Some of the samples."""
        return Conditions(*(values[samples] for values in self))


def nominal(s: Scenario) -> Conditions:
    """The scenario as it is stated: one sample, at the carrier and with no error."""
    return Conditions(np.array([s.users]), np.array([s.wavelength]), np.array([s.n_eff]))


def group_indices(s: Scenario) -> Array:
    r"""Each mode's group index :math:`n_g = n_\mathrm{eff} + f\,dn_\mathrm{eff}/df`, (M,).

    A mode that is not the paper's, and has no ``group_indices``, is taken for the TE mode of the
    same rank in a slab. Then :math:`n_\mathrm{eff} n_g = 1 + (n_\mathrm{core}^2 - 1)\Gamma`, where
    Γ is the share of its power that runs in the core. For the paper's modes that is within 3%.
    """
    if s.group_indices is not None:
        return np.array(s.group_indices)
    n_eff = np.array(s.n_eff)
    n_core = max(_N_CORE, 1.03 * n_eff.max())  # a core's index is above all of its modes'
    rank = (n_eff > n_eff[:, None]).sum(1)
    b = (n_eff**2 - 1) / (n_core**2 - 1)
    decay = (rank * np.pi / 2 + np.arcsin(np.sqrt(b))) * np.sqrt(b / (1 - b))  # α × half a slab
    in_core = (decay + b) / (decay + 1)
    estimates = (1 + (n_core**2 - 1) * in_core) / n_eff
    return np.array(list(map(_PAPERS_GROUP_INDICES.get, s.n_eff, estimates)))


class Spreads(NamedTuple):
    """How far the conditions stray from the scenario, as :func:`passlib.mean_rate` defines them."""

    bandwidth: float
    user_error: float
    index_error: float

    def check(self, s: Scenario) -> None:
        """Refuse a value that is out of range."""
        checks.number("bandwidth", self.bandwidth, 0, s.frequency / 2)
        checks.number("user_error", self.user_error, 0, 1e6)
        checks.number("index_error", self.index_error, 0, 1)


def draw_conditions(
    s: Scenario, rng: np.random.Generator, count: int, spreads: Spreads
) -> Conditions:
    r"""``count`` evenly spaced subcarriers, each with its own draw of the errors.

    At the frequency f, a mode's :math:`\beta` is :math:`2\pi (n_\mathrm{eff} f_c + n_g (f - f_c))
    / c`. Each error takes ``count`` evenly spaced quantiles of its normal law, in a random order,
    which gives a steadier mean than independent draws.
    """
    quantiles = (np.arange(count) + 0.5) / count

    def with_errors(values: Array, deviation: float) -> Array:
        errors = np.broadcast_to(deviation * ndtri(quantiles), (*values.shape, count))
        shuffled = rng.permuted(errors, axis=-1)
        shuffled += values[..., None]
        return np.moveaxis(shuffled, -1, 0)

    users = with_errors(np.array(s.users), spreads.user_error)
    n_eff = with_errors(np.array(s.n_eff), spreads.index_error)
    offsets = spreads.bandwidth * (quantiles - 0.5)
    frequencies = s.frequency + offsets
    n_eff = n_eff + (group_indices(s) - n_eff) * (offsets / frequencies)[:, None]
    return Conditions(users, SPEED_OF_LIGHT / frequencies, n_eff)


def after_a_walk(rng: np.random.Generator, before: Conditions, moved: float) -> Conditions:
    """The same samples, once each user has moved so far (m) in a level direction of its own.

    A user's directions are evenly spaced round the compass, from a random one and in random order.
    """
    count, users, _ = before.users.shape
    evenly = (np.arange(count)[:, None] + rng.random(users)) / count
    bearings = 2 * np.pi * rng.permuted(evenly, axis=0)
    steps = moved * np.stack([np.cos(bearings), np.sin(bearings)], axis=-1)
    return before._replace(users=before.users + steps)
