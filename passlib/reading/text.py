"""Turn a file's bytes into text, and recognise files that are not tables."""

import codecs
import re

# How each kind of file begins. The first match counts.
_BINARY_FORMATS = {
    "an Excel workbook": rb"PK\x03\x04.*(\[Content_Types\]|xl/)",
    "an OpenDocument workbook": rb"PK\x03\x04.*opendocument",
    "a NumPy archive": rb"PK\x03\x04.*\.npy",
    "a zip archive or a workbook": rb"PK\x03\x04",
    "an Excel 97 workbook or another Office file": rb"\xd0\xcf\x11\xe0",
    "a Parquet file": rb"PAR1[\x00-\x08\x15]",
    "an Arrow or Feather file": rb"ARROW1\x00",
    "an HDF5 file": rb"\x89HDF",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format 3\x00",
    "a compressed archive": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
    "a PDF file": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff",
}
_TEXT_FORMATS = {
    "JSON lines": r"[{\[].*[}\]][ \t]*\n\s*[{\[]",
    "JSON": r"""\{\s*["'}]|\[\s*([\[\]{"]|[-+.\deE]+\s*,)""",
    "HTML": r"(?i)<(!doctype html|html|table)",
    "XML": r"<[?!A-Za-z]",
    "rich text (RTF)": r"\{\\rtf",
    "YAML": r"(---\n)?(\w+:\s*\n\s*)*- +(\w+: |[-\[{])",
}
_SAMPLE = 10_000  # bytes or characters that are enough to tell a format

_INVISIBLE = dict.fromkeys([0xFEFF, 0x200B, 0x1A], "")
_TYPOGRAPHIC = {0x2212: "-", 0xA0: " "}
_FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}


def wrong_format(name: str) -> ValueError:
    """The error to raise for a file of another kind."""
    return ValueError(f"this is {name}, not a table in plain text; save it as CSV")


def text_format(text: str) -> str | None:
    """The name of the format that a text begins like, such as JSON, if there is one."""
    start = text[:_SAMPLE].lstrip()
    for name, pattern in _TEXT_FORMATS.items():
        if re.match(pattern, start):
            return name
    return None


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = data[:200]
    if start.count(0) > len(start) / 4:  # in UTF-16, one byte of each ASCII character is zero
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def decode(data: bytes) -> str:
    """Bytes to text, with plain newlines, and ASCII for the characters that only look like it."""
    for name, pattern in _BINARY_FORMATS.items():
        if re.match(pattern, data[:_SAMPLE], re.DOTALL):
            raise wrong_format(name)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"this is binary data, or damaged {encoding} text") from None
        text = data.decode("latin-1")  # numbers are ASCII in every code page
    if "\0" in text:
        raise wrong_format("binary data")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.translate(_INVISIBLE | _TYPOGRAPHIC | _FULL_WIDTH)
