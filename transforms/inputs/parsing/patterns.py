"""The patterns of `bands` and `unpivot`, in which `{}` is a value and `*` any other text."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache

import polars as pl

from transforms.inputs.parsing import dates
from transforms.inputs.parsing.text import TOTAL_LABEL
from warehouse.tables.row_text import MERGED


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
    in a workbook that shows them as `Jan-22`.
    """
    named = pl.Series([value_in(cell, pattern) for cell in header], dtype=pl.String)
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
    return found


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
