"""Chapter 17's rod, and the full-wave patterns of its fins, from scripts/reference_data."""

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import resample

from .. import checks
from ..physics.patterns import Pattern, Tabulated

NAMES = ("fin 1", "fin 2", "grating 1", "grating 2")
_FINER = 4  # than the recorded 2° by 15°, so that straight lines between the entries will do


def fin_rod() -> dict[str, Any]:
    """Chapter 17's rod and fins at 28 GHz, as fields of a :class:`passlib.Scenario`.

    They are ``n_eff``, ``group_indices`` and ``attenuation_db_per_m``, each with a value for each
    mode, and ``coupling_length`` and ``min_spacing``.
    """
    return {
        "n_eff": (1.1768, 1.1209),
        "group_indices": (1.57, 1.49),
        "attenuation_db_per_m": (0.30, 0.21),
        "coupling_length": 0.05,
        "min_spacing": 0.061,
    }


def fin_pattern(name: str) -> Pattern:
    """The pattern of a fin on Chapter 17's rod at 28 GHz, for :class:`passlib.Room`.

    Its squared length is the directivity, so all that a fin takes counts as radiated. Its phase
    is that of a wave from the rod's axis, level with the fin's middle. Chapter 18 gives the
    method and the errors. A room warns if it is used over 5% away from that frequency.

    Args:
        name: ``"fin 1"``, which lies above the rod and takes its vertical mode, or ``"fin 2"``,
            which lies on the users' side and takes its horizontal one. Both fire along the rod.
            ``"grating 1"`` and ``"grating 2"`` are the same fins, cut to fire square to it.
    """
    return _tabulated(checks.choice("name", name, NAMES))


@functools.cache
def _tabulated(name: str) -> Tabulated:
    with np.load(Path(__file__).with_suffix(".npz")) as tables:
        coarse = tables[name].astype(complex)
    rows, columns, _ = coarse.shape
    by_angle = CubicSpline(np.arange(rows), resample(coarse, _FINER * columns, axis=1))
    table = by_angle(np.linspace(0, rows - 1, _FINER * (rows - 1) + 1))
    closed = np.concatenate([table, table[:, :1]], axis=1)
    return Tabulated(np.moveaxis(closed, -1, 0).copy(), frequency=28e9)


def simulated() -> dict[str, dict[str, float]]:
    """For each simulation, where the power went and how far to trust its pattern."""
    return json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))["runs"]
