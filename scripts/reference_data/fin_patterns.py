"""Simulate Chapter 17's fins in three dimensions with Meep, and record how they radiate.

Usage: /usr/bin/python3 scripts/reference_data/fin_patterns.py FOLDER

It needs a Python that has Meep, such as Debian's with ``python3-meep``, and not passlib. Each run
is kept in FOLDER, so an interrupted job resumes, unless this file or Meep has changed. All of them
take half an hour on one core.
The results go to ``passlib/book/fins.npz`` (patterns) and ``fins.json`` (powers and errors).

Meep steps Maxwell's equations in time on a grid (FDTD). Its own far-field transform needs a box of
air round the antenna, and the rod passes through every box. So we use the fact that a dielectric
radiates as its polarisation P = D - E does: the far field is the Fourier transform of P.

Lengths are in mm. The rod runs along x, and the first fin's middle is level with the origin.
"""

import hashlib
import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

import meep as mp
import numpy as np

RECORD = Path(__file__).parents[2] / "passlib" / "book" / "fins"
WAVELENGTH = 3e11 / 28e9
K0 = 2 * np.pi / WAVELENGTH

# The design of Chapter 17. Mode 1 is vertical, with its fin above; mode 2 has its fin beside.
ROD_WIDTH, ROD_HEIGHT, ROD_INDEX = 4, 7, 1.507
LENGTH, THICKNESS, FIN_INDEX = 50, 0.635, 3.13
N_EFF, BREADTH = {1: 1.1768, 2: 1.1209}, {1: 3.71, 2: 3.57}
GAPS = {1: {"first": 3.87, "fifth": 2.45, "last": 0.91}, 2: {"first": 5.48, "last": 2.07}}

BEFORE, AFTER, AROUND, ABSORBER = 18, 110, 12, 5  # of bare rod and of air, and the cell's lining
THETA = np.radians(np.arange(0, 181, 2))  # from the rod's forward axis
PHI = np.radians(np.arange(0, 360, 15))  # round the rod, from +y towards +z


class Run(NamedTuple):
    """One simulation."""

    kind: int  # the mode that the fins are made for
    fins: tuple[str, ...] = ("last",)  # which of a group's six
    cells: int = 2  # in a millimetre
    grating: bool = False
    pitch: float = 0
    fed: int = 0  # the mode that comes in, if it is not the fins' own


RUNS = {
    "fin 1": Run(1, cells=3),
    "fin 2": Run(2, cells=3),
    "grating 1": Run(1, cells=3, grating=True),
    "grating 2": Run(2, cells=3, grating=True),
}
SHIPPED, PITCHES = list(RUNS), (61, 100, 200)
RUNS = {f"{name}, coarse": run._replace(cells=2) for name, run in RUNS.items()} | RUNS
RUNS |= {f"{name}, first": RUNS[name]._replace(cells=2, fins=("first",)) for name in SHIPPED}
RUNS |= {"fin 1, fifth": Run(1, ("fifth",)), "grating 1, mode 2": Run(1, grating=True, fed=2)}
RUNS |= {f"pair at {pitch}": Run(1, ("fifth", "last"), pitch=pitch) for pitch in PITCHES}


def fin_blocks(run: Run) -> list[mp.Block]:
    """The fins. A grating is cut into teeth of twice the thickness, one for each guided wave."""
    period = WAVELENGTH / N_EFF[run.kind]  # which aims the beam at 90°
    pieces = [(0, LENGTH)]
    if run.grating:
        pieces = [(x, min(x + period / 2, LENGTH)) for x in np.arange(0, LENGTH, period)]
    thickness, breadth = THICKNESS * (2 if run.grating else 1), BREADTH[run.kind]
    blocks = []
    for n, fin in enumerate(run.fins):
        beyond_face = GAPS[run.kind][fin] + breadth / 2
        for start, end in pieces:
            x = n * run.pitch + (start + end - LENGTH) / 2
            if run.kind == 1:
                centre, size = (x, 0, ROD_HEIGHT / 2 + beyond_face), (thickness, breadth)
            else:
                centre, size = (x, ROD_WIDTH / 2 + beyond_face, 0), (breadth, thickness)
            alumina = mp.Medium(index=FIN_INDEX)
            blocks.append(mp.Block((end - start, *size), center=centre, material=alumina))
    return blocks


