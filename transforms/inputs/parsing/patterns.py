"""The patterns of `bands` and `unpivot`, in which `{}` is a value and `*` any other text."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache

import polars as pl

from transforms.inputs.parsing import dates
from transforms.inputs.parsing.text import TOTAL_LABEL
from warehouse.tables.row_text import MERGED

_YEAR = r"[-/ ']*(?P<year>(?:19|20)?[0-9]{2})"
_QUARTERS = (
    f"Q(?P<quarter>[1-4]){_YEAR}",
    f"(?P<quarter>[1-4])Q{_YEAR}",
    f"{_YEAR}[-/ ]*Q(?P<quarter>[1-4])",
)


def value_in(text: str, pattern: str) -> str | None:
    """Case and spacing do not matter."""
    found = _regex(pattern).fullmatch(" ".join(text.split())[:500])
    return found[1].strip() if found else None


def band_value(cells: Sequence[str], pattern: str) -> str | None:
    """A pattern that does not begin with a label fits only a row of one cell, and no total or page number."""
    filled = [cell for cell in cells if cell.strip() not in ("", MERGED)]
    if pattern.startswith(("{}", "*")) and (len(filled) != 1 or _is_furniture(filled[0])):
        return None
    return value_in(" ".join(filled), pattern)


def period_columns(
    header: Sequence[str], pattern: str, order: str | None, *, has_months: bool
) -> dict[int, str]:
    """The headers that name a day, a month or a year, by place.

    With `has_months`, days that all start or all end their months stand for those months, as they do
    in a workbook that shows them as `Jan-22`. Quarters and fiscal years count only where nothing else does,
    since beside months they are totals.
    """
    patterns = _alternatives(pattern)
    values = [next(filter(None, (value_in(cell, one) for one in patterns)), None) for cell in header]
    named = pl.Series(values, dtype=pl.String)
    days = dates.days_of(named)
    readings = dates.readings(days).select([order] if order else dates.ORDERS)
    is_day = readings.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    is_period = is_day | dates.periods(days)["start"].is_not_null()
    found = {
        at: text for at, text in enumerate(days) if text and (is_period[at] or dates.is_month_name(text))
    }
    for reading in readings.filter(is_day) if has_months and is_day.sum() > 1 else ():
        if not reading.has_nulls() and _are_months(reading.to_list()):
            return found | {at: f"{day:%Y-%m}" for at, day in zip(is_day.arg_true(), reading, strict=True)}
    return found or _quarters(values) or _fiscal_years(values)


def _alternatives(pattern: str) -> list[str]:
    """`Parts|Labor {}` has either word."""
    choice = re.search(r"\w+(?:\|\w+)+", pattern)
    return (
        [pattern, *(pattern.replace(choice[0], word) for word in choice[0].split("|"))]
        if choice
        else [pattern]
    )


def _quarters(names: Sequence[str | None]) -> dict[int, str]:
    """Each is its middle month, as no date is of a quarter's precision."""
    found = {}
    for at, name in enumerate(names):
        if parts := next(
            filter(None, (re.fullmatch(form, name or "", re.IGNORECASE) for form in _QUARTERS)), None
        ):
            found[at] = f"{_year(parts['year'])}-{3 * int(parts['quarter']) - 1:02}"
    return found


def _fiscal_years(names: Sequence[str | None]) -> dict[int, str]:
    found = (re.fullmatch(f"FY{_YEAR}", name or "", re.IGNORECASE) for name in names)
    return {at: _year(parts["year"]) for at, parts in enumerate(found) if parts}


def _year(digits: str) -> str:
    return digits if len(digits) == 4 else f"{19 if digits >= '50' else 20}{digits}"


def _are_months(days: list[date]) -> bool:
    return any(all((day + timedelta(step)).day == 1 for day in days) for step in (0, 1))


def _is_furniture(cell: str) -> bool:
    return bool(re.search(rf"{TOTAL_LABEL}|^\W*(?:page \d|printed\b|$)", cell, re.IGNORECASE))


@cache
def _regex(pattern: str) -> re.Pattern[str]:
    special = {"{}": "(.*?)", "*": ".*", " ": " ?"}
    parts = re.split(r"(\{\}|\*| )", " ".join(pattern.split()))
    text = "".join(special.get(part) or re.escape(part) for part in parts)
    # A space that ends the value must be there, or the value could end anywhere.
    return re.compile(text.replace("(.*?) ?", "(.+?) ").replace("(.+?) .*", r"(\S+)(?: .*)?"), re.IGNORECASE)
