"""One mode for all users at once: superposition coding, with successive cancellation."""

import numpy as np

from ..checks import Array
from ..physics.conditions import nominal
from ..physics.fast_channel import channels
from ..scenario import Scenario
from ..solution import Solution, unless_short
from . import search
from .baselines import one_mode, tdma
from .placement import merit

_STARTS, _SWEEPS, _SPOTS = 4, 3, 128


def layer_powers(s: Scenario, gains: Array) -> Array:
    r"""The powers (..., K), W, that maximise the sum rate of users with these power gains.

    From the weakest up, each user gets just enough for the minimum rate, with all that is left
    as its interference: :math:`p = (1 - 2^{-R_\min})(P_\mathrm{left} + \sigma^2/g)`. The strongest
    gets the rest. If the power runs out, some rate falls short.
    """
    order = np.argsort(gains, axis=-1)
    floors = s.noise / np.maximum(np.take_along_axis(gains, order, -1), 1e-150)
    left, layers = np.full(gains.shape[:-1], s.power), []
    for k in range(gains.shape[-1] - 1):
        layers.append(np.minimum((1 - 2**-s.min_rate) * (left + floors[..., k]), left))
        left = left - layers[-1]
    return np.take_along_axis(np.stack([*layers, left], -1), np.argsort(order, axis=-1), -1)


def layer_rates(s: Scenario, gains: Array, assumed: Array | None = None) -> Array:
    """Each user's rate, (..., K), if the powers and the order come from the gains ``assumed``.

    A user cancels the layers of those who are taken to be weaker, and hears the rest as noise.
    So a layer's rate must suit its own user and all who are taken to be stronger.
    """
    assumed = gains if assumed is None else assumed
    powers, rank = layer_powers(s, assumed), assumed.argsort(-1).argsort(-1)
    stronger = rank[..., None, :] > rank[..., None]  # (..., user, other user)
    weakest = np.minimum(gains, np.where(stronger, gains[..., None, :], np.inf).min(-1))
    interference = (stronger * powers[..., None, :]).sum(-1)
    return np.log1p(weakest * powers / (weakest * interference + s.noise)) / np.log(2)


def noma(s: Scenario, rng: np.random.Generator) -> Solution:
    """Single-mode PASS with non-orthogonal multiple access: one signal, in one layer a user.

    The N antennas share the power of ``tdma``'s mode equally, and stay where they are for all
    users. The powers give the weaker users the minimum rate, and the strongest the rest. The
    search is that of ``elementwise``, and its starts include each user's placement under ``tdma``.
    The precoder is (1, K), and holds the layers' amplitudes.
    """
    rod = one_mode(s)
    conditions, table = nominal(rod)._replace(users=nominal(s).users), search.tuning_table(rod)
    goal = search.Goal(rod, conditions, lambda _, h: merit(s, layer_rates(s, abs(h[..., 0]) ** 2)))

    ends = np.clip(np.sort(np.array(s.users)[:, 0])[[0, -1]], 0, s.waveguide_length)
    offsets = 4 * s.wavelength * (np.arange(s.num_antennas) - s.num_antennas / 2)
    between = np.linspace(ends[0], ends[1], _STARTS)[:, None] + offsets
    turns = tdma(s.replace(min_rate=0)).positions.reshape(-1, s.num_antennas)
    found = search.on_the_rod(rod, rng, table, np.vstack([turns, between]))
    for _ in range(_SWEEPS):
        values = search.sweep(goal, rng, table, found, _SPOTS)
    x = search.polish(goal, found, int(values.argmax()))[0].clip(0, s.waveguide_length)

    gains = abs(channels(rod, conditions, table, x[None])[0, 0, :, 0]) ** 2
    precoder = np.sqrt(layer_powers(s, gains), dtype=complex)[None]
    return unless_short(s, Solution(x, precoder, layer_rates(s, gains), layered=True))
