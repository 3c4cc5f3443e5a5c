"""The authors' checks of a chapter's text. They fail the tests, and never stop a reader."""

import contextlib
import os
import re
from collections.abc import Iterator

from .text import warn

STRICT_VARIABLE = "PASSLIB_STRICT"  # the book's own build and tests set it
NOTICE = "The text describes the values in the book, and this run differs from them"
_told = False


def start_afresh() -> None:
    """A notebook is being run again, so its reader may be told again."""
    global _told
    _told = False


@contextlib.contextmanager
def checking(what: str = "") -> Iterator[None]:
    """Run some assertions. The message of each is the phrase of the chapter that it bears out.

    ``what`` names the text, such as an exercise's solution, for those that have no message.
    """
    global _told
    try:
        yield
    except Exception as error:  # an edit can also remove something that a check reads
        phrase = str(error) if isinstance(error, AssertionError) else ""
        place = f"“{phrase}”" if phrase else what
        if os.environ.get(STRICT_VARIABLE):
            if place:
                raise AssertionError(f"the results do not bear out the text: {place}") from error
            raise
        if not _told:
            _told = True
            example = f" The first place is {place}." if place else ""
            warn(f"{NOTICE}. Go by your own figures and tables.{example}", "Note")


def quoted(*numbers: tuple[str, float]) -> None:
    """Assert the numbers in a chapter's prose. Each pair is one as written, and its value.

    Where the prose has that number more than once, give a phrase in which it is the first number.
    """
    for phrase, value in numbers:
        written = next(iter(re.findall(r"-?\d+(?:\.\d+)?", phrase)), phrase)
        decimals = len(written.partition(".")[2])
        computed = f"{value:z.{decimals}f}"
        assert computed == written, f"{phrase} [now {computed}]"
