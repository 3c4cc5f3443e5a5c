"""Read users' positions from a table, however it was saved."""

import codecs
import csv
import os
import re
import unicodedata
from pathlib import Path

import numpy as np

from .checks import Array, refusal
from .montecarlo import MAX_DROPS

MAX_BYTES = 64 * 2**20
_TOP_LINES = 100  # where the header, or the first drop, must be
_DELIMITERS = "\t;|, "
_METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "km": 1000, "ft": 0.3048, "in": 0.0254}
_SPELT = {"feet": "ft", "foot": "ft", "inch": "in", "inches": "in"} | {
    prefix + word: letter + "m"
    for prefix, letter in [("", ""), ("centi", "c"), ("milli", "m"), ("kilo", "k")]
    for word in ("metre", "metres", "meter", "meters")
}
_NAME = re.compile(r"([axy])[ _-]?([1-9])(?!\d)[\s_/,.]*(?:in\s+)?[(\[]?\s*(.*?)\s*[)\]]?\.?")
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([a-zA-Z]*)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands?
_OTHER_UNIT = re.compile(r"\b(?:[cmk]m|ft|feet|inches|(?:centi|milli|kilo)met(?:re|er)s?)\b", re.I)
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average|avg|median|std|min|max):?", re.I)

_PLAIN = (  # invisible marks go; typographic and full-width characters become ASCII
    dict.fromkeys([0xFEFF, 0x200B, 0x1A], "")
    | {0x2212: "-", 0xA0: " "}
    | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
)

Row = tuple[int, list[str]]  # the line's number in the file, and its cells
Columns = dict[str, tuple[int, str]]  # "a1" -> its index and its unit as written


