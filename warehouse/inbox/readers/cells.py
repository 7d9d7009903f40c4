"""The text of a typed cell, which is the same from every format."""

import math
import re
from datetime import datetime, timedelta

FAILED = "#VALUE!"
FRACTION = r"^-?\d+\.\d*[1-9]\d*(?:[eE].*)?$"
DAY_SECONDS = 86_400
EARLIEST_DATE = 10_000  # days; a smaller number that is shown as a time is a sum of times, not a date
LATEST_DATE = 2_958_466

_FRACTION = re.compile(FRACTION)
_NOT_CODES = re.compile(r'"[^"]*"|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\[\]]*\]')


def exact_number(digits: str) -> str:
    """A stored fraction gets `=` in front, so that 1.234 is never taken for a thousand."""
    return f"={digits}" if _FRACTION.match(digits) else digits.partition(".")[0]


def number(value: float) -> str:
    """To nine places, as fastexcel writes it."""
    return exact_number(f"{value:.9f}".rstrip("0")) if math.isfinite(value) else FAILED


def clock(seconds: float) -> str:
    if not math.isfinite(seconds):
        return FAILED
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' if seconds < -0.5 else ''}{minutes // 60}:{minutes % 60:02}:{rest:02}"


def moment(value: datetime) -> str:
    value = value.replace(tzinfo=None) + timedelta(microseconds=500)
    return value.isoformat(" ", "milliseconds").removesuffix(".000")


def error(shown: str) -> str:
    return "" if shown.strip() == "#N/A" else FAILED


def clock_reach(code: str) -> float:
    """The days below which a number in this format of Excel's is a duration; 0 if it never is."""
    codes = _NOT_CODES.sub("", code.lower()).partition(";")[0]
    if "[" in codes and re.search(r"\[[hms]+\]", codes):
        return math.inf
    return EARLIEST_DATE if re.search(r"h\W{0,3}m|m\W{0,3}s", codes) and "y" not in codes else 0
