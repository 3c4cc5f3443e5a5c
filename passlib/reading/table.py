"""Split a text into a title, a header and rows of cells."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from . import names
from .lengths import is_number

TOP_LINES = 100  # where the header, or else the first row, must be
_DELIMITERS = "\t;|, "  # the earlier one wins a tie
_LONGEST_HEADER = 10_000  # characters that are looked at in a line of the top
_COMMENT = re.compile(r"\s*[#%](?: |\s*$)")  # with no space, "#1" is a label and "#N/A" a fault
_HEADER_MARK = re.compile(r"\s*[#%]+ *(?:(?:columns|fields|format) *: *)?", re.IGNORECASE)
_PROSE_WORDS = {
    *("the", "of", "and", "for", "from", "by", "with", "in", "on", "at", "to", "is", "are"),
    *("per", "each", "my", "positions", "coordinates", "users", "drops", "data"),
}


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
    header: Row | None  # the line that names the coordinates
    unknown_header: Row | None = None  # or else one that seems to give other names

    def rows(self) -> Iterator[Row]:
        """The rows, without blank ones, comments and repeats of the header."""
        body = itertools.islice(self.lines, self.start, None)
        uncommented = ("" if _COMMENT.match(line) else line for line in body)
        for row in _split(uncommented, self.delimiter, self.start + 1):
            if self.header is None or row.cells != self.header.cells:
                yield row

    def row(self, index: int) -> Row:
        """One of the rows, counted from 0."""
        return next(itertools.islice(self.rows(), index, None))

    def column(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows()]

    def has_commented_header(self) -> bool:
        return bool(self.header and _HEADER_MARK.match(self.lines[self.header.number - 1]))

    def has_row_names(self) -> bool:
        """Whether the first column has text in every row."""
        return not any(is_number(row.cell(0)) for row in self.rows())

    def has_index(self) -> bool:
        """Whether the first column counts two or more rows, from 0 or 1."""
        first = self.row(0).cell(0)
        if first not in ("0", "1"):
            return False
        cells = self.column(0)
        return len(cells) > 1 and cells == [str(int(first) + i) for i in range(len(cells))]

    def count_lines(self) -> int:
        """The lines that hold anything, which is quick and close to the number of rows."""
        body = self.lines[self.start :]
        return sum(1 for line in body if line.strip(_DELIMITERS) and not _COMMENT.match(line))

    def title(self) -> list[tuple[int, str]]:
        """The number and text of each line above the first row, except the header."""
        above = enumerate(self.lines[: self.row(0).number - 1], 1)
        return [(n, line) for n, line in above if self.header is None or n != self.header.number]


class _Header(NamedTuple):
    """One way to read a line as the header."""

    row: Row
    coordinates: int  # how many it names
    delimiter: str  # of the rows below it


def _split(lines: Iterable[str], delimiter: str, first: int) -> Iterator[Row]:
    """The rows that hold anything. ``first`` is the number of the first line."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = first
    try:
        for cells in reader:
            following = first + reader.line_num
            if following > number + 1 and _swallows_rows(cells, delimiter):
                raise ValueError(f"row {number}: a quotation mark is not closed; close it")
            cells = [cell.strip().strip("'") for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, cells)
            number = following
    except csv.Error:
        raise ValueError(
            f"row {number}: a cell is too long; look for a quotation mark that is not closed"
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell runs on over lines that look like rows."""
    for cell in cells:
        for line in cell.split("\n")[1:]:
            if _count_numbers(_cells(line, delimiter)) >= 2:
                return True
    return False


def _cells(line: str, delimiter: str) -> list[str]:
    rows = list(_split([line[:_LONGEST_HEADER]], delimiter, 1))
    return rows[0].cells if rows else []


def _header_cells(line: str, delimiter: str) -> list[str]:
    """A line's cells if it is a header, which may be in a comment, as NumPy writes it."""
    if mark := _HEADER_MARK.match(line):
        line = line[mark.end() :]
    if delimiter == " ":
        line = re.sub(r" (?=[(\[])", "", line[:_LONGEST_HEADER])  # "x (m)" is one name
        line = re.sub(r"(?<=[\dxyXY]) in (?=\w)", "_in_", line)  # and so is "x in m"
    return _cells(line, delimiter)


def _count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _best_delimiter(lines: list[str]) -> str:
    """The delimiter that finds the most numbers."""

    def numbers_found(delimiter: str) -> int:
        return sum(_count_numbers(_cells(line, delimiter)) for line in lines)

    return max(_DELIMITERS, key=numbers_found)


def _is_prose(line: str) -> bool:
    return not _PROSE_WORDS.isdisjoint(line.lower().split())


def _read_as_header(top: list[str], index: int) -> _Header | None:
    """A line as the header, if it names at least two coordinates."""
    line = top[index]
    delimiter = max(_DELIMITERS, key=lambda d: names.count_coordinates(_header_cells(line, d)))
    cells = _header_cells(line, delimiter)
    coordinates = names.count_coordinates(cells)
    if coordinates < 2 or _count_numbers(cells) >= 2:
        return None
    below = [other for other in top[index + 1 :] if other.strip() and not _COMMENT.match(other)]
    if _HEADER_MARK.match(line):  # a comment need not be delimited as the rows are
        delimiter = _best_delimiter(below[:10])
    elif delimiter != " ":
        return _Header(Row(index + 1, cells), coordinates, delimiter)
    if coordinates < 4 and below:  # a remark, too, can mention x and y
        fits = len(cells) >= _count_numbers(_cells(below[0], delimiter))
        all_quoted = line.count('"') == 2 * len(cells)  # as R writes it, one name short
        if _is_prose(line) or not (fits or all_quoted):
            return None
    return _Header(Row(index + 1, cells), coordinates, delimiter)


def _find_header(top: list[str]) -> _Header | None:
    """The line that names the most coordinates. Of equals, the last before the rows begin."""
    best = None
    rows_have_begun = False
    for index, line in enumerate(top[:TOP_LINES]):
        if header := _read_as_header(top, index):
            names_more = best is None or header.coordinates > best.coordinates
            names_as_many = best is not None and header.coordinates == best.coordinates
            if names_more or (names_as_many and not rows_have_begun):
                best, rows_have_begun = header, False
        elif best and not _COMMENT.match(line):
            rows_have_begun |= _count_numbers(_cells(line, best.delimiter)) >= best.coordinates
    return best


def _refuse_rows_above(header: _Header, top: list[str]) -> None:
    """Rows above the header would be lost as a title."""
    for number, line in enumerate(top[: header.row.number - 1], 1):
        cells = [] if _HEADER_MARK.match(line) else _cells(line, header.delimiter)
        numbers = _count_numbers(cells)
        fits_header = len(cells) == len(header.row.cells) and numbers >= header.coordinates
        if fits_header or numbers == len(cells) >= 4:
            raise ValueError(
                f"row {number}: {line[:40]!r} lies above the header in row {header.row.number}; "
                "keep one table in the file, with its header first"
            )


def _is_row(cells: list[str]) -> bool:
    """Whether a line of a file with no header is a row, perhaps with bad cells, or a title."""
    if cells and is_number(cells[0]):
        return True
    numbers = _count_numbers(cells)
    return numbers >= 3 or (numbers == 2 and len(cells) >= 4)


def _may_be_header(line: str, delimiter: str, width: int) -> bool:
    """Whether a line may name the columns of rows that are ``width`` cells wide."""
    words = names.words(line[:_LONGEST_HEADER])
    axes = "".join(word for word in words if word in ("x", "y"))
    describes_usual_order = axes == "xyxy" and _is_prose(line)
    if axes.count("x") >= 2 and axes.count("y") >= 2 and not describes_usual_order:
        return True
    if not _HEADER_MARK.match(line) and len(_cells(line, delimiter)) == width:
        return delimiter != " " or not _is_prose(line)
    for candidate in _DELIMITERS:
        cells = _header_cells(line, candidate)
        if _count_numbers(cells) or not words:
            continue
        if len(cells) > 2 and names.count_coordinates(cells) >= 2 and not _is_prose(line):
            return True  # "user x y" over four columns is a header with a name too few
        if candidate == " ":
            if len(cells) == width and not _is_prose(line):
                return True
        elif len(cells) == width or (len(cells) >= 4 and " " not in "".join(cells)):
            return True
    return False


def _without_header(lines: list[str]) -> Table:
    """A table in which no line names the coordinates."""
    written = (i for i, line in enumerate(lines) if line.strip() and not _COMMENT.match(line))
    top = list(itertools.islice(written, TOP_LINES + 1))
    delimiter = _best_delimiter([lines[index] for index in top])
    split = {index: _cells(lines[index], delimiter) for index in top}
    starts = [index for index in top if _is_row(split[index])]
    if not starts:  # rows such as "alice, 5, 4" deserve a better message than "no drops"
        starts = [index for index in top if _count_numbers(split[index]) >= 2]
    if not starts:
        return Table(lines, len(lines), delimiter, None)
    start = starts[0]
    widths = {len(split[index]) for index in starts} - {1}
    for index in reversed(range(start)[-TOP_LINES:]):
        if any(_may_be_header(lines[index], delimiter, width) for width in widths):
            header = Row(index + 1, _header_cells(lines[index], delimiter))
            return Table(lines, start, delimiter, None, unknown_header=header)
    return Table(lines, start, delimiter, None)


def read_table(text: str) -> Table:
    """Find a text's header, its delimiter and where its rows begin."""
    lines = text.split("\n")
    top = lines[: 2 * TOP_LINES]
    header = _find_header(top)
    if header is None:
        return _without_header(lines)
    _refuse_rows_above(header, top)
    return Table(lines, header.row.number, header.delimiter, header.row)
