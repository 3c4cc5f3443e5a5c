"""Lets a student check a number against a key that does not show the answer."""

import hashlib
import math

from .. import checks

_STEP = 1.0025  # answers are filed in bins of this ratio
_RIGHT, _CLOSE = 5, 40  # bins: a little over 1%, and about 10%


def _bin(value: float) -> int:
    return round(math.log(abs(value), _STEP))


def _key(exercise: str, negative: bool, index: int) -> str:
    return hashlib.sha256(f"{exercise} {negative} {index}".encode()).hexdigest()[:12]


def answer_key(exercise: str, answer: float) -> str:
    """The key of an exercise's answer, which must not be 0. It hides it from a glance only."""
    return _key(exercise, answer < 0, _bin(answer))


def check_answer(exercise: str, answer: float | None, key: str) -> None:
    """Print whether an answer is within 1% of the one behind ``key``."""
    if answer is None:
        print("Set `answer` to your number, with three significant digits, and run this again.")
        return
    value = checks.number("answer", answer)

    def within(bins: int) -> bool:
        nearby = range(_bin(value) - bins, _bin(value) + bins + 1) if value else []
        return any(_key(exercise, value < 0, index) == key for index in nearby)

    if within(_RIGHT):
        print("Right.")
    elif within(_CLOSE):
        print("Close, but over 1% off. Did you round along the way?")
    else:
        print("Not yet. Check the unit, and try the hint.")
