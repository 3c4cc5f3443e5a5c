"""Tell from a name what it stands for: a coordinate, a drop, a user or a summary."""

import re
import unicodedata
from typing import NamedTuple

from . import lengths

_LONGEST_NAME = 100
_AXES = {"x": "x", "a": "x", "y": "y", "z": "z", "height": "z", "altitude": "z", "alt": "z"}

_USER = "user|usr|ue|u|rx|receiver|device|terminal|node|mobile|client|person"
_DROP = (
    "drop|trial|run|sample|reali[sz]ation|snapshot|scenario|scene|case|instance|experiment|"
    "simulation|sim|iteration|iter|repetition|rep|round|episode|epoch|seed|layout|room|"
    "frame|slot|step|time|time[ _]?(?:step|stamp|slot)|t"
)
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average|avg|median|std|min|max):?", re.I)
_IDENTIFIER = "id|name|label"
_COUNTER = f"{_IDENTIFIER}|index|idx|number|num|no|nr"

# Around the axis and the user's number, a name may have punctuation and words that add nothing.
_WORD = f"(?:{_USER}|users|position|pos|p|point|location|loc|coordinate|coord|axis)"
_BEFORE = rf"(?:[\W_]|{_WORD})*"
_AFTER = rf"(?:[\W_]|{_WORD}(?![a-z]))*"
_NUMBER = r"\d{1,3}(?!\d)"
_AXIS = "(?P<axis>height|altitude|alt|[xyz]|(?<![a-z])a)"
_COORDINATE_PATTERNS = [
    re.compile(f"{_BEFORE}(?P<user>{_NUMBER}){_BEFORE}{_AXIS}{_AFTER}(?P<rest>.*)"),  # ue1_x
    re.compile(f"{_BEFORE}{_AXIS}{_AFTER}(?P<user>{_NUMBER})?{_AFTER}(?P<rest>.*)"),  # x1, pos_x
]
_POSITION_WORDS = {
    *("x", "y", "z", "h", "height", "heights", "altitude", "elevation"),
    *("lat", "latitude", "lon", "longitude", "east", "easting", "north", "northing"),
}


class Coordinate(NamedTuple):
    """What a name such as "User 1 X (m)" says."""

    axis: str  # "x", "y" or "z"
    user: int | None
    unit: str  # whatever else the name says, which ought to be a unit or nothing


def plain(name: str) -> str:
    """A name without its differences of letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).lower().split())


def coordinate(name: str) -> Coordinate | None:
    """The coordinate that a column is named after, if any."""
    name = plain(name)
    if len(name) > _LONGEST_NAME:
        return None
    for pattern in _COORDINATE_PATTERNS:
        if match := pattern.fullmatch(name):
            user = int(match["user"]) if match["user"] else None
            unit = lengths.symbol(re.sub(r"^in[ _]+", "", match["rest"]).strip("."))
            in_brackets = name[: match.start("rest")].endswith(("(", "["))
            if lengths.is_known(unit) or in_brackets or user is not None:  # not "year" or "x_bs"
                return Coordinate(_AXES[match["axis"]], user, unit)
    return None


def count_coordinates(names: list[str]) -> int:
    """How many of some names are those of an x or a y."""
    return sum(found is not None and found.axis != "z" for found in map(coordinate, names))


def _is_label(name: str, words: str) -> bool:
    name = re.sub(r"[(\[].*|_m?s$", "", plain(name))  # "time (s)" is a time
    pattern = rf"(?:(?:i|id|idx|index)[\W_]+)?(?:{words})s?[\W_]*(?:{_COUNTER})?\W*"
    return re.fullmatch(pattern, name) is not None


def is_drop(name: str) -> bool:
    """Whether a column says which drop a row is in: "drop", "Trial no.", "run_id"."""
    return _is_label(name, _DROP)


def is_user(name: str) -> bool:
    """Whether a column says which user a row is: "user", "UE index"."""
    return _is_label(name, _USER)


def is_identifier(name: str) -> bool:
    """Whether a column labels the rows without saying what they are: "id", "name"."""
    return _is_label(name, _IDENTIFIER)


def is_summary(label: str) -> bool:
    """Whether a row's label is one such as "Total" or "mean"."""
    return _SUMMARY.fullmatch(label) is not None


def words(text: str) -> list[str]:
    """The words of a name or a title: "bsX_1" has "bs" and "x"."""
    return re.findall("[a-z]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", text)))


def looks_like_position(name: str, header: list[str]) -> bool:
    """Whether a column may hold a position: "bs_x", "latitude", or "vx" beside "vy"."""
    if coordinate(name) or _POSITION_WORDS.intersection(words(name)):
        return True
    twins = {name.lower().replace("x", "y"), name.lower().replace("y", "x")} - {name.lower()}
    return any(other.lower() in twins for other in header)
