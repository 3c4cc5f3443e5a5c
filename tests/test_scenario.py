import dataclasses
import pickle

import numpy as np
import pytest
from support import PAPER

import passlib


def test_defaults_give_the_papers_constants():
    assert PAPER.beta == pytest.approx([999.0, 638.8], abs=0.06)
    assert (PAPER.power, PAPER.noise) == pytest.approx((0.5012, 3.981e-13), rel=1e-3, abs=0)
    assert PAPER.min_spacing == pytest.approx(5.357e-3, rel=1e-3)


def test_is_frozen_and_keeps_no_reference_to_its_input():
    users = np.array([[5.0, 4], [15, 6]])
    s = passlib.Scenario(users)
    users[0] = 0
    assert s == PAPER and hash(s) == hash(PAPER)
    with pytest.raises(dataclasses.FrozenInstanceError):
        s.height = 3


def test_only_the_default_spacing_follows_the_frequency():
    copy = pickle.loads(pickle.dumps(PAPER))
    assert dataclasses.replace(copy, frequency=56e9).min_spacing == PAPER.min_spacing / 2
    assert PAPER.replace(min_spacing=0.01).replace(frequency=56e9).min_spacing == 0.01


@pytest.mark.parametrize(
    ("name", "value"),
    [(f.name, np.nan) for f in dataclasses.fields(PAPER)]
    + [(name, -1) for name in ("height", "waveguide_length", "coupling_length", "min_spacing")]
    + [("num_antennas", v) for v in (0, 2.5, True, "4", 2001, 10**400)]
    + [("users", v) for v in ([], [(1, np.nan)], [(1, 2, 3)], [(1, 2), (3,)], [(1, 2)] * 101, "ab")]
    + [("leakage", v) for v in (-0.1, 1001, True, "0.5", [0.5], [0.5] * 3, [[0.5]] * 3, [0.5, -1])]
    + [("n_eff", np.geomspace(1.1, 9, 101))]
    + [("n_eff", v) for v in ([1.5, 1.5], [0.9, 1.2], [], 1.7)]
    + [("min_rate", -1), ("power_dbm", 150), ("frequency", "28e9")],
)
def test_bad_fields_are_refused_by_name(name, value):
    with pytest.raises(ValueError, match=f"{name} must be .*; got"):
        PAPER.replace(**{name: value})


def test_antennas_that_cannot_fit_are_refused():
    with pytest.raises(ValueError, match="num_antennas must be at most 10 to fit waveguide_length"):
        PAPER.replace(num_antennas=11, waveguide_length=0.05)
