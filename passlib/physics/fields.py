"""From a cross-section to its full-vector modes, and from those to an antenna's couplings.

x runs along the rod, y across its width and z up its height, from its axis. Chapter 17 of the book
explains the formulas.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .. import checks, units
from ..checks import Array
from ..scenario import SPEED_OF_LIGHT
from . import maxwell
from .maxwell import LOWEST_INDEX, Bar

_IMPEDANCE = 376.73  # of free space, ohms
_DENSEST = 10.0  # the highest index allowed: a permittivity of 100, as in the densest ceramics
_MOST_RADIANS = 60.0  # across a bar, in its material; such a rod has over 400 modes
_STRIP = 4_000_000  # points times modes, whose fields are held at once
_MOST_POINTS = 25_000_000  # at which a field may be asked for; E and H then take 2.4 GB
_MOST_UNKNOWNS = 100_000  # in one problem for the finite elements, so that it fits in 4 GB
_MOST_COEFFICIENTS = 25_000_000  # unknowns times modes, likewise


class _Section(NamedTuple):
    """Bars in air, with their lengths times k₀."""

    bars: tuple[Bar, ...]
    k0: float


def _grid(*modes: maxwell.Solved) -> tuple[Array, Array, Array]:
    """Points y (P, 1) and z (Q,), and their areas (P, Q), that integrate these modes' fields."""
    cuts = [np.unique(np.concatenate([mode.cuts(i) for mode in modes])) for i in (0, 1)]
    (y, across), (z, up) = map(maxwell.quadrature, cuts)
    return y[:, None], z, np.outer(across, up)


def _flow(e: Array, h: Array) -> Array:
    """The x component of E × H*, which is real between guided modes."""
    return (e[1] * h[2].conj() - e[2] * h[1].conj()).real