def simulate(run: Run) -> dict[str, Any]:
    """Send one watt down the rod. Return P on a grid, and the amplitudes that stay in the rod."""
    fed, out = run.fed or run.kind, 2 if run.kind == 1 else 1  # `out` is the fins' axis
    low = np.array([-LENGTH / 2 - BEFORE, -ROD_WIDTH / 2 - 1, -ROD_HEIGHT / 2 - 1])
    high = np.array([LENGTH / 2 + run.pitch + AFTER, -low[1], -low[2]])
    high[out] += max(GAPS[run.kind][fin] for fin in run.fins) + BREADTH[run.kind]
    centre = mp.Vector3(*np.round((low + high) / 2))
    cell = mp.Vector3(*2 * np.round((high - low) / 2 + [ABSORBER + 3, AROUND, AROUND]))

    mirror, even, odd = (mp.Y, mp.EVEN_Y, mp.ODD_Y) if out == 2 else (mp.Z, mp.EVEN_Z, mp.ODD_Z)
    own = fed == run.kind
    mode = {"eig_parity": even if own else odd, "eig_tolerance": 1e-6, "eig_resolution": run.cells}

    def cut(x: float) -> dict[str, mp.Vector3]:
        return {"center": mp.Vector3(x, centre.y, centre.z), "size": (0, cell.y - 2, cell.z - 2)}

    frequency = 1 / WAVELENGTH
    pulse = mp.GaussianSource(frequency, fwidth=0.45 * frequency, cutoff=3)
    guess = mp.Vector3(N_EFF[fed] * frequency)
    rod = mp.Block((mp.inf, ROD_WIDTH, ROD_HEIGHT), material=mp.Medium(index=ROD_INDEX))
    simulation = mp.Simulation(
        cell,
        run.cells,
        geometry=[rod, *fin_blocks(run)],
        geometry_center=centre,
        sources=[mp.EigenModeSource(pulse, eig_kpoint=guess, **cut(low[0] - 2), **mode)],
        boundary_layers=[mp.PML(ABSORBER)],
        symmetries=[mp.Mirror(mirror, phase=1 if own else -1)],
        Courant=0.56,
    )
    sparsely, ends = {"decimation_factor": 8}, (low[0] + 4, high[0] - 2)
    monitors = [
        simulation.add_mode_monitor([frequency], mp.ModeRegion(**cut(x)), **sparsely) for x in ends
    ]
    parts = [mp.Dx, mp.Dy, mp.Dz, mp.Ex, mp.Ey, mp.Ez]
    solid = {"center": mp.Vector3(*(low + high) / 2), "size": mp.Vector3(*high - low)}
    box = simulation.add_dft_fields(parts, [frequency], **solid, **sparsely)
    simulation.run(until_after_sources=1.6 * (high[0] - low[0]) + (60 if run.grating else 0))

    entry, leaving = (simulation.get_eigenmode_coefficients(m, [1], **mode) for m in monitors)
    (incident, reflected), passed = entry.alpha[0, 0], leaving.alpha[0, 0, 0]
    d, e = np.split(np.array([simulation.get_dft_array(box, part, 0) for part in parts]), 2)
    x, y, z, _ = map(np.array, simulation.get_array_metadata(dft_cell=box))
    return {
        "polarisation": np.conj((d - e) / incident),  # Meep's waves go as exp(-iωt), and ours not
        "x": x,
        "y": y,
        "z": z,
        "passed": abs(passed / incident) ** 2,
        "reflected": abs(reflected / incident) ** 2,
    }


def directions() -> np.ndarray:
    """The unit vectors of the table, (theta, phi, 3)."""
    theta, phi = np.meshgrid(THETA, PHI, indexing="ij")
    return np.stack([np.cos(theta), np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)], -1)


def far_field(result: dict[str, Any], window: float = 1.0) -> np.ndarray:
    """The field (theta, phi, 3) whose squared length is the gain, relative to the power fed.

    The rod's guided waves never end, and so never radiate. But they would seem to, where our grid
    cuts them off. Either of them obeys P[i + 1] + P[i - 1] = 2 cos(β step) P[i], so we subtract
    one side from the other, which leaves only the rest of P. That multiplies the transform by a
    known factor, which we divide out again. The rest fades slowly down the rod, so we taper it to
    zero, at the share ``window`` of the bare rod that follows the fins.
    """
    p, x, y, z = (result[name] for name in ("polarisation", "x", "y", "z"))
    step = x[1] - x[0]
    p, neighbours, x = p[:, 1:-1], p[:, 2:] + p[:, :-2], x[1:-1]
    bare = x < -LENGTH / 2 - 5
    two_cos = np.vdot(p[:, bare], neighbours[:, bare]).real / np.vdot(p[:, bare], p[:, bare]).real
    end = x[-1] - (1 - window) * AFTER
    rising, falling = (x - x[0]) / (BEFORE - 6), (end - x) / (0.6 * window * AFTER)
    taper = (np.sin(np.pi / 2 * rising.clip(0, 1)) * np.sin(np.pi / 2 * falling.clip(0, 1))) ** 2

    u = directions()
    along = taper * np.exp(1j * K0 * np.cos(THETA)[:, None] * x)
    along /= (2 * np.cos(K0 * np.cos(THETA) * step) - two_cos)[:, None]
    sliced = np.einsum("cxyz,tx->tyzc", neighbours - two_cos * p, along, optimize=True)
    across = np.exp(1j * K0 * (u[..., 1, None, None] * y[:, None] + u[..., 2, None, None] * z))
    moment = np.einsum("tyzc,tpyz->tpc", sliced, across) * step**3
    square_to_the_ray = moment - u * (u * moment).sum(-1, keepdims=True)
    return K0**2 / np.sqrt(4 * np.pi) * square_to_the_ray


