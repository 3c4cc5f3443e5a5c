"""Turn a file's bytes into a header and rows of cells."""

import codecs
import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .lengths import is_number

TOP_LINES = 100  # where the header, or else the first row, must be
NAME_THEM = (
    "name the columns in a header, each for what it holds: such as x1, y1, x2, y2 if a row is "
    "a drop, or drop, user, x, y if a row is one user"
)
_SAMPLE = 10_000  # characters that are enough to judge a file or a line
_DELIMITERS = "\t;|, "  # the earlier one wins a tie
_COMMENT = re.compile(r"\s*[#%](?: |\s*$)")  # with no space, "#1" is a label and "#N/A" a fault
_HEADER_MARK = re.compile(r"\s*[#%]+ *(?:(?:columns|fields|format) *: *)?", re.IGNORECASE)
_PROSE_WORDS = {
    *("the", "of", "and", "for", "from", "by", "with", "in", "on", "at", "to", "is", "are"),
    *("per", "each", "my", "positions", "coordinates", "users", "drops", "data"),
}
_PLAIN = (  # invisible marks go; typographic and full-width characters become ASCII
    dict.fromkeys([0xFEFF, 0x200B, 0x1A], "")
    | {0x2212: "-", 0xA0: " "}
    | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
)


class Row(NamedTuple):
    """A row's cells, without the empty ones at its end."""

    number: int  # of its line in the file, from 1
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table(NamedTuple):
    """A table whose rows are split only when asked for, so that a huge one is refused quickly."""

    lines: list[str]  # the whole file
    start: int  # how many of them lie above the rows
    delimiter: str
    header: Row = Row(0, [])  # with no cells if there is none
    header_is_comment: bool = False

    def rows(self) -> Iterator[Row]:
        """The rows, without blank ones, comments and repeats of the header."""
        body = ("" if _COMMENT.match(line) else line for line in self.lines[self.start :])
        rows = _split(body, self.delimiter, self.start + 1)
        return (row for row in rows if row.cells != self.header.cells)

    def row(self, index: int) -> Row:
        """One of the rows, counted from 0. A table with none is refused here."""
        for row in itertools.islice(self.rows(), index, None):
            return row
        raise ValueError(f"no drops found; expected rows of numbers in the first {TOP_LINES} lines")

    def column(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows()]

    def place(self, row: Row, column: int) -> str:
        name = self.header.cell(column)
        return f"row {row.number}, column {column + 1}" + (f" ({name})" if name else "")

    def count_lines(self) -> int:
        """The lines that hold anything, which is quick and close to the number of rows."""
        body = self.lines[self.start :]
        return sum(1 for line in body if line.strip(_DELIMITERS) and not _COMMENT.match(line))


def decode(data: bytes) -> str:
    """Bytes to text. Numbers are ASCII in every code page, so Latin-1 is a safe last resort."""
    start = data[:200]
    encoding = "utf-8"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start.count(0) > len(start) / 4:  # in UTF-16, one byte of each ASCII character is zero
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\0" in text:
        raise ValueError("this is binary data, such as a workbook, or damaged text; save it as CSV")
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_PLAIN)


