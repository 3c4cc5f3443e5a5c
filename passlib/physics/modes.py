"""Guided modes of a rectangular dielectric rod, by the effective-index method."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .. import checks, units
from ..checks import Array
from ..scenario import SPEED_OF_LIGHT


@units.checked
def slab_modes(thickness: float, n_core: float = 2.0, frequency: float = 28e9) -> Array:
    r"""Effective indices of the TE modes of a slab in air, highest first.

    Mode q solves :math:`u = q\pi/2 + \arccos(u/V)`, where
    :math:`u = k_0 (t/2) \sqrt{n_\mathrm{core}^2 - n_\mathrm{eff}^2}` and V is u at
    :math:`n_\mathrm{eff} = 1`. Thickness t in m, frequency in Hz.
    """
    half = np.pi * checks.positive("frequency", frequency) / SPEED_OF_LIGHT
    half *= checks.positive("thickness", thickness)
    if checks.number("n_core", n_core) <= 1:
        raise checks.refusal("n_core", n_core, "above 1, the index of air")
    v = half * np.sqrt(n_core**2 - 1)
    if v > 1e4:
        raise checks.refusal("thickness", thickness, "in metres, and under 1,000 wavelengths")
    u = [
        brentq(lambda u, q: u - q * np.pi / 2 - np.arccos(u / v), 0, v, args=(q,), xtol=1e-14)
        for q in range(int(np.ceil(2 * v / np.pi)))
    ]
    return np.sqrt(n_core**2 - (np.array(u) / half) ** 2)


@units.checked
def guided_modes(
    height: float, width: float, n_core: float = 2.0, frequency: float = 28e9
) -> Array:
    """Effective indices of a rod's modes with one lobe across its height, highest first.

    A slab as thick as the rod is high gives an index; a slab of that index, as thick as the rod
    is wide, gives the modes. Both steps use the TE equation, which is what reproduces the
    paper's values. Sizes in m, frequency in Hz.
    """
    n_slab = _first_slab(height, n_core, frequency)
    return slab_modes(checks.positive("width", width), n_slab, frequency)


def _first_slab(height: float, n_core: float, frequency: float) -> float:
    """The highest effective index of a slab as thick as the rod is high."""
    n_slab = float(slab_modes(checks.positive("height", height), n_core, frequency)[0])
    if n_slab <= 1:
        raise ValueError(
            f"a rod of height={height:g} m guides nothing at frequency={frequency:g} Hz, "
            f"where the wavelength is {SPEED_OF_LIGHT / frequency:.3g} m"
        )
    return n_slab


@units.checked
def slab_field(
    position: ArrayLike, order: int, thickness: float, n_core: float = 2.0, frequency: float = 28e9
) -> Array:
    r"""Field of slab mode q = ``order`` at distances y (m) from the slab's centre; peak 1.

    Inside it is :math:`\cos(k_\perp y - q\pi/2)`. Outside it decays at the rate
    :math:`\alpha = k_0 \sqrt{n_\mathrm{eff}^2 - 1}`. The result has the shape of ``position``.
    """
    indices = slab_modes(thickness, n_core, frequency)
    n_eff = indices[checks.count("order", order, 0, len(indices) - 1)]
    k0 = 2 * np.pi * frequency / SPEED_OF_LIGHT
    inside = np.clip(np.asarray(position), -thickness / 2, thickness / 2)
    standing = np.cos(k0 * np.sqrt(n_core**2 - n_eff**2) * inside - order * np.pi / 2)
    return standing * np.exp(-k0 * np.sqrt(n_eff**2 - 1) * abs(position - inside))


@units.checked
def mode_field(
    y: ArrayLike,
    z: ArrayLike,
    order: int,
    height: float,
    width: float,
    n_core: float = 2.0,
    frequency: float = 28e9,
) -> Array:
    """Field of a rod's mode: the product of the two slab fields; peak 1.

    y runs across the width and z across the height, in m from the rod's axis; they broadcast.
    """
    n_slab = _first_slab(height, n_core, frequency)
    across_height = slab_field(z, 0, height, n_core, frequency)
    return across_height * slab_field(y, order, width, n_slab, frequency)
