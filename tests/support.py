"""What several test files share."""

import json
import subprocess
import sysconfig
from pathlib import Path

import nbformat
import numpy as np
from hypothesis import strategies as st

from passlib import Scenario
from passlib.reproduce.contents import chapter_paths

ROOT = Path(__file__).parents[1]
NOTEBOOKS = chapter_paths()
BIN = Path(sysconfig.get_path("scripts"))
PAPER = Scenario(users=[(5, 4), (15, 6)])
QUICK = {
    "pso-zf": {"particles": 20, "iterations": 8},
    "de-zf": {"particles": 10, "iterations": 5},
    "elementwise": {"starts": 3, "sweeps": 2},
    "robust": {"starts": 8, "sweeps": 2, "bandwidth": 1e8, "user_error": 0.01},
}


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def manifest(out):
    return json.loads((out / "manifest.json").read_bytes())


def listing(folder):
    """The names in a folder, without the hidden ones."""
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


def contents(folder):
    """The bytes of every file under a folder, by its relative path."""
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def write_notebook(path, parameters, *code):
    """Write a small notebook with a title, a parameters cell and further cells of code."""
    notebook = nbformat.v4.new_notebook()
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Py", "language": "python"}
    notebook.cells = [
        nbformat.v4.new_markdown_cell("# A title"),
        nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}),
        *map(nbformat.v4.new_code_cell, code),
    ]
    nbformat.write(notebook, path)
    return path


@st.composite
def scenarios(draw, modes=(2, 3), **fixed):
    """Valid scenarios, with users on both sides and beyond both ends."""
    count = draw(st.sampled_from(modes))
    user = st.tuples(st.floats(-5, 25), st.floats(-10, 10))
    fields = {
        "users": draw(st.lists(user, min_size=2, max_size=count)),
        "n_eff": (1.7036, 1.0892, 1.4)[:count],
        "num_antennas": draw(st.integers(2, 9)),
        "leakage": draw(st.sampled_from([0, 0.2, 0.5, 1])),
        "power_dbm": draw(st.sampled_from([-60, -15, 0, 27, 45])),
        "min_rate": draw(st.sampled_from([0, 1, 6])),
        "coupling": draw(st.sampled_from(["approximate", "exact"])),
        "attenuation_db_per_m": draw(st.sampled_from([0, 0.08, 2])),
        "waveguide_length": draw(st.sampled_from([20, 3, 0.2])),
    }
    return Scenario(**fields | fixed)


def ray(antenna, user, wavelength):
    r = np.sqrt(((user - antenna) ** 2).sum(-1))
    return wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * r / wavelength)


def two_rays(antenna, user, wavelength):
    """With an echo from a wall at y = 11 m, so that mirror images in the rod differ."""
    image = user * [1, -1, 1] + [0, 22, 0]
    return ray(antenna, user, wavelength) - 0.6 * ray(antenna, image, wavelength)


def beam(antenna, user, wavelength):
    """Antennas that fire along the rod, and so belong far upstream of their users."""
    towards = user - antenna
    cosine = towards[..., 0] / np.linalg.norm(towards, axis=-1)
    return ray(antenna, user, wavelength) * (0.02 + 4 * np.maximum(cosine, 0) ** 4)


def propagations(modes):
    """One function, or one for each group."""
    function = st.sampled_from([ray, two_rays, beam])
    return function | st.lists(function, min_size=modes, max_size=modes)
