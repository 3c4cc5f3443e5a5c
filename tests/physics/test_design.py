"""Chapter 17's rod and fins: where their power goes, and how they compare with an array."""

import types

import nbformat
import numpy as np
import pytest
from support import ROOT

import passlib
from passlib import book
from passlib.studies.montecarlo import draw_users, monte_carlo

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def chapter():
    """What the chapter's code on show defines."""
    names = {}
    for cell in nbformat.read(ROOT / "notebooks/17_can_it_be_built.ipynb", as_version=4).cells:
        tags = cell.metadata.get("tags", [])
        if cell.id == "design-study":  # the tests run their own
            break
        if cell.cell_type == "code" and tags in ([], ["parameters"], ["settings"]):
            exec(cell.source, names)
    return types.SimpleNamespace(**names)


@pytest.mark.parametrize("fed", [0, 1])
@pytest.mark.parametrize("count", [2, 12])
def test_each_group_radiates_most_of_its_own_mode_and_none_of_the_other(chapter, count, fed):
    assert chapter.matrices[count].shape == (count, 3, 2)  # so there is no idle mode
    arriving, radiated = np.eye(2)[fed], np.zeros(2)
    for (m, _), matrix in zip(chapter.designs[count], chapter.matrices[count], strict=True):
        *arriving, out = matrix @ arriving
        radiated[m] += abs(out) ** 2
    assert radiated[1 - fed] < 1e-12 and abs(arriving[1 - fed]) < 1e-6
    assert 0.9 < radiated[fed] < 1 - abs(arriving[fed]) ** 2


@pytest.mark.parametrize(("count", "array_leads"), [(2, False), (12, True)])
def test_the_fins_lead_an_array_with_two_antennas_and_trail_it_with_twelve(
    chapter, count, array_leads
):
    drops = draw_users(300, 1717)  # none of them the chapter's
    room = passlib.Scenario(users=drops[0], num_antennas=count)
    fins = monte_carlo(chapter.build(room), "elementwise", drops)
    array = monte_carlo(room, "miso-hybrid", drops, site=(room.waveguide_length / 2, 0))
    assert (book.above(array, fins) if array_leads else book.above(fins, array)).passed