def _decode(data: bytes) -> str:
    """Bytes to text. Numbers are ASCII in every code page, so Latin-1 is a safe last resort."""
    if data.startswith(
        (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5", b"\x93NUMPY", b"\x1f\x8b")
    ):
        raise ValueError("this is a workbook, an archive or a binary array; save it as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"this {encoding} text is damaged or cut short") from None
        text = data.decode("latin-1")
    if "\0" in text:
        raise ValueError("this is not a text file; save it as CSV")
    return text.translate(_PLAIN)


def _split(lines: list[str], delimiter: str, first: int = 1) -> list[Row]:
    """The rows that hold anything, without their trailing empty cells."""
    if delimiter == " ":
        lines = [" ".join(re.sub(r"(?<=\d) (?=[(\[])", "", line).split()) + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, number = [], first
    try:
        for cells in reader:
            cells = [cell.strip().strip("'") for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            spilled = (line for cell in cells for line in cell.split("\n")[1:])
            if any(line.count(delimiter) >= 3 and re.search(r"\d", line) for line in spilled):
                raise csv.Error("a quotation mark is not closed")
            if cells:
                rows.append((number, cells))
            number = first + reader.line_num
    except csv.Error as error:
        raise ValueError(f"row {number}: {error}") from None
    return rows


def _cells(line: str, delimiter: str) -> list[str]:
    return next((cells for _, cells in _split([line[:10_000]], delimiter)), [])


def _numeric(cell: str) -> bool:
    match = _NUMBER.fullmatch(cell)
    return bool(match and _unit(match[2]) in ("", *_METRES)) or cell.lower() in ("nan", "inf")


def _unit(text: str) -> str:
    text = text.strip("()[] ").lower()
    return _SPELT.get(text, text)


def _names(cells: list[str]) -> list[tuple[str, int, str]]:
    """The position columns among some header cells: name, index and unit."""
    plain = (unicodedata.normalize("NFKC", cell).lower() for cell in cells)
    matches = enumerate(_NAME.fullmatch(" ".join(cell.split())) for cell in plain)
    return [(m[1].replace("x", "a") + m[2], i, _unit(m[3])) for i, m in matches if m]


def _is_index(rows: list[Row]) -> bool:
    """Whether the first column counts the rows, from 0 or 1."""
    firsts = [cells[0] for _, cells in rows]
    return any(firsts == [str(i + start) for i in range(len(rows))] for start in (0, 1))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("# ", "% ")) or line.strip() in ("#", "%")


def _data_delimiter(lines: list[str]) -> str:
    return max(
        _DELIMITERS, key=lambda d: sum(sum(map(_numeric, _cells(line, d))) for line in lines)
    )


def _with_header(number: int, header: list[str], rows: list[Row], spaced: bool) -> Columns:
    """The columns that a header names. Takes a row of units off ``rows``, if there is one."""
    columns: Columns = {}
    names = _names(header)
    for name, index, unit in sorted(names, key=lambda n: n[2] not in ("", *_METRES)):
        if name not in columns:
            columns[name] = index, unit
        elif unit in ("", *_METRES):
            raise ValueError(f"row {number}, column {index + 1}: {name} is named twice")
    users = max(2, *(int(name[1]) for name in columns))
    wanted = [letter + str(k + 1) for k in range(users) for letter in "ay"]
    if missing := [name for name in wanted if name not in columns]:
        raise ValueError(f"row {number}: the header has no column {', '.join(missing)}")
    # R and pandas can leave the index column out of the header.
    shift = all(len(c) == len(header) + 1 for _, c in rows) and len(rows) > 1 and _is_index(rows)
    columns = {name: (columns[name][0] + shift, columns[name][1]) for name in wanted}
    below = [_unit(rows[0][1][i]) for i, _ in columns.values() if rows and i < len(rows[0][1])]
    if len(below) == len(columns) and set(below) <= set(_METRES):
        columns = {n: (i, u or b) for (n, (i, u)), b in zip(columns.items(), below, strict=True)}
        del rows[0]
    units = {unit for _, unit in columns.values()}
    for name, (index, unit) in columns.items():
        where = f"row {number}, column {index + 1} ({name})"
        if unit and unit not in _METRES:
            raise ValueError(f"{where}: unknown unit {unit!r}; use one of {', '.join(_METRES)}")
        if not unit and units - {"", "m"}:
            raise ValueError(f"{where}: no unit, though another column is not in metres")
    width = len(header) + shift
    last = max(index for index, _ in columns.values())
    for row, cells in rows:
        notes_run_on = last < width - 1 < len(cells) and not _numeric(cells[width - 1])
        if (len(cells) > width and not notes_run_on) or (spaced and len(cells) < width):
            raise ValueError(
                f"row {row}, column {min(len(cells), width) + 1}: {len(cells)} cells, "
                f"but the header has {width}"
            )
    return columns


def _without_header(rows: list[Row]) -> Columns:
    """The columns a1, y1, a2, y2 in that order. Takes any title off ``rows``."""
    above = None
    while rows and not (_numeric(rows[0][1][0]) or sum(map(_numeric, rows[0][1])) >= 3):
        above = rows[0]
        if len(above[1]) >= 4 and sum(map(_numeric, above[1])) == 2:
            break  # a drop with bad cells, not a title
        del rows[0]
        if above[0] > _TOP_LINES:
            rows.clear()
    if not rows:
        return {}
    width = max(len(cells) for _, cells in rows)
    if above and above is not rows[0] and len(above[1]) == width >= 4:
        raise ValueError(f"row {above[0]}: name the columns a1, y1, a2, y2; got {above[1][:6]}")
    if rows[0][1] in (list("0123"), ["", *"0123"]):
        raise ValueError(f"row {rows[0][0]}: 0, 1, 2, 3 may be a header; write a1, y1, a2, y2")
    labelled = not any(_numeric(cells[0]) for _, cells in rows)
    shift = int(width > 4 and (labelled or (len(rows) > 1 and _is_index(rows))))
    for row, cells in rows:
        if len(cells) > 4 + shift and _numeric(cells[4 + shift]):
            raise ValueError(
                f"row {row}, column {5 + shift}: more than four numbers; "
                "add a header that names a1, y1, a2, y2"
            )
    return {name: (i + shift, "") for i, name in enumerate(["a1", "y1", "a2", "y2"])}


def _values(rows: list[Row], columns: Columns, delimiter: str) -> Array:
    """The table in metres, (drops, columns)."""
    values, marks = [], {}
    doubtful: list[tuple[str, str]] = []
    settled = False  # by a number whose separator can only be a decimal mark
    for row, cells in rows:
        if any(_SUMMARY.fullmatch(cell) for cell in cells[:1]):
            raise ValueError(f"row {row}, column 1: {cells[0]!r} is a summary, not a drop")
        for name, (index, unit) in columns.items():
            cell = cells[index] if index < len(cells) else ""
            where = f"row {row}, column {index + 1} ({name})"
            match = _NUMBER.fullmatch(cell)
            own = _unit(match[2]) if match else ""
            if not match or (own and (own not in _METRES or unit not in ("", own))):
                what = f"{cell[:40]!r} is not a number of {unit or 'm'}" if cell else "empty cell"
                raise ValueError(f"{where}: {what}")
            text, scale = match[1], _METRES[own or unit or "m"]
            if mark := "," if "," in text else "." if "." in text else "":
                marks[mark] = where
                if len(marks) > 1:
                    raise ValueError(f"{where}: decimal points and commas are mixed; use one")
                foreign = (mark == ",") != (delimiter == ";")
                if not _GROUPED.fullmatch(text):
                    settled = True
                elif foreign and (mark == "," or scale < 1):
                    doubtful.append((where, text))
            values.append(float(text.replace(",", ".")) * scale)
            if not abs(values[-1]) <= 1e6:
                raise ValueError(f"{where}: {cell[:40]!r} is more than 1e6 m away")
    all_metres = all(unit in ("", "m") for _, unit in columns.values())
    if doubtful and not settled and not (all_metres and len(doubtful) == len(values)):
        where, text = doubtful[0]
        raise ValueError(f"{where}: {text!r} may be a decimal or thousands; write it plainly")
    return np.reshape(values, (len(rows), -1))


def _parse(text: str) -> Array:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > 2 * MAX_DROPS + _TOP_LINES:
        raise ValueError(f"too many lines; the limit is {MAX_DROPS:,} drops")
    lines = [line + "\n" for line in text.split("\n")]
    if sum(not line.isspace() for line in lines) > MAX_DROPS + _TOP_LINES:
        raise ValueError(f"too many rows; the limit is {MAX_DROPS:,} drops")
    top = lines[:_TOP_LINES]
    headers = [
        (len({name for name, _, _ in names}), sum(u in ("", *_METRES) for *_, u in names), i, -d)
        for i, line in enumerate(top)
        for d, delimiter in enumerate(_DELIMITERS)
        if len(names := _names(cells := _cells(re.sub(r"^\s*[#%] *", "", line), delimiter))) > 1
        and sum(map(_numeric, cells)) < 2
    ]
    lines = ["\n" if _is_comment(line) else line for line in lines]
    if headers:
        *_, index, choice = max(headers)
        delimiter = _DELIMITERS[-choice]
        header = _cells(re.sub(r"^\s*[#%] *", "", top[index]), delimiter)
        if top[index].lstrip().startswith(("#", "%")):  # NumPy's header may be delimited otherwise
            delimiter = _data_delimiter(lines[index + 1 : index + 11])
        rows = _split(lines[index + 1 :], delimiter, index + 2)
        columns = _with_header(index + 1, header, rows, delimiter == " ")
    else:
        delimiter = _data_delimiter(lines[:_TOP_LINES])
        rows = _split(lines, delimiter)
        columns = _without_header(rows)
        index = rows[0][0] - 1 if rows else 0
    if not rows:
        raise ValueError("no drops found; expected rows of a1, y1, a2, y2")
    if len(rows) > MAX_DROPS:
        raise ValueError(f"{len(rows):,} rows; the limit is {MAX_DROPS:,} drops")
    for number, line in enumerate(top[:index], 1):
        if (other := _OTHER_UNIT.search(line)) and not all(unit for _, unit in columns.values()):
            raise ValueError(
                f"row {number}, column 1: the title says {other[0]!r}; "
                "give each column's unit in the header, as in 'a1 (m)'"
            )
    return _values(rows, columns, delimiter).reshape(len(rows), -1, 2)


def read_users(path: str | os.PathLike[str]) -> Array:
    """Read drops of users from a CSV file: (drops, K, 2), as (a, y) in metres.

    Each row is one drop. The columns are a1, y1, a2, y2 (x for a is fine, and a3, y3 add a third
    user), by name in any order, or without a header in that order. The encoding, delimiter and
    decimal mark are detected. Titles, blank rows and other columns are passed over. A header may
    give a unit: m, cm, mm, km, ft or in. The limits are 64 MiB and 1,000,000 drops.

    Raises:
        ValueError: Naming the row and column of anything that could be read in two ways.
    """
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "the name of a CSV file")
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"the file is too large; the limit is {MAX_BYTES >> 20} MiB")
        return _parse(_decode(data))
    except OSError as error:
        raise ValueError(f"{path}: cannot read the file: {error.strerror}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
