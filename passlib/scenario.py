"""The system: one waveguide, its antennas and its users."""

import dataclasses
import math
from typing import Any

import numpy as np

from . import checks
from .checks import Array

SPEED_OF_LIGHT = 3e8  # m/s; the value that the paper's propagation constants imply
MAX_ANTENNAS = 2000
MAX_MODES = 100
MAX_LEAKAGE = 1000
COUPLINGS = ("approximate", "exact")
PROTOCOLS = ("groups", "selection", "combining", "uniform")


class _HalfWavelength(float):
    """The default spacing, marked so that a copy at another frequency works it out again."""


def _checked_leakage(value: Any, antennas: int, modes: int) -> Any:
    """A float, or tuples that broadcast to (N, M). A flat list always runs over the modes."""
    if np.isscalar(value):
        return checks.number("leakage", value, 0, MAX_LEAKAGE)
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


def _checked_attenuation(value: Any, modes: int, length: float) -> Any:
    """A float, or a tuple with one for each mode."""
    name = "attenuation_db_per_m"
    if np.isscalar(value):
        return checks.number(name, value, 0, 1000)
    allowed = f"from 0 to 1,000: one number, or {modes} (one for each mode)"
    losses = checks.array(name, value, allowed)
    if losses.shape != (modes,) or losses.min() < 0 or losses.max() > 1000:
        raise checks.refusal(name, value, allowed)
    if np.ptp(losses) * length > 1000:  # the ratio of two modes must not overflow
        raise checks.refusal(name, value, "within 1,000 dB of each other over waveguide_length")
    return tuple(losses.tolist())


def _checked_scattering(value: Any, antennas: int, modes: int) -> Any:
    """Nested tuples of shape (N, M + 1, M)."""
    shape = antennas, modes + 1, modes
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


@dataclasses.dataclass(frozen=True)
class Scenario:
    """One downlink, frozen and checked when made. The defaults are the paper's.

    The waveguide runs along x from its feed at (0, 0, height). User k stands at (a_k, y_k, 0).

    Args:
        users: K pairs (a, y), m. At most one user a mode.
        num_antennas: N, up to 2,000.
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

    Raises:
        ValueError: Naming the field, its value and what is allowed.
    """

    users: Any
    num_antennas: int = 2
    leakage: Any = 0.0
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
    attenuation_db_per_m: Any = 0.0
    protocol: str = "groups"
    coupling_angle: float = math.pi / 6
    group_indices: tuple[float, ...] | None = None
    scattering: Any = dataclasses.field(default=None, repr=False)

    def __post_init__(self) -> None:
        def store(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        for name, low, high in [
            ("power_dbm", -300, 300),
            ("noise_dbm", -300, 300),
            ("min_rate", 0, 100),
            ("frequency", 1e6, 1e15),
            ("height", 1e-6, 1e6),
            ("waveguide_length", 1e-6, 1e6),
            ("coupling_length", 1e-9, 1e3),
            ("coupling_angle", 1e-9, math.pi / 2),
        ]:
            store(name, checks.number(name, getattr(self, name), low, high))
        if self.power_dbm > self.noise_dbm + 200:  # beyond this, rounding error outweighs the noise
            raise checks.refusal("power_dbm", self.power_dbm, "at most 200 dB above noise_dbm")
        checks.choice("coupling", self.coupling, COUPLINGS)
        checks.choice("protocol", self.protocol, PROTOCOLS)

        allowed = "a list of distinct effective indices above 1"
        n_eff = checks.array("n_eff", self.n_eff, allowed)
        if n_eff.ndim != 1 or not 0 < len(set(n_eff)) == len(n_eff) or n_eff.min() <= 1:
            raise checks.refusal("n_eff", self.n_eff, allowed)
        checks.count("the number of modes in n_eff", len(n_eff), 1, MAX_MODES)
        store("n_eff", tuple(n_eff.tolist()))
        losses = _checked_attenuation(self.attenuation_db_per_m, len(n_eff), self.waveguide_length)
        store("attenuation_db_per_m", losses)
        if self.group_indices is not None:
            allowed = f"None, or {len(n_eff)} indices from 1 to 1,000, one for each mode in n_eff"
            n_group = checks.array("group_indices", self.group_indices, allowed)
            if n_group.shape != n_eff.shape or n_group.min() < 1 or n_group.max() > 1000:
                raise checks.refusal("group_indices", self.group_indices, allowed)
            store("group_indices", tuple(n_group.tolist()))

        allowed = f"1 to {len(n_eff)} pairs (a, y) within 1e6 m, at most one for each mode in n_eff"
        users = checks.array("users", self.users, allowed)
        if users.shape[1:] != (2,) or not 0 < len(users) <= len(n_eff) or abs(users).max() > 1e6:
            raise checks.refusal("users", self.users, allowed)
        store("users", tuple(map(tuple, users.tolist())))

        if self.min_spacing is None or isinstance(self.min_spacing, _HalfWavelength):
            store("min_spacing", _HalfWavelength(self.wavelength / 2))
        else:
            store("min_spacing", checks.positive("min_spacing", self.min_spacing))
        store("num_antennas", checks.count("num_antennas", self.num_antennas, 1, MAX_ANTENNAS))
        if (self.num_antennas - 1) * self.min_spacing > self.waveguide_length:
            most = int(self.waveguide_length / self.min_spacing) + 1
            raise checks.refusal(
                "num_antennas",
                self.num_antennas,
                f"at most {most} to fit waveguide_length={self.waveguide_length:g} m "
                f"at min_spacing={self.min_spacing:g} m",
            )

        store("leakage", _checked_leakage(self.leakage, self.num_antennas, len(n_eff)))
        if self.protocol != "groups" and np.any(self.leakage):
            raise checks.refusal("leakage", self.leakage, "0 unless protocol is 'groups'")
        if self.scattering is not None:
            store("scattering", _checked_scattering(self.scattering, self.num_antennas, len(n_eff)))
            for name, needed in [("coupling", "exact"), ("protocol", "groups")]:
                if getattr(self, name) != needed:
                    raise checks.refusal(name, getattr(self, name), f"{needed!r} with scattering")
            if np.any(self.leakage):
                raise checks.refusal("leakage", self.leakage, "0 with scattering, which holds it")

    def replace(self, **changes: Any) -> "Scenario":
        """A checked copy with some fields changed."""
        return dataclasses.replace(self, **changes)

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