class Mode:
    r"""A guided mode that carries 1 W. Get one from :func:`rod_modes`.

    Attributes:
        n_eff: The effective index.
        group_index: :math:`\int \epsilon\,(E \times H^*)_x / (n_\mathrm{eff} \int (E \times
            H^*)_x)`, for a material whose own index does not change with the frequency.
        vertical_share: The share of the transverse :math:`\int |E|^2` that is in :math:`E_z`.
        polarisation: ``"vertical"`` if that is a half or more, else ``"horizontal"``.
    """

    def __init__(self, section: _Section, solved: maxwell.Solved) -> None:
        y, z, area = _grid(solved)
        e, h = solved.fields(y, z)
        epsilon = maxwell.permittivity(section.bars, y, z)
        flow, energy = _flow(e, h) * area, abs(e) ** 2 * area
        self.n_eff = solved.n_eff
        self.group_index = float((epsilon * flow).sum() / flow.sum() / self.n_eff)
        self.vertical_share = float(energy[2].sum() / energy[1:].sum())
        self.polarisation = "vertical" if self.vertical_share > 0.5 - 1e-6 else "horizontal"
        self._absorbed = section.k0 * (energy * epsilon)[:, epsilon > 1].sum() / flow.sum()

        # An eigenvector has no sign of its own. Make the main field positive at its peak.
        main = e[2 if self.polarisation == "vertical" else 1].real
        peak = main[abs(main) > 0.999 * abs(main).max()][-1]  # of equal lobes, the last
        scale = np.sign(peak) * section.k0 * np.sqrt(2 * _IMPEDANCE / flow.sum())
        self._solved = solved._replace(coefficients=scale * solved.coefficients)
        self._section = section

    def __repr__(self) -> str:
        return f"Mode(n_eff={self.n_eff:.4f}, polarisation={self.polarisation!r})"

    @units.checked
    def fields(self, y: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
        r"""E in V/m and H in A/m, each (3, ...) in the order x, y, z.

        y and z are in m, and broadcast to at most 25,000,000 points. The wave is this times
        :math:`e^{-j\beta x}`. The transverse components are real, and those along x are imaginary.
        """
        y, z = (checks.array(name, at, "in m") for name, at in (("y", y), ("z", z)))
        shapes = y.shape, z.shape
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise checks.refusal("y and z", shapes, "of shapes that broadcast") from None
        checks.product({"the number of points in y and z": math.prod(shape)}, _MOST_POINTS)
        e, h = self._solved.fields_in_parts(self._section.k0 * y, self._section.k0 * z)
        h /= _IMPEDANCE
        return e, h

    def attenuation_db_per_m(self, loss_tangent: float) -> float:
        r"""The mode's loss, if the material's loss tangent is small: at most 0.1.

        Each metre absorbs :math:`(\omega\epsilon_0/2) \tan\delta \int n^2 |E|^2` watts, with the
        integral over the material.
        """
        tangent = checks.number("loss_tangent", loss_tangent, 0, 0.1)
        return float(10 / np.log(10) * tangent * self._absorbed)


_solve_small = functools.lru_cache(256)(maxwell.guided)
_solve_large = functools.lru_cache(1)(maxwell.guided)


def _solve(bars: tuple[Bar, ...]) -> list[maxwell.Solved]:
    """The modes, remembered: a design asks for the same cross-section many times."""
    unknowns, modes = maxwell.size(bars)
    if unknowns > _MOST_UNKNOWNS or unknowns * modes > _MOST_COEFFICIENTS:
        raise ValueError(
            f"this rod and antenna are too large to solve together: about {modes:,} modes of "
            f"{unknowns:,} unknowns each. The limits are {_MOST_UNKNOWNS:,} unknowns, and "
            f"{_MOST_COEFFICIENTS:,} for all the modes. Make them smaller, or closer in n_core; "
            "an offset of 0 halves the unknowns"
        )
    return (_solve_small if unknowns * modes < 500_000 else _solve_large)(bars)


def _bar(height: float, width: float, n_core: float, k0: float) -> Bar:
    """A checked bar on the axis."""
    if not 1 < checks.number("n_core", n_core) <= _DENSEST:
        allowed = f"above 1, the index of air, to guide anything, and at most {_DENSEST:g}"
        raise checks.refusal("n_core", n_core, allowed)
    least, most = 1e-3 / k0, _MOST_RADIANS / (k0 * n_core)
    for name, size in (("height", height), ("width", width)):
        if not least <= checks.positive(name, size) <= most:
            allowed = f"in metres, from {least:.3g} to {most:.3g} at this frequency (Hz) and n_core"
            raise checks.refusal(name, size, allowed)
    return Bar((k0 * float(width), k0 * float(height)), (0.0, 0.0), float(n_core))


def _wavenumber(frequency: float) -> float:
    return 2 * np.pi * checks.number("frequency", frequency, 1e6, 1e15) / SPEED_OF_LIGHT


def _modes_alone(what: str, bar: Bar, k0: float) -> list[Mode]:
    """The modes of one bar, wherever it lies; or the reason that it has none."""
    section = _Section((bar,), k0)
    on_axis = _solve((bar._replace(centre=(0.0, 0.0)),))
    if not on_axis:
        width, height = 1e3 * np.array(bar.size) / k0
        raise ValueError(
            f"{what} of height {height:.4g} mm, width {width:.4g} mm and n_core {bar.n_core:g} "
            f"guides no mode with an index above {LOWEST_INDEX}, at a wavelength of "
            f"{2e3 * np.pi / k0:.4g} mm. Make it larger or denser, or raise the frequency."
        )
    return [Mode(section, solved._replace(centre=bar.centre)) for solved in on_axis]


@units.checked
def rod_modes(
    height: float, width: float, n_core: float = 2.0, frequency: float = 28e9
) -> list[Mode]:
    """Every guided mode of a rectangular rod in air, highest effective index first.

    The indices are good to 0.001, and mostly to 0.0001. A mode whose index is below 1.0015 is left
    out, since nearly all of it runs in the air. A rod with a few modes takes under a second, and
    one with 200 takes about three.

    Args:
        height: In metres.
        width: In metres.
        n_core: The material's refractive index, above 1 and up to 10.
        frequency: Hz.

    Raises:
        ValueError: If the rod guides nothing, or is over 9 wavelengths across in its material.
    """
    k0 = _wavenumber(frequency)
    return _modes_alone("a rod", _bar(height, width, n_core, k0), k0)


@units.checked
@dataclass(frozen=True)
class Antenna:
    """An antenna's cross-section, and where it lies.

    Args:
        height: In metres.
        width: In metres.
        n_core: The refractive index of its material.
        side: ``"beside"`` the rod, towards +y, or ``"above"`` it.
        gap: The air between the two, m.
        offset: How far it is off the centre of the rod's face, towards +z or +y, m.
    """

    height: float
    width: float
    n_core: float
    side: str
    gap: float
    offset: float = 0.0

    def __post_init__(self) -> None:
        for name in ("height", "width", "n_core"):
            checks.positive(name, getattr(self, name))
        checks.choice("side", self.side, ("beside", "above"))
        checks.number("offset", self.offset)
        if checks.number("gap", self.gap) < 0:
            raise checks.refusal("gap", self.gap, "0 or more, or the antenna overlaps the rod")


def _both(rod: Sequence[Mode], antenna: Antenna) -> _Section:
    """The rod's bar and the antenna's."""
    modes = rod if isinstance(rod, Sequence) else []
    sections = {mode._section if isinstance(mode, Mode) else None for mode in modes}
    section = sections.pop() if len(sections) == 1 else None
    if section is None or len(section.bars) > 1 or any(section.bars[0].centre):
        raise checks.refusal("rod", rod, "a list of one rod's modes, from rod_modes")
    if not isinstance(antenna, Antenna):
        raise checks.refusal("antenna", antenna, "an Antenna")
    (core,), k0 = section
    bar = _bar(antenna.height, antenna.width, antenna.n_core, k0)
    for name, distance in (("gap", antenna.gap), ("offset", antenna.offset)):
        if k0 * abs(distance) > _MOST_RADIANS:
            raise checks.refusal(name, distance, f"in metres, and within {_MOST_RADIANS / k0:.3g}")
    y, z = np.add(core.size, bar.size) / 2 + k0 * antenna.gap
    centre = (y, k0 * antenna.offset) if antenna.side == "beside" else (k0 * antenna.offset, z)
    return _Section((core, bar._replace(centre=centre)), k0)


def antenna_modes(rod: Sequence[Mode], antenna: Antenna) -> list[Mode]:
    """The antenna's own modes, in its place but as if the rod were not there; highest first."""
    (_, bar), k0 = _both(rod, antenna)
    return _modes_alone("an antenna", bar, k0)


def supermodes(rod: Sequence[Mode], antenna: Antenna) -> list[Mode]:
    """The guided modes of the rod and the antenna together, highest first.

    Raises:
        ValueError: If they would not fit in 4 GB. That takes hundreds of modes, or a large bar
            beside a much denser one.
    """
    section = _both(rod, antenna)
    return [Mode(section, solved) for solved in _solve(section.bars)]


def _electric(e: Array, h: Array) -> Array:
    return e


def _integrals(
    rows: Sequence[Mode],
    columns: Sequence[Mode],
    grid: tuple[Array, Array, Array],
    of_row: Callable[[Array, Array], ArrayLike],
    of_column: Callable[[Array, Array], ArrayLike],
) -> Array:
    """For each pair of modes, the real part of ∫ of_row(E, H)* · of_column(E, H) over the grid.

    It takes one strip of the grid at a time, so that hundreds of modes fit in memory.
    """
    y, z, area = grid
    total = np.zeros((len(rows), len(columns)))
    step = max(_STRIP // ((len(rows) + len(columns)) * len(z)), 1)
    for first in range(0, len(y), step):
        strip = slice(first, first + step)
        left = np.array([of_row(*mode._solved.fields(y[strip], z)) for mode in rows])
        right = np.array([of_column(*mode._solved.fields(y[strip], z)) for mode in columns])
        total += np.tensordot(left.conj() * area[strip], right, ((1, 2, 3), (1, 2, 3))).real
    return total


def couplings(rod: Sequence[Mode], antenna: Antenna) -> Array:
    r"""κ in rad/m, with a row for each of the antenna's modes and a column for each of the rod's.

    For modes of 1 W, the rod pushes the antenna by :math:`(\omega\epsilon_0/4) \int (n^2 - 1)\,
    E_a^* \cdot E_r`, with the integral over the antenna. The push back is the same integral over
    the rod. The two are equal for a matched pair, and κ is the geometric mean of their sizes.

    Args:
        rod: The rod's modes, from :func:`rod_modes`.
        antenna: Its own modes are those of :func:`antenna_modes`.
    """
    bars, k0 = _both(rod, antenna)
    own = antenna_modes(rod, antenna)
    y, z, area = _grid(own[0]._solved, rod[0]._solved)
    pushes = []
    for bar in bars:
        across, up = bar.spans(0, y[:, 0]), bar.spans(1, z)
        inside = y[across], z[up], area[np.ix_(across, up)]
        pushes.append((bar.n_core**2 - 1) * _integrals(own, rod, inside, _electric, _electric))
    return np.sqrt(abs(pushes[0] * pushes[1])) / (4 * k0 * _IMPEDANCE)


def overlaps(old: Sequence[Mode], new: Sequence[Mode]) -> Array:
    r"""The amplitude of each new mode in each old one, (new, old), where the cross-section changes.

    It is :math:`\frac14 \int (E_1 \times H_2^* + E_2^* \times H_1)_x`, which leaves reflections
    out. The modes of one cross-section give the identity matrix.
    """
    both = [*old, *new] if all(isinstance(m, Sequence) and m for m in (old, new)) else []
    wavenumbers = {mode._section.k0 if isinstance(mode, Mode) else None for mode in both}
    k0 = wavenumbers.pop() if len(wavenumbers) == 1 else None
    if k0 is None:
        raise checks.refusal("old and new", (old, new), "lists of modes at one frequency")
    # The two cross products, written out as one sum over four pairs of components.
    flows = _integrals(
        new,
        old,
        _grid(*(mode._solved for mode in both)),
        lambda e, h: [h[2], -h[1], e[1], -e[2]],
        lambda e, h: [e[1], e[2], h[2], h[1]],
    )
    return flows / (4 * k0**2 * _IMPEDANCE)


@units.checked
def matching_index(n_eff: float, height: float, width: float, frequency: float = 28e9) -> float:
    """The refractive index that gives a bar's highest mode the effective index ``n_eff``.

    Sizes in m, frequency in Hz.

    Raises:
        ValueError: If no material can, because it would need an index above 10.
    """
    k0 = _wavenumber(frequency)
    for name, size in (("height", height), ("width", width)):
        checks.positive(name, size)
    if checks.number("n_eff", n_eff) <= LOWEST_INDEX:
        raise checks.refusal("n_eff", n_eff, f"above {LOWEST_INDEX}: no material can match less")

    def excess(n_core: float) -> float:
        return maxwell.highest_index(_bar(height, width, n_core, k0)) - n_eff

    low = high = n_eff  # a mode's index is below its material's
    while high < _DENSEST:
        low, high = high, min(1.5 * high, _DENSEST)
        if excess(high) > 0:
            return float(brentq(excess, low, high, xtol=1e-5))
    raise ValueError(
        f"no material can match n_eff={n_eff:g} with a height of {1e3 * height:g} mm and a width "
        f"of {1e3 * width:g} mm: it would need an index above {_DENSEST:g}. Make it larger."
    )
