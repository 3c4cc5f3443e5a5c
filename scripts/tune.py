"""Tune the swarm and differential evolution with equal effort, and record the winners.

Usage: python scripts/tune.py

Each method gets the same number of candidates, spread over the settings that the paper leaves
open, and the same drops, start and number of evaluations. The best few then meet on more drops.
The chapters use none of these drops.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

import passlib

RECORD = Path(__file__).parents[1] / "passlib" / "book" / "tuned.json"
SEED = 1000
CANDIDATES, FINALISTS = 64, 8
SCENARIOS = [
    passlib.Scenario([(5, 4), (15, 6)], num_antennas=count, leakage=leakage)
    for count in (4, 8, 12, 16)
    for leakage in (0, 0.5)
]
HEAT, FINAL = np.split(passlib.draw_users(320, SEED), [64])  # the drops of the two rounds
STRATEGIES = ("best1bin", "currenttobest1bin", "randtobest1bin", "rand1bin")


def candidate(method: str, point: np.ndarray) -> dict[str, Any]:
    """The settings at a point of the unit cube, to two digits."""
    numbers = {"perturbation": 1e-3 * 1000 ** point[0]}  # 1 mm to 1 m
    words = {}
    if method == "pso-zf":
        numbers["inertia"] = 0.2 + 0.8 * point[1]
    else:
        numbers["mutation"] = 0.1 + 0.9 * point[1]
        numbers["recombination"] = point[2]
        words["strategy"] = STRATEGIES[int(point[3] * len(STRATEGIES))]
    return {name: float(f"{value:.2g}") for name, value in numbers.items()} | words


def candidates(method: str) -> list[dict[str, Any]]:
    """Settings spread evenly over the method's ranges."""
    return [candidate(method, point) for point in qmc.Sobol(4, rng=SEED).random(CANDIDATES)]


def mean_rate(method: str, options: dict[str, Any], drops: np.ndarray) -> float:
    """The mean sum rate from TOInit, with the drops shared out among the scenarios."""
    studies = [
        passlib.monte_carlo(s, method, own, seed=SEED, progress=False, init="two-pa", **options)
        for s, own in zip(SCENARIOS, np.split(drops, len(SCENARIOS)), strict=True)
    ]
    return float(np.mean([study.mean for study in studies]))


def tune(method: str) -> dict[str, Any]:
    """The method's best settings, and their mean sum rate in the final."""
    field = candidates(method)
    field.sort(key=lambda options: mean_rate(method, options, HEAT), reverse=True)
    rates = [mean_rate(method, options, FINAL) for options in field[:FINALISTS]]
    for rate, options in zip(rates, field, strict=False):
        print(f"{method}: {rate:.2f} bps/Hz with {options}", flush=True)
    return {"options": field[np.argmax(rates)], "sum_rate": round(max(rates), 2)}


if __name__ == "__main__":
    record = {"candidates": CANDIDATES} | {method: tune(method) for method in ("pso-zf", "de-zf")}
    RECORD.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    print("Run `make refresh` if the winners have changed.")
