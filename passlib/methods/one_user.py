"""Where the antennas stand in one turn of TDMA. Each scenario here has one mode and one user.

In free space they gather level with the user, at spots from which their waves arrive in phase.
"""

import numpy as np

from ..checks import Array
from ..physics.channel import NEPERS_PER_DB, effective_channel, user_geometry
from ..physics.fast_room import tabulated
from ..scenario import Scenario
from .elementwise import elementwise
from .placement import project

_WORTH_SPREADING = 1.02  # the least gain in power for which TDMA gives up its compact cluster
_SCAN = 4097  # spots along the rod, among which TDMA looks for the best one of a user's channel


def gain(s: Scenario, x: Array) -> Array:
    """The power gain from the mode to the user, (..., N) positions to (...)."""
    return abs(effective_channel(s, x)[..., 0, 0]) ** 2


def in_phase(s: Scenario) -> Array:
    """Positions, m, whose waves add up at the user. There are fewer than N if no more fit."""
    if s.propagation is None:
        return _aligned(s, _best_spot(s))
    # Your own channel has no closed form, so a search competes with the one for free space.
    quick = tabulated(s)
    x = _aligned(s, _best_spot(quick))
    searched = elementwise(quick.replace(min_rate=0), np.random.default_rng(0)).positions
    if len(x) < s.num_antennas or gain(s, searched) > _WORTH_SPREADING * gain(s, x):
        return searched
    return x


def packed(s: Scenario) -> Array:
    """Positions (N,), m, at the least spacing about the best spot, whatever their phases."""
    offsets = (np.arange(s.num_antennas) - (s.num_antennas - 1) / 2) * s.min_spacing
    return project(s, _best_spot(tabulated(s)) + offsets)


def _best_spot(s: Scenario) -> float:
    """Where one antenna serves the user best. Loss pulls it towards the feed."""
    (a,), (z,) = user_geometry(s)
    alpha = NEPERS_PER_DB * np.min(s.attenuation_db_per_m)
    peak = a - 2 * alpha * z**2 / (1 + np.sqrt(max(1 - (2 * alpha * z) ** 2, 0)))
    spots = np.clip([peak, 0], 0, s.waveguide_length)  # in free space, it is one of these
    if s.propagation is not None:
        spots = np.append(spots, np.linspace(0, s.waveguide_length, _SCAN))
    return float(spots[gain(s.replace(num_antennas=1), spots[:, None]).argmax()])


def _aligned(s: Scenario, spot: float) -> Array:
    """Up to N positions, nearest ``spot`` first, whose direct rays reach the user in phase."""
    (a,), (z,) = user_geometry(s)
    n = s.n_eff[0]
    # An antenna's path, through rod and air, is R + n(x - a) and a constant. Those in phase with
    # the spot's differ by whole turns, and each antenna uses up at most this many of them.
    reach = int(s.num_antennas * (s.min_spacing * (n + 1) / s.wavelength + 1)) + 1
    turns = np.array(sorted(range(-reach, reach + 1), key=abs)[1:])
    path = np.hypot(spot - a, z) + n * (spot - a) + turns * s.wavelength
    # Solve √((x - a)² + z²) + n(x - a) = path, which is a quadratic in x.
    lattice = a + (n * path - np.sqrt(path**2 + (n**2 - 1) * z**2)) / (n**2 - 1)
    chosen = [first := spot]
    last = spot
    for x in lattice[(lattice >= 0) & (lattice <= s.waveguide_length)]:
        if x <= first - s.min_spacing or x >= last + s.min_spacing:
            chosen.append(x)
            first, last = min(first, x), max(last, x)
    return np.sort(chosen[: s.num_antennas])
