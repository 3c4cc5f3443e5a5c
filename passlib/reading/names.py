"""What a column's name says: "User 1 X (m)" is a position, and "Trial no." a label."""

import re
from typing import NamedTuple

from . import lengths
from .table import plain, words

USER = "user|usr|ue|u|rx|receiver|device|terminal|node|mobile|client|person"
DROP = (
    "drop|trial|run|sample|reali[sz]ation|snapshot|scenario|scene|case|instance|experiment|"
    "simulation|sim|iteration|iter|repetition|rep|round|episode|epoch|seed|layout|room|"
    "frame|slot|step|time|time[ _]?(?:step|stamp|slot)|t"
)
ID = "id|name|label"
_FILLER = f"users|{USER}|position|pos|point|p|location|loc|coordinate|coord|axis"  # says nothing
_POSITION_WORD = "[xyzh]|heights?|(alt|lat|long)itude|elevation|lat|lon|(east|north)(ing)?"


class Coordinate(NamedTuple):
    """What a name such as "User 1 X (m)" says."""

    axis: str  # "x", "y" or "z"
    user: int | None
    unit: str  # whatever else the name says, which ought to be a unit or nothing


def coordinate(name: str) -> Coordinate | None:
    """The coordinate that a column is named after, if any. The name is read from left to right."""
    name, read = plain(name[:100]), 0

    def take(pattern: str) -> str:
        nonlocal read
        match = re.compile(pattern).match(name, read)
        read = match.end() if match else read
        return match[0] if match else ""

    fillers, whole_fillers = rf"([\W_]|{_FILLER})*", rf"([\W_]|({_FILLER})(?![a-z]))*"
    take(fillers)
    number = take(r"\d{1,3}(?!\d)")  # as in ue1_x
    take(fillers)
    axis = take("height|altitude|alt|[xyz]|(?<![a-z])a")
    take(whole_fillers)
    if not number:
        number = take(r"\d{1,3}(?!\d)")  # as in x_user1
        take(whole_fillers)
    unit = lengths.symbol(re.sub(r"^in[ _]+", "", name[read:]).strip("."))
    in_brackets = name[:read].endswith(("(", "["))
    if not axis or not (unit in lengths.KNOWN_UNITS or in_brackets or number):  # as for "year"
        return None
    axis = {"a": "x", "x": "x", "y": "y"}.get(axis, "z")
    return Coordinate(axis, int(number) if number else None, unit)


def count_positions(names: list[str]) -> int:
    return sum(found is not None and found.axis != "z" for found in map(coordinate, names))


def label_columns(names: list[str], *kinds: str) -> list[int]:
    """The columns with these kinds of label, under names such as "Trial no." or "time (s)"."""
    before = r"\W*((i|id|idx|index)[\W_]+)?"
    after = r"s?[\W_]*(id|name|label|index|idx|number|num|no|nr)?\W*([(\[].*|_m?s)?"
    pattern = f"{before}({'|'.join(kinds)}){after}"
    return [column for column, name in enumerate(names) if re.fullmatch(pattern, plain(name))]


def looks_like_position(name: str, names: list[str]) -> bool:
    """Whether a column may hold a position: "bs_x", "latitude", or "vx" beside "vy"."""
    twins = {name.lower().replace("x", "y"), name.lower().replace("y", "x")} - {name.lower()}
    has_twin = any(other.lower() in twins for other in names)
    has_word = any(re.fullmatch(_POSITION_WORD, word) for word in words(name))
    return has_twin or has_word or coordinate(name) is not None
