"""Read numbers and their units, with decimal points or decimal commas."""

import array
import re
from collections.abc import Iterable

import numpy as np

from ..checks import Array

METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "km": 1000, "ft": 0.3048, "in": 0.0254}
KNOWN_UNITS = {"", *METRES}  # no unit means metres
NOT_METRES = r"\b([cmk]m(?![- ]wave)|ft|feet|inches|(?:centi|milli|kilo)met(?:re|er)s?)\b"
_MAX_METRES = 1e6
_SPELT_OUT = {"foot": "ft", "feet": "ft", "inch": "in", "inches": "in"} | {
    prefix + word: prefix[:1] + "m"
    for prefix in ("", "centi", "milli", "kilo")
    for word in ("metre", "metres", "meter", "meters")
}
_LENGTH = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([a-zA-Z]*)")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def symbol(unit: str) -> str:
    """A unit as ``METRES`` spells it: "cm" for "[Centimetres]". Other words stay as they are."""
    unit = unit.strip("()[] ").lower()
    return _SPELT_OUT.get(unit, unit)


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with or without a unit of length."""
    match = _LENGTH.fullmatch(cell)
    return symbol(match[2]) in KNOWN_UNITS if match else cell.lower() in ("nan", "inf")


def is_zero(cell: str) -> bool:
    match = _LENGTH.fullmatch(cell)
    return match is not None and float(match[1].replace(",", ".")) == 0


def to_metres(cells: Iterable[tuple[str, str, str]], delimiter: str) -> Array:
    """Convert a table's cells, each given as its text, its column's unit and its place."""
    usual_mark = "," if delimiter == ";" else "."
    values = array.array("d")
    marks = set()
    doubt = ""  # about a number such as 1,234
    mark_is_decimal = False  # shown by a number such as 1,5
    all_doubtful_metres = True  # then they are decimals, since no room is kilometres wide
    for cell, column_unit, place in cells:
        match = _LENGTH.fullmatch(cell)
        unit = symbol(match[2]) if match and match[2] else column_unit
        if not match or unit not in KNOWN_UNITS or column_unit not in ("", unit):
            fault = f"{cell[:40]!r} is not a number of {column_unit or 'm'}"
            raise ValueError(f"{place}: {fault if cell else 'empty cell'}; correct it")
        number, scale = match[1], METRES[unit or "m"]
        is_doubtful = False
        if "," in number or "." in number:
            mark = "," if "," in number else "."
            marks.add(mark)
            if len(marks) > 1:
                raise ValueError(f"{place}: decimal points and commas are mixed; use one of them")
            if not _MAYBE_THOUSANDS.fullmatch(number):
                mark_is_decimal = True
            elif mark != usual_mark and (mark == "," or scale < 1):
                is_doubtful = True
                doubt = doubt or f"{place}: {number!r} may be a decimal or thousands"
        all_doubtful_metres &= is_doubtful and scale == 1
        values.append(float(number.replace(",", ".")) * scale)
        if abs(values[-1]) > _MAX_METRES:
            raise ValueError(f"{place}: {cell[:40]!r} is more than 1e6 m away; check its unit")
    if doubt and not mark_is_decimal and not all_doubtful_metres:
        raise ValueError(f"{doubt}; write thousands with no separator, or add a fourth decimal")
    return np.array(values)
