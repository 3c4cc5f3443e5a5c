"""Read numbers and their units, with decimal points or decimal commas."""

import re

METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "km": 1000, "ft": 0.3048, "in": 0.0254}
MAX_METRES = 1e6

_SPELT_OUT = {
    "m": ["metre", "metres", "meter", "meters"],
    "cm": ["centimetre", "centimetres", "centimeter", "centimeters"],
    "mm": ["millimetre", "millimetres", "millimeter", "millimeters"],
    "km": ["kilometre", "kilometres", "kilometer", "kilometers"],
    "ft": ["foot", "feet"],
    "in": ["inch", "inches"],
}
_SYMBOLS = {word: symbol for symbol, words in _SPELT_OUT.items() for word in words}
_NOT_METRES = re.compile(
    r"\b(?:[cmk]m(?![- ]wave)|ft|feet|inches|(?:centi|milli|kilo)met(?:re|er)s?)\b", re.IGNORECASE
)
_LENGTH = re.compile(
    r"(?P<number>[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>[a-zA-Z]*)"
)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def symbol(unit: str) -> str:
    """A unit as ``METRES`` spells it: "cm" for "[Centimetres]". Other words stay as they are."""
    unit = unit.strip("()[] ").lower()
    return _SYMBOLS.get(unit, unit)


def is_known(unit: str) -> bool:
    """Whether a symbol is a unit of length. No unit at all means metres."""
    return not unit or unit in METRES


def other_unit_in(text: str) -> str | None:
    """The first unit other than the metre that a text mentions."""
    match = _NOT_METRES.search(text)
    return match[0] if match else None


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with or without a unit of length."""
    match = _LENGTH.fullmatch(cell)
    return is_known(symbol(match["unit"])) if match else cell.lower() in ("nan", "inf")


def plain_number(cell: str) -> float | None:
    """A cell's number, whatever its unit, or None if it holds something else."""
    match = _LENGTH.fullmatch(cell)
    return float(match["number"].replace(",", ".")) if match else None


class LengthReader:
    """Converts one table's cells to metres, and checks that they agree on the decimal mark."""

    def __init__(self, delimiter: str) -> None:
        self._expected_mark = "," if delimiter == ";" else "."
        self._mark = ""
        self._mark_is_decimal = False  # proved by a number such as 1,5
        self._all_doubtful_metres = True
        self._first_doubt = ""

    def read(self, cell: str, column_unit: str, place: str) -> float:
        """One cell in metres. ``place`` says where it is, for an error."""
        if not cell:
            raise ValueError(f"{place}: empty cell; fill it in, or remove the whole drop")
        match = _LENGTH.fullmatch(cell)
        own_unit = symbol(match["unit"]) if match and match["unit"] else column_unit
        if not match or not is_known(own_unit) or column_unit not in ("", own_unit):
            raise ValueError(
                f"{place}: {cell[:40]!r} is not a number of {column_unit or 'm'}; "
                "correct it, or remove the whole drop"
            )
        number, scale = match["number"], METRES[own_unit or "m"]
        doubtful = self._note_mark(number, scale, place)
        if doubtful and not self._first_doubt:
            self._first_doubt = f"{place}: {number!r}"
        if not doubtful or column_unit not in ("", "m"):
            self._all_doubtful_metres = False
        metres = float(number.replace(",", ".")) * scale
        if abs(metres) > MAX_METRES:
            raise ValueError(f"{place}: {cell[:40]!r} is more than 1e6 m away; check its unit")
        return metres

    def _note_mark(self, number: str, scale: float, place: str) -> bool:
        """Remember a number's mark. Returns whether it may be a thousands separator."""
        if "," not in number and "." not in number:
            return False
        mark = "," if "," in number else "."
        if self._mark not in ("", mark):
            raise ValueError(
                f"{place}: {number!r}: decimal points and commas are mixed; "
                "use one decimal mark, and no thousands separators"
            )
        self._mark = mark
        if not _MAYBE_THOUSANDS.fullmatch(number):
            self._mark_is_decimal = True
            return False
        return mark != self._expected_mark and (mark == "," or scale < 1)

    def finish(self) -> None:
        """Refuse a number such as 1,234 if nothing in the table has shown what its mark means.

        If every number is like that and in metres, they are decimals: no room is kilometres wide.
        """
        if self._first_doubt and not self._mark_is_decimal and not self._all_doubtful_metres:
            raise ValueError(
                f"{self._first_doubt} may be a decimal or thousands; "
                "write thousands with no separator, or add a fourth decimal"
            )
