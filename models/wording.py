"""Figures and lists as a reader wants them in a sentence."""

import math
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from models.units import DAYS_PER_YEAR

UNKNOWN = "unknown"
LONG_IN_DAYS = 1000
Figure = float | Decimal | None
_SINGULAR = {"miles": "mile", "km": "km", "hours": "hour", "days": "day", "years": "year"}


def number(value: Figure, digits: int = 3) -> str:
    """So many significant digits, and no exponent: `1,230,000`, `12.3`, `0.00123`."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    places = digits - 1 - math.floor(math.log10(math.fabs(value)))
    text = f"{round(float(value), places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def whole(value: Figure) -> str:
    """An amount to the unit, or to three digits if it is small."""
    return number(value) if value is None or -100 < value < 100 else f"{value:,.0f}"


def money(value: Figure, currency: str | None) -> str:
    """An estimate: `USD 1.23 million`, `$45,600`."""
    if value is None:
        return UNKNOWN
    size = abs(float(f"{value:.3g}"))
    scale, word = next(
        pair for pair in ((1e9, " billion"), (1e6, " million"), (1, "")) if pair[0] <= max(size, 1)
    )
    text = number(size / scale) + word if size >= 10 or size == 0 or size < 0.1 else f"{size:.2f}"
    label = "" if not currency else currency if len(currency) == 1 else f"{currency} "
    return f"{'−' if value < 0 else ''}{label}{text}"


def money_range(low: float, high: float, currency: str | None) -> str:
    """`USD 1.2 to 3.4 million`."""
    first, last = money(low, currency), money(high, None)
    word = last.partition(" ")[2]
    return f"{first.removesuffix(f' {word}')} to {last}"


def percent(share: float | None, places: int = 0) -> str:
    """A share short of all or above none is never rounded to 100% or 0%."""
    if share is None:
        return UNKNOWN
    step = 10.0 ** -(places + 2)
    if 1 - step / 2 <= share < 1:
        return f"over {1 - step:.{places}%}"
    return f"under {step:.{places}%}" if 0 < share <= step / 2 else f"{share:,.{places}%}"


def day(value: date | None) -> str:
    return UNKNOWN if value is None else f"{value.day} {value:%b %Y}"


def age(value: float, clock: str) -> str:
    """Nobody thinks of a machine as 4,400 days old."""
    if clock == "days" and value > LONG_IN_DAYS:
        value, clock = value / DAYS_PER_YEAR, "years"
    text = number(value)
    return f"{text} {one_of(clock) if text == '1' else clock}"


def one_of(clock: str) -> str:
    return _SINGULAR[clock]


def some_of(names: Sequence[object], most: int = 5) -> str:
    """`A, B, C and 12 more`, so that one finding can stand for many units."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(number: int, noun: str) -> str:
    """`1 unit`, `1,200 units`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
