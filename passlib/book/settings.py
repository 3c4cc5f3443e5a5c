"""A notebook's settings: its parameters, and the scenario and the drops that they describe."""

import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import units
from ..checks import Array
from ..methods.swarm import check_size
from ..reading.users import read_users
from ..studies.montecarlo import MAX_DROPS, count_of, draw_users
from . import asserting, parameters
from .guard import guard_for, loose_values
from .released import ReleasedSettings
from .text import warn

_PAPERS_ROOM = (3, 20), (3, 10)  # the ranges of a and y, m


class Settings(ReleasedSettings):
    """A notebook's parameters, converted and checked, each as an attribute.

    Args:
        namespace: The notebook's ``globals()``, or any mapping.
        names: The notebook's parameters, separated by spaces. No other variable is then taken
            for one, and the notebook refuses to run a cell on results from earlier values.
            Without ``names``, every variable with a parameter's name is taken.

    ``values`` holds them all, ``scenario`` is the Scenario that they describe, and ``warnings``
    lists what is allowed but probably not meant.
    """

    def __init__(self, namespace: Mapping[str, Any], names: str | None = None) -> None:
        try:
            self._take(namespace, names)
        except ValueError as error:
            lines = [f"ValueError: {error}"]  # which IPython then shows in place of a traceback
            vars(error)["_render_traceback_"] = lines.copy
            raise
        asserting.start_afresh()

    def _take(self, namespace: Mapping[str, Any], names: str | None) -> None:
        known = parameters.RESERVED if "__builtins__" in namespace else parameters.KNOWN
        own = names.split() if names else [name for name in known if name in namespace]
        guard = guard_for(namespace, own if names else [], Settings)
        given = guard.given if guard else namespace
        others = guard.others if guard else loose_values(namespace)
        strays = [name for name in others if name not in own]
        for name in strays:
            if name not in parameters.KNOWN and (meant := parameters.meant(name, own)):
                raise ValueError(f"there is no parameter {name!r}. Did you mean {meant!r}?")
        for name in own:
            if name not in given:
                raise ValueError(f"{name} has no value: run the parameters cell first")

        self.values = {name: parameters.convert(name, given[name]) for name in own}
        self.scenario = parameters.scenario_from(self.values)
        if "users" not in own:
            self.scenario = self.scenario.replace(users=self.fit(self.scenario.users))
        self._check_sweeps()
        path = self.values.get("users_file")
        with warnings.catch_warnings(record=True) as from_reader:
            warnings.simplefilter("always", UserWarning)
            self._file_drops = read_users(path) if path else None
        slips = list(units.doubts(self.values))
        self.warnings = [*(str(w.message) for w in from_reader), *self._doubts(), *slips]
        if names:
            for sentence in slips:  # it is said below, so the cells that use the value need not
                warnings.filterwarnings("ignore", re.escape(sentence))
            unused = strays if guard else [name for name in strays if name in known]
            self.warnings += [f"{name} is not a parameter of this notebook." for name in unused]
            for sentence in self.warnings:
                warn(sentence)

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["values"][name]
        except KeyError:
            raise AttributeError(f"this notebook has no parameter {name!r}") from None

    def _check_sweeps(self) -> None:
        """Refuse now what would otherwise fail in the middle of a sweep."""
        s, values = self.scenario, self.values
        for power in values.get("powers_dbm", []):
            s.replace(power_dbm=power)
        largest_swarm = max([values.get("particles", 1), *values.get("swarm_sizes", [])])
        for count in [s.num_antennas, *values.get("antenna_counts", [])]:
            check_size(s.replace(num_antennas=count), largest_swarm)

    def _doubts(self) -> Iterator[str]:
        length = self.scenario.waveguide_length
        ends = f"the waveguide's ends, at 0 and {length:g} m"
        groups: dict[str, ArrayLike] = {}
        if "users" in self.values:
            groups["the worked example"] = self.scenario.users
        if self._file_drops is not None:
            groups[Path(self.users_file).name] = self._file_drops
        for source, users in groups.items():
            a = np.array(users)[..., 0]
            if beyond := np.count_nonzero((a < 0) | (a > length)):
                yield (
                    f"{beyond} of {a.size} users in {source} lie beyond {ends}: their a runs from "
                    f"{a.min():g} to {a.max():g} m. Check the units and waveguide_length."
                )
        (near, far), (left, right) = self.room
        if near < 0 or far > length:
            yield f"a_range reaches beyond {ends}."
        if max(self.values.get("separations") or [0]) > far - near:
            yield f"The widest of the separations does not fit between a = {near:g} and {far:g} m."
        if not all(left <= y <= right for y in self.values.get("offsets") or []):
            yield f"Some offsets lie outside y_range, which is {left:g} to {right:g} m."

    @property
    def room(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Where users stand: the range of a and the range of y, m."""
        length = self.scenario.waveguide_length
        (papers_near, _), papers_sides = _PAPERS_ROOM
        near, far = self.values.get("a_range") or (min(papers_near, length / 2), length)
        left, right = self.values.get("y_range", papers_sides)
        return (near, far), (left, right)

    def fit(self, users: ArrayLike) -> Array:
        """Users (..., 2) of the paper's room, moved to the same places in this one."""
        papers_low, papers_high = np.transpose(_PAPERS_ROOM)
        low, high = np.transpose(self.room)
        share = (np.asarray(users) - papers_low) / (papers_high - papers_low)
        return (low + share * (high - low)).round(9)

    def _random(self, count: int, seed: int, num_users: int = 2) -> Array:
        a_range, y_range = self.room
        return draw_users(count, seed, num_users=num_users, a_range=a_range, y_range=y_range)

    def draw(self, num_users: int = 2) -> Array:
        """The drops, (drops, K, 2): every row of ``users_file``, or ``num_drops`` random ones.

        A file's first K users are taken, and any that it lacks are drawn at random.
        """
        given = self._file_drops
        count = self.num_drops if given is None else len(given)
        drops = self._random(count, self.seed, num_users)
        if given is not None:
            taken = min(num_users, given.shape[1])
            drops[:, :taken] = given[:, :taken]
            print(f"{count_of(count)}, with users 1 to {taken} from {Path(self.users_file).name}")
        return drops

    def fresh(self, factor: int) -> Array | None:
        """``factor`` times as many drops, none of them among :meth:`draw`'s; None for a file."""
        if self._file_drops is not None:
            return None
        total = min((factor + 1) * self.num_drops, MAX_DROPS)
        return self._random(total, self.seed)[self.num_drops :] if total > self.num_drops else None
