"""Solve each problem once in a process, however many runs of the chapters ask for it.

Only the tests that run cells use this. The solvers' own tests, and nbval, call the real functions.
"""

import copy
import functools

import numpy as np

import passlib
from passlib.physics import fields
from passlib.studies import montecarlo

OF_FIELDS = ["rod_modes", "antenna_modes", "supermodes", "couplings", "overlaps", "matching_index"]


class NoKey(Exception):
    """A function takes part, and nothing shows what it depends on or what it changes."""


def key_of(value):
    """A hashable stand-in for an argument. A mode stands for itself."""
    if callable(value) or getattr(value, "propagation", None):
        raise NoKey
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, value.tobytes()
    if isinstance(value, dict):
        return key_of(sorted(value.items()))
    return tuple(map(key_of, value)) if isinstance(value, list | tuple) else (type(value), value)


def remembered(function, duplicate=copy.copy):
    """The function, with a memory. Each caller gets a ``duplicate``, which it may change."""
    results = {}

    @functools.wraps(function)
    def once(*arguments, **options):
        try:
            key = key_of([arguments, options])
        except NoKey:
            return function(*arguments, **options)
        if key not in results:
            results[key] = function(*arguments, **options)
        return duplicate(results[key])

    return once


SOLVE = remembered(passlib.solve, copy.deepcopy)
FIELDS = {name: remembered(getattr(fields, name)) for name in OF_FIELDS}


def remember(monkeypatch):
    """Put the functions with a memory in place of the real ones, for one test."""
    for module in (passlib, montecarlo):
        monkeypatch.setattr(module, "solve", SOLVE)
    for name, function in FIELDS.items():
        monkeypatch.setattr(fields, name, function)
