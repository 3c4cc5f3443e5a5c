"""What several test files share."""

import subprocess
import sys
from pathlib import Path

from hypothesis import strategies as st

from passlib import Scenario

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
BIN = Path(sys.executable).parent
PAPER = Scenario(users=[(5, 4), (15, 6)])


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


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