def _split(lines: Iterable[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows that hold anything. ``first`` is the number of the first line."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = first
    try:
        for cells in reader:
            if first + reader.line_num > number + 1:  # a quoted cell runs over several lines
                swallowed = (line for cell in cells for line in cell.split("\n")[1:])
                if any(_count_numbers(line, delimiter) >= 2 for line in swallowed):
                    raise csv.Error("a cell runs on over other rows")
            cells = [cell.strip().strip("'") for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, cells)
            number = first + reader.line_num
    except csv.Error as error:
        raise ValueError(f"row {number}: {error}; close any open quotation mark") from None


def _cells(line: str, delimiter: str) -> list[str]:
    return next((row.cells for row in _split([line[:_SAMPLE]], delimiter)), [])


def _count_numbers(line: str, delimiter: str) -> int:
    return sum(map(is_number, _cells(line, delimiter)))


def _best_delimiter(lines: Iterable[str]) -> str:
    """The delimiter that finds the most numbers in the first rows."""
    rows = (line for line in lines if line.strip() and not _COMMENT.match(line))
    top = list(itertools.islice(rows, TOP_LINES))
    return max(_DELIMITERS, key=lambda d: sum(_count_numbers(line, d) for line in top))


def _names(line: str, delimiter: str) -> list[str]:
    """A line's cells as a header, which may be in a comment, as NumPy writes it."""
    if mark := _HEADER_MARK.match(line):
        line = line[mark.end() :]
    if delimiter == " ":  # "x (m)" is one name, and so is "x in m"
        line = re.sub(r" (?=[(\[])|(?<=[\dxyXY]) in (?=\w)", "_", line[:_SAMPLE])
    return _cells(line, delimiter)


def plain(name: str) -> str:
    """A name without its differences of letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).lower().split())


def words(text: str) -> list[str]:
    """The words of a name or a title: "bsX_1" has "bs" and "x"."""
    return re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _is_prose(line: str) -> bool:
    return not _PROSE_WORDS.isdisjoint(line.lower().split())


def _with_header(lines: list[str], count_positions: Callable[[list[str]], int]) -> Table | None:
    """The header names the most positions. Of equals, it is the last before the rows begin."""
    table = None
    most = 2
    rows_have_begun = False
    for number, line in enumerate(lines[:TOP_LINES], 1):
        delimiter = max(_DELIMITERS, key=lambda d: count_positions(_names(line, d)))
        names = _names(line, delimiter)
        count = count_positions(names)
        is_comment = _HEADER_MARK.match(line) is not None
        is_remark = count < 4 and (is_comment or delimiter == " ") and _is_prose(line)
        is_best = count > most or (count == most and not rows_have_begun)
        if is_best and not is_remark and sum(map(is_number, names)) < 2:
            if is_comment:  # it need not be delimited as the rows are
                delimiter = _best_delimiter(itertools.islice(lines, number, None))
            table = Table(lines, number, delimiter, Row(number, names), is_comment)
            most, rows_have_begun = count, False
        elif table and not is_comment:
            rows_have_begun |= _count_numbers(line, table.delimiter) >= most
    return table


def _refuse_rows_above(table: Table, positions: int) -> None:
    """Rows above the header would be lost as a title."""
    for number, line in enumerate(table.lines[: table.start - 1], 1):
        cells = [] if _HEADER_MARK.match(line) else _cells(line, table.delimiter)
        numbers = sum(map(is_number, cells))
        fits_header = len(cells) == len(table.header.cells) and numbers >= positions
        if fits_header or numbers == len(cells) >= 4:
            raise ValueError(
                f"row {number}: {line[:40]!r} lies above the header in row {table.start}; "
                "keep one table in the file, with its header first"
            )


def _may_name_columns(line: str, widths: set[int]) -> bool:
    """Whether a line has a name for each column, or may put x and y in an order of its own."""
    axes = "".join(word for word in words(line[:_SAMPLE]) if word in ("x", "y"))
    if len(axes) >= 4 and "y" in axes and not (axes == "xyxy" and _is_prose(line)):
        return True
    for delimiter in _DELIMITERS:
        names = _names(line, delimiter)
        if delimiter == " ":
            fits = len(names) in widths and not _is_prose(line)
        else:
            fits = len(names) in widths or (len(names) >= 4 and " " not in "".join(names))
        if fits and not any(map(is_number, names)):
            return True
    return False


def _without_header(lines: list[str]) -> Table:
    """The rows begin at the first line that holds numbers as a row does, even a faulty row."""
    delimiter = _best_delimiter(lines)
    top = [[] if _COMMENT.match(line) else _cells(line, delimiter) for line in lines[:TOP_LINES]]
    counts = [sum(map(is_number, cells)) for cells in top]
    enough = max(2, min(4, max(counts)))  # so many numbers are surely no title
    widths = {len(cells) for cells, count in zip(top, counts, strict=True) if count >= enough}
    for index, (cells, count) in enumerate(zip(top, counts, strict=True)):
        is_full = len(cells) in widths and not (delimiter == " " and _is_prose(lines[index]))
        if count and (is_number(cells[0]) or is_full or (count >= 2 and len(cells) >= 4)):
            return Table(lines, index, delimiter)
        if widths and _may_name_columns(lines[index], widths):
            raise ValueError(
                f"row {index + 1}: {NAME_THEM}; got {lines[index][:60]!r}. "
                "If that is only a remark, put the header below it"
            )
    return Table(lines, len(lines), delimiter)


def read_table(text: str, count_positions: Callable[[list[str]], int]) -> Table:
    """Find the header, the delimiter and the rows. ``count_positions`` judges a line's names."""
    lines = text.split("\n")
    table = _with_header(lines, count_positions)
    if table is None:
        return _without_header(lines)
    _refuse_rows_above(table, count_positions(table.header.cells))
    return table
