"""Ways to place the antennas and choose the precoder, and ``solve``, the one door to them all.

The paper's are ``orthogonal`` (Algorithm 1), ``swarm`` (Algorithm 2) and ``baselines``. Ours are
``elementwise``, ``robust``, ``noma``, the upper ``bound`` and the mean rate of ``averaging``.
They draw on ``placement``, ``one_user``, ``search``, ``evolution`` and ``duality``.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import checks, units
from ..physics.channel import only_rod
from ..scenario import Scenario
from ..solution import Solution, check_modes, infeasible, inseparable
from . import baselines, elementwise, noma, orthogonal, robust, swarm

METHODS: dict[str, Callable[..., Solution]] = {
    "orthogonal": orthogonal.orthogonal,
    "pso-zf": swarm.pso_zf,
    "de-zf": swarm.de_zf,
    "elementwise": elementwise.elementwise,
    "robust": robust.robust,
    "tdma": baselines.tdma,
    "noma": noma.noma,
    "miso-digital": baselines.miso_digital,
    "miso-hybrid": baselines.miso_hybrid,
}
_ZERO_FORCING_SEARCHES = ("pso-zf", "de-zf", "elementwise", "robust")
_RANDOM = (*_ZERO_FORCING_SEARCHES, "noma")  # the methods that take a generator


@functools.cache
def default_options(method: str) -> dict[str, Any]:
    """A method's options, with their defaults."""
    parameters = inspect.signature(METHODS[method]).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


@units.checked
def solve(s: Scenario, method: str, *, seed: int = 0, **options: Any) -> Solution:
    """Place the antennas and choose the precoder.

    Args:
        s: The scenario.
        method: ``"orthogonal"`` (Algorithm 1), ``"pso-zf"`` (Algorithm 2), ``"de-zf"``,
            ``"elementwise"``, ``"robust"``, ``"tdma"``, ``"noma"``, ``"miso-digital"`` or
            ``"miso-hybrid"``.
        seed: For the methods that draw random numbers.
        options: The method's own keyword arguments.

    Returns:
        A solution that meets every constraint, or one with ``feasible=False`` and a reason.

    Raises:
        ValueError: For an unknown method or option, or a scenario that the method is not for.
    """
    if not isinstance(s, Scenario):
        raise checks.refusal("s", s, "a Scenario")
    function = METHODS[checks.choice("method", method, METHODS)]
    seed = checks.count("seed", seed, 0)
    for name in options:
        if name not in default_options(method):
            known = ", ".join(default_options(method)) or "none"
            raise ValueError(f"{method} has no option {name!r}; its options are: {known}")
    if method in ("orthogonal", "pso-zf", "de-zf") and s.protocol in ("selection", "combining"):
        allowed = f"'groups' or 'uniform' for {method}; elementwise and robust choose tunings"
        raise checks.refusal("protocol", s.protocol, allowed)
    if method in ("orthogonal", "tdma", "noma"):
        only_rod(s, f"{method} (to place several, use one of {', '.join(_ZERO_FORCING_SEARCHES)})")
    if method in ("orthogonal", *_ZERO_FORCING_SEARCHES):
        check_modes(s)
    if method in _ZERO_FORCING_SEARCHES and (reason := inseparable(s)):
        return infeasible(s, reason)
    if method in _RANDOM:
        return function(s, np.random.default_rng(seed), **options)
    return function(s, **options)
