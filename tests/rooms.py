"""Searches in a room, on its table and without it. The tests and the benchmarks share them."""

import dataclasses

import numpy as np

import passlib
from passlib.physics.patterns import horizontal, vertical

HALL = passlib.Room(x=(-0.5, 20.5), y=(-0.25, 10.5), z=(-1, 2.75))


def tilted(direction):
    return (vertical(direction) + horizontal(direction)) / np.sqrt(2)


def narrow(direction):
    """A beam square to the rod, 5° wide, with a floor 30 dB below its peak."""
    off_axis = np.degrees(np.arcsin(direction[..., :1].clip(-1, 1)))
    return vertical(direction) * 10 ** ((13 - np.minimum(12 * (off_axis / 5) ** 2, 30)) / 20)


def hidden(s):
    """The scenario with each room inside a plain function, so that no search makes a table."""

    def hide(room):
        return lambda *link: room(*link)

    given = s.propagation
    return s.replace(propagation=hide(given) if callable(given) else list(map(hide, given)))


COMPARISONS = {  # the method, the antennas' pattern and the conditions
    "`elementwise`": ("elementwise", None, {}),
    "`elementwise`, with a 5° beam": ("elementwise", narrow, {}),
    "`tdma`": ("tdma", None, {}),
    "`robust`, over 400 MHz": ("robust", None, {"bandwidth": 400e6}),
    "`robust`, with a 5° beam and errors of 0.1 m": ("robust", narrow, {"user_error": 0.1}),
    "`robust`, for a walk of 5 mm": ("robust", None, {"moved": 5e-3, "evm_db": -30}),
}


def search(name, num_antennas=12, bounces=2):
    """A comparison's scenario, method, options and conditions. `robust` has Chapter 19's effort."""
    method, pattern, conditions = COMPARISONS[name]
    room = dataclasses.replace(HALL, pattern=pattern, bounces=bounces)
    s = passlib.Scenario([(5, 4), (15, 6)], num_antennas, noise_dbm=-78, propagation=room)
    effort = {"starts": 16, "sweeps": 5} if method == "robust" else {}
    return s, method, effort | conditions, conditions


def lost_to_the_table(name, **size):
    """The mean rate over 20 drops without the table, less that with it; both in the room itself."""
    s, method, options, conditions = search(name, **size)
    drops, means = passlib.draw_users(20), []
    for searched in (hidden(s), s):
        study = passlib.monte_carlo(searched, method, drops, n_jobs=1, progress=False, **options)
        pairs = zip(drops, study.solutions, strict=True)
        rates = [
            passlib.mean_rate(s.replace(users=u), f, samples=400, **conditions) for u, f in pairs
        ]
        means.append(np.mean(rates))
    return means[0] - means[1]