def power(field: np.ndarray, first: float = 0, last: float = 180) -> float:
    """The share of the fed power that goes between two angles from the axis, in degrees."""
    inside = abs(np.degrees(THETA) - (first + last) / 2) <= (last - first) / 2 + 1e-9
    ring = (abs(field) ** 2).sum(-1).mean(-1) * np.sin(THETA) * inside
    return float(ring.sum() * THETA[1] / 2)


def normalised(field: np.ndarray) -> np.ndarray:
    """The pattern, whose squared length is the directivity."""
    return field / np.sqrt(power(field))


def difference_db(field: np.ndarray, other: np.ndarray) -> float:
    """How two patterns differ from 15° to 90°, in dB rms, once averaged round the rod."""
    gains = [(abs(normalised(f)) ** 2).sum(-1).mean(-1) for f in (field, other)]
    used = (np.radians(15) < THETA) & (np.radians(91) > THETA)
    return float(np.sqrt(np.mean((10 * np.log10(gains[0] / gains[1])[used]) ** 2)))


def misfit(pair: np.ndarray, first: np.ndarray, second: np.ndarray, pitch: float) -> float:
    """The share of a pair's power that no sum of its two fins' own patterns accounts for."""
    weight = np.sqrt(np.sin(THETA))[:, None, None]
    shifted = second * np.exp(1j * K0 * pitch * np.cos(THETA))[:, None, None]
    alone, both = np.stack([(weight * f).ravel() for f in (first, shifted)], 1), weight * pair
    left = np.linalg.lstsq(alone, both.ravel(), rcond=None)[1][0]
    return float(left / (abs(both) ** 2).sum())


def record(results: dict[str, Any]) -> None:
    """Write the patterns, and the numbers that say how far to trust them."""
    fields = {name: far_field(result) for name, result in results.items()}
    facts: dict[str, dict[str, float]] = {}
    for name, result in results.items():
        facts[name] = {part: float(result[part]) for part in ("passed", "reflected")}
        facts[name] |= {"radiated": power(fields[name]), "cell_mm": 1 / RUNS[name].cells}
    for name in SHIPPED:
        others = {
            "coarser_grid_db": fields[f"{name}, coarse"],
            "shorter_window_db": far_field(results[name], window=0.6),
            "first_fin_db": fields[f"{name}, first"],
        }
        facts[name] |= {key: difference_db(fields[name], other) for key, other in others.items()}
    for pitch in PITCHES:
        name, alone = f"pair at {pitch}", (fields["fin 1, fifth"], fields["fin 1, coarse"])
        facts[name]["misfit"] = misfit(fields[name], *alone, pitch)

    rounded = {name: {k: round(v, 4) for k, v in row.items()} for name, row in facts.items()}
    text = json.dumps({"meep": mp.__version__, "runs": rounded}, indent=1)
    RECORD.with_suffix(".json").write_text(text + "\n", encoding="utf-8")
    tables = {name: normalised(fields[name]).round(3).astype(np.complex64) for name in SHIPPED}
    np.savez_compressed(RECORD.with_suffix(".npz"), **tables)


def result_of(name: str, folder: Path) -> dict[str, Any]:
    """A run's result. A saved one serves only if this very file and this Meep made it."""
    made_by = hashlib.sha256(Path(__file__).read_bytes() + mp.__version__.encode()).hexdigest()
    saved = folder / f"{name}, {made_by[:12]}.npz"
    if not saved.exists():
        print(name, flush=True)
        np.savez(folder / "unfinished.npz", **simulate(RUNS[name]))
        (folder / "unfinished.npz").replace(saved)
    with np.load(saved) as arrays:
        return dict(arrays)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    mp.verbosity(0)
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    record({name: result_of(name, folder) for name in RUNS})
