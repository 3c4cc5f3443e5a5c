"""What our solvers must reach on 100 drops in the paper's room.

Chapters 10 and 16 run these studies, and nbval holds their stored tables to a fresh run. So the
tables are read here, and nothing is solved again.
"""

import nbformat
import pytest
from support import NOTEBOOKS

from passlib.reproduce.chapters import Chapter


def stored_table(number, column):
    """The rows of a chapter's table that has this column, each as a dictionary."""
    path = NOTEBOOKS[number - 1]
    defaults = Chapter(path).defaults
    assert (defaults["num_drops"], defaults["num_antennas"]) == (100, 12)
    outputs = [o for cell in nbformat.read(path, 4).cells for o in cell.get("outputs", [])]
    texts = [output.get("data", {}).get("text/markdown", "") for output in outputs]
    (table,) = [text for text in texts if f"| {column} |" in text.partition("\n")[0]]
    header, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_elementwise_all_but_reaches_the_bound():
    """The chapter itself asserts that no drop is above the bound."""
    rows = stored_table(10, "95th percentile")
    assert [row["N"] for row in rows] == ["4", "8", "12", "16"]
    for row in rows:
        assert float(row["Mean shortfall"]) <= 0.05 and float(row["95th percentile"]) <= 0.1


@pytest.mark.parametrize("leakage", ["0", "0.5"])
def test_elementwise_is_two_bits_above_the_untuned_swarm(leakage):
    rows = [row for row in stored_table(10, "Swarm's settings") if row["μ"] == leakage]
    (untuned,) = [row for row in rows if row["Swarm's settings"].startswith("The paper's start")]
    assert float(untuned["= Elementwise"]) >= float(untuned["PSO-ZF"]) + 2


def test_robust_keeps_near_the_bound_over_a_band_and_gains_a_bit_under_errors():
    rows = {row["Conditions"]: row for row in stored_table(16, "Conditions")}
    for band, allowed in [("100 MHz", 0.25), ("400 MHz", 0.5)]:
        assert float(rows[band]["Robust's shortfall from the carrier's bound"]) <= allowed
    rough = rows["100 MHz, with errors of 0.1 m and 0.005"]
    assert float(rough["Robust"]) >= max(float(rough["Elementwise"]), float(rough["PSO-ZF"])) + 1
