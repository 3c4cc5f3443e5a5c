"""What only the notebooks of earlier releases use. It must keep working, and gets nothing new."""

from collections.abc import Callable
from typing import Any

import joblib
import numpy as np

from ..checks import Array
from ..methods import METHODS, default_options
from ..physics.coupling import leakage_with_decay
from ..scenario import Scenario
from ..studies.montecarlo import Study, monte_carlo
from .curves import SCHEMES
from .style import ARRAY_COLOUR

_SEARCH = ("particles", "iterations", "trust_radius", "perturbation")
_METHOD_OPTIONS = {"orthogonal": ("grid",), "de-zf": _SEARCH, "pso-zf": (*_SEARCH, "inertia")}
SCHEMES["Digital MISO, minimum rate"] = ("Digital MISO, minimum rate", ARRAY_COLOUR, "d", ":")


class ReleasedSettings:
    """The methods that ``Settings`` has for those notebooks alone."""

    values: dict[str, Any]

    def run(self, s: Scenario, method: Any, drops: Array, **options: Any) -> Study:
        """``monte_carlo`` with this notebook's seed, and its settings for the method."""
        return monte_carlo(
            s, method, drops, **{"seed": self.values["seed"]} | self._options(method) | options
        )

    def cached_run(self) -> Callable[..., Study]:
        """A :meth:`run` that solves each study once, for claims that share their studies.

        It remembers none in which a function takes part, since nothing shows what that depends on.
        """
        studies: dict[str, Study] = {}

        def run(s: Scenario, method: str, drops: Array, **options: Any) -> Study:
            is_ours = isinstance(method, str) and method in METHODS
            if not is_ours or s.propagation is not None or any(map(callable, options.values())):
                return self.run(s, method, drops, **options)
            every_option = default_options(method) | self._options(method) | options
            key = joblib.hash((s.replace(users=[(0, 0)]), method, drops, every_option))
            if key not in studies:
                studies[key] = self.run(s, method, drops, **options)
            return studies[key]

        return run

    def recorded(self, run: Callable[..., Study]) -> Callable[..., Study]:
        """``run`` itself. The notebooks of version 0.2 call this."""
        return run

    def _options(self, method: Any) -> dict[str, Any]:
        names = _METHOD_OPTIONS.get(method, ()) if isinstance(method, str) else ()
        return {name: self.values[name] for name in names if name in self.values}


def leakage_models(s: Scenario) -> dict[str, Scenario]:
    """The scenario under each choice of the decay rates α and the coupling at contact Ω.

    ΩL = π/2 is the least with which an antenna can take all of its mode.
    """
    models = {"One decay rate for both modes": s}
    for name, angle in [("π/2", np.pi / 2), ("π", np.pi), ("2π", 2 * np.pi)]:
        table = leakage_with_decay(s, angle / s.coupling_length)
        models[f"Each mode's own decay, ΩL = {name}"] = s.replace(leakage=table)
    return models
