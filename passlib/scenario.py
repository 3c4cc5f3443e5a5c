"""The system: the waveguide, its antennas and its users."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import checks, units
from .checks import Array

SPEED_OF_LIGHT = 3e8  # m/s; the value that the paper's propagation constants imply
MAX_ANTENNAS = 2000
MAX_MODES = 100  # of all the rods together
MAX_USERS = 100  # in one scenario; draw_users allows more in a drop
MAX_LEAKAGE = 1000
COUPLINGS = ("approximate", "exact")
PROTOCOLS = ("groups", "selection", "combining", "uniform")

Numbers = Sequence[float]
Propagation = Callable[[Array, Array, Array], Array]  # antenna, user and wavelength to amplitude


@units.checked
@dataclasses.dataclass(frozen=True)
class Scenario:
    """One downlink, frozen and checked when made. The defaults are the paper's.

    The waveguide runs along x from its feed at (0, 0, height), unless ``rods`` moves it or adds
    others. User k stands at (a_k, y_k, 0).

    Args:
        users: K pairs (a, y), m; up to 100. Zero forcing on the rod needs a mode for each user,
            but ``tdma``, ``noma`` and the fixed arrays do not.
        num_antennas: N, up to 2,000, on all the rods together.
        leakage: μ from 0 to 1,000, an antenna's coupling to another mode relative to its own.
            One number, one for each mode (M,), one for each antenna (N, 1), or a table (N, M).
            The entry for an antenna's own mode is not used.
        power_dbm: Total transmit power.
        noise_dbm: Noise power at each user.
        min_rate: The rate that every user must get, bps/Hz.
        frequency: Carrier, Hz.
        n_eff: Effective index of each of the M modes (up to 100), in the order of their groups.
            It does not follow ``frequency``; see :func:`passlib.physics.modes.guided_modes`.
        height: Height of the waveguide above the users, m.
        waveguide_length: Length of the waveguide, m.
        coupling_length: Length L of one antenna, m.
        min_spacing: Least distance between antennas, m. By default half a wavelength, as in the
            paper, whatever their length. Raise it, or long antennas may overlap.
        coupling: ``"approximate"`` is the paper's Proposition 1. ``"exact"`` cascades the full
            coupled-mode equations, with conversion between modes.
        attenuation_db_per_m: Loss in the waveguide: one number, or one for each mode. ``tdma`` and
            ``noma`` use the least lossy mode.
        protocol: ``"groups"`` is the paper's design. In the follow-up paper's designs every
            antenna couples to every mode, and is tuned to one mode (``"selection"``), anywhere
            between them (``"combining"``) or to their mean (``"uniform"``).
        coupling_angle: κL of every antenna in the follow-up paper's designs, rad.
        group_indices: The group index of each mode, which matters only over a band. By default
            2.116 and 1.944 for the paper's two modes. Any other mode gets an estimate from its
            ``n_eff``, as in a slab of the paper's plastic; set them for another material.
        scattering: Antennas that were computed or measured, (N, M + 1, M), in place of the paper's.
            Column m of an antenna's matrix is what it makes of mode m: the amplitude passed on in
            each mode, and last the amplitude radiated. Phases are relative to the bare rod's, at
            the antenna's centre. It needs ``coupling="exact"``, and replaces ``leakage`` and
            ``coupling_length``. ``tdma`` and ``noma`` keep their ideal antennas.
        propagation: Your own channel through the air, in place of free space: a function
            ``f(antenna, user, wavelength)`` that returns the complex amplitudes (...) between
            points (..., 3), as x, y and z in m. The wavelengths, in m, broadcast to (...). It must
            give the same answer every time. Or a list of M such functions, one for each group of
            antennas; ``tdma`` and ``noma`` then use that of their mode, and the arrays the first.
            :func:`~passlib.physics.channel.ray` is the default, and the model to copy.
        rods: Each rod's y, m. The rods are alike: each has its own feeds at x = 0, all the modes of
            ``n_eff`` and an equal share of the antennas. Antennas are listed rod by rod. Rods do
            not disturb each other, so two at the same y stand for two side by side.

    Raises:
        ValueError: Naming the field, its value and what is allowed.
    """

    users: Sequence[Numbers]
    num_antennas: int = 2
    leakage: float | Numbers | Sequence[Numbers] = 0.0
    power_dbm: float = 27.0
    noise_dbm: float = -94.0
    min_rate: float = 1.0
    frequency: float = 28e9
    n_eff: tuple[float, ...] = (1.7036, 1.0892)
    height: float = 2.5
    waveguide_length: float = 20.0
    coupling_length: float = 6e-3
    min_spacing: float = None  # type: ignore[assignment]
    coupling: str = "approximate"
    attenuation_db_per_m: float | Numbers = 0.0
    protocol: str = "groups"
    coupling_angle: float = math.pi / 6
    group_indices: tuple[float, ...] | None = None
    scattering: Sequence[Sequence[Sequence[complex]]] | None = dataclasses.field(
        default=None, repr=False
    )
    propagation: Propagation | Sequence[Propagation] | None = None
    rods: Numbers = (0.0,)

    def __post_init__(self) -> None:
        """Check each field, and store it as plain numbers and tuples."""
        for name, (low, high) in _RANGES.items():
            object.__setattr__(self, name, checks.number(name, getattr(self, name), low, high))
        checks.choice("coupling", self.coupling, COUPLINGS)
        checks.choice("protocol", self.protocol, PROTOCOLS)
        for name, checked in _CHECKS.items():
            object.__setattr__(self, name, checked(self, getattr(self, name)))
        _check_together(self)

    @units.checked
    def replace(self, **changes: Any) -> "Scenario":
        """A checked copy with some fields changed."""
        # Not by dataclasses.replace, which would warn again of the fields that stay as they are.
        kept = {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}
        return type(self)(**kept | changes)

    @property
    def wavelength(self) -> float:
        """Free-space wavelength λ₀, m."""
        return SPEED_OF_LIGHT / self.frequency

    @property
    def beta(self) -> Array:
        """Propagation constants 2π n_eff / λ₀, shape (M,), rad/m."""
        return 2 * np.pi / self.wavelength * np.array(self.n_eff)

    @property
    def power(self) -> float:
        """Total transmit power, W."""
        return 10 ** (self.power_dbm / 10 - 3)

    @property
    def noise(self) -> float:
        """Noise power, W."""
        return 10 ** (self.noise_dbm / 10 - 3)


# The rest of this file only checks the fields. A reader can stop here.


class _HalfWavelength(float):
    """The default spacing, marked so that a copy at another frequency works it out again."""


def _n_eff(s: Scenario, value: object) -> Numbers:
    allowed = "a list of distinct effective indices above 1 (for several rods, set rods)"
    n_eff = checks.array("n_eff", value, allowed)
    if n_eff.ndim != 1 or not 0 < len(set(n_eff)) == len(n_eff) or n_eff.min() <= 1:
        raise checks.refusal("n_eff", value, allowed)
    checks.count("the number of modes in n_eff", len(n_eff), 1, MAX_MODES)
    return tuple(n_eff.tolist())


def _rods(s: Scenario, value: object) -> Numbers:
    allowed = "a list of each rod's y within 1e6 m, as in [4.75, 8.25]"
    rods = checks.array("rods", value, allowed)
    if rods.ndim != 1 or not len(rods) or abs(rods).max() > 1e6:
        raise checks.refusal("rods", value, allowed)
    checks.product({"rods": len(rods), "modes in n_eff": len(s.n_eff)}, MAX_MODES)
    return tuple(rods.tolist())


def _attenuation(s: Scenario, value: object) -> float | Numbers:
    name, modes = "attenuation_db_per_m", len(s.n_eff)
    if np.isscalar(value):
        return checks.number(name, value, 0, 1000)
    allowed = f"from 0 to 1,000: one number, or {modes} (one for each mode)"
    losses = checks.array(name, value, allowed)
    if losses.shape != (modes,) or losses.min() < 0 or losses.max() > 1000:
        raise checks.refusal(name, value, allowed)
    if np.ptp(losses) * s.waveguide_length > 1000:  # the ratio of two modes must not overflow
        raise checks.refusal(name, value, "within 1,000 dB of each other over waveguide_length")
    return tuple(losses.tolist())


def _group_indices(s: Scenario, value: object) -> Numbers | None:
    if value is None:
        return None
    allowed = f"None, or {len(s.n_eff)} indices from 1 to 1,000, one for each mode in n_eff"
    n_group = checks.array("group_indices", value, allowed)
    if n_group.shape != (len(s.n_eff),) or n_group.min() < 1 or n_group.max() > 1000:
        raise checks.refusal("group_indices", value, allowed)
    return tuple(n_group.tolist())


def _users(s: Scenario, value: object) -> Sequence[Numbers]:
    allowed = f"1 to {MAX_USERS} pairs (a, y) within 1e6 m"
    users = checks.array("users", value, allowed)
    if users.shape[1:] != (2,) or not 0 < len(users) <= MAX_USERS or abs(users).max() > 1e6:
        raise checks.refusal("users", value, allowed)
    return tuple(map(tuple, users.tolist()))


def _min_spacing(s: Scenario, value: object) -> float:
    if value is None or isinstance(value, _HalfWavelength):
        return _HalfWavelength(s.wavelength / 2)
    return checks.positive("min_spacing", value)


def _num_antennas(s: Scenario, value: object) -> int:
    count = checks.count("num_antennas", value, 1, MAX_ANTENNAS)
    rods = len(s.rods)
    if count % rods:
        raise checks.refusal("num_antennas", count, f"a multiple of {rods}, the number of rods")
    if (count // rods - 1) * s.min_spacing > s.waveguide_length:
        most = rods * (int(s.waveguide_length / s.min_spacing) + 1)
        room = f"waveguide_length={s.waveguide_length:g} m at min_spacing={s.min_spacing:g} m"
        raise checks.refusal("num_antennas", count, f"at most {most} to fit {room}")
    return count


def _leakage(s: Scenario, value: object) -> float | Numbers | Sequence[Numbers]:
    """A float, or tuples that broadcast to (N, M). A flat list always runs over the modes."""
    if np.isscalar(value):
        return checks.number("leakage", value, 0, MAX_LEAKAGE)
    antennas, modes = s.num_antennas, len(s.n_eff)
    allowed = (
        f"from 0 to {MAX_LEAKAGE:,}: one number, {modes} (one for each mode), a column of shape "
        f"({antennas}, 1) (one for each antenna) or a table of shape ({antennas}, {modes})"
    )
    table = checks.array("leakage", value, allowed)
    shapes = [(), (modes,), (antennas, 1), (antennas, modes)]
    if table.shape not in shapes or table.min() < 0 or table.max() > MAX_LEAKAGE:
        raise checks.refusal("leakage", value, allowed)
    if table.ndim == 2:
        return tuple(tuple(row) for row in table.tolist())
    return tuple(table.tolist()) if table.ndim else float(table)


def _scattering(s: Scenario, value: object) -> Sequence[Sequence[Sequence[complex]]] | None:
    if value is None:
        return None
    shape = s.num_antennas, len(s.n_eff) + 1, len(s.n_eff)
    allowed = f"None, or a table of shape {shape}: one matrix for each of num_antennas"
    table = checks.array("scattering", value, allowed, complex)
    if table.shape != shape:
        raise ValueError(f"scattering must be {allowed}; got the shape {table.shape}")
    gains = np.linalg.matrix_norm(table, ord=2) ** 2
    if gains.max() > 1.01:  # the margin is for a table's own errors
        raise ValueError(
            f"scattering must not create power, but antenna {gains.argmax() + 1} gives out up to "
            f"{gains.max():.3g} times what reaches it"
        )
    return tuple(tuple(map(tuple, matrix)) for matrix in table.tolist())


def _propagation(s: Scenario, value: object) -> Propagation | Sequence[Propagation] | None:
    if value is None or callable(value):
        return value
    allowed = "None or a function f(antenna, user, wavelength)"
    if s.protocol != "groups":
        raise checks.refusal("propagation", value, f"{allowed}, unless protocol is 'groups'")
    if isinstance(value, list | tuple) and len(value) == len(s.n_eff) and all(map(callable, value)):
        return tuple(value)
    allowed += f", or a list of {len(s.n_eff)} such functions, one for each mode's group"
    raise checks.refusal("propagation", value, allowed)


def _check_together(s: Scenario) -> None:
    """Refuse fields that are each allowed, but do not go together."""
    if s.power_dbm > s.noise_dbm + 200:  # beyond this, rounding error outweighs the noise
        raise checks.refusal("power_dbm", s.power_dbm, "at most 200 dB above noise_dbm")
    if s.protocol != "groups" and np.any(s.leakage):
        raise checks.refusal("leakage", s.leakage, "0 unless protocol is 'groups'")
    if s.scattering is not None:
        for name, needed in [("coupling", "exact"), ("protocol", "groups")]:
            if getattr(s, name) != needed:
                raise checks.refusal(name, getattr(s, name), f"{needed!r} with scattering")
        if np.any(s.leakage):
            raise checks.refusal("leakage", s.leakage, "0 with scattering, which holds it")


_RANGES = {
    "power_dbm": (-300, 300),
    "noise_dbm": (-300, 300),
    "min_rate": (0, 100),
    "frequency": (1e6, 1e15),
    "height": (1e-6, 1e6),
    "waveguide_length": (1e-6, 1e6),
    "coupling_length": (1e-9, 1e3),
    "coupling_angle": (1e-9, math.pi / 2),
}
_CHECKS = {  # in this order, since each may rely on the fields before it
    "n_eff": _n_eff,
    "rods": _rods,
    "attenuation_db_per_m": _attenuation,
    "group_indices": _group_indices,
    "users": _users,
    "min_spacing": _min_spacing,
    "num_antennas": _num_antennas,
    "leakage": _leakage,
    "scattering": _scattering,
    "propagation": _propagation,
}
