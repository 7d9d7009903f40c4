"""The months over which a fleet's use of parts was watched."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from models.arrays import Floats
from models.timeline import gaps
from transforms.calendar import EPOCH, MONTH_DAYS, Calendar, days_of, shifted

_BUSY_MONTH = 7  # issues; with this many in a usual month, an empty one is missing from the export


@dataclass(frozen=True, slots=True)
class Span:
    """`slots` is the days of a month that an issue can be dated. `stopped` is set if the records did."""

    calendar: Calendar
    watched: Floats
    slots: float
    stopped: date | None = None


def orders_span(first: date, last: date, dates: pl.Series) -> Span:
    """Order lines cover their fleet's watch, unless they began to name parts only later."""
    days = np.unique(days_of(dates))
    if len(days) and gaps.began_late(days, (first - EPOCH).days):
        first = EPOCH + timedelta(days=int(days[0]))
    return _between(first, last, MONTH_DAYS)


def issues_span(dates: pl.Series, as_of: date) -> Span:
    """The store's records run from its first issue to the as-of date, or until they fall silent."""
    days, records = np.unique(days_of(dates), return_counts=True)
    first, last = (EPOCH + timedelta(days=day) for day in (gaps.first_believed(days, records), int(days[-1])))
    if not _are_monthly(dates.unique(), len(dates)):
        is_silent = gaps.fell_silent(days, (as_of - EPOCH).days)
        return _between(first, last if is_silent else as_of, MONTH_DAYS, last if is_silent else None)
    # A total dated once a month stands for that whole month.
    due = _month_end(as_of)
    if as_of.day < min(max(day.day for day in dates.unique()), due.day) and last < as_of.replace(day=1):
        due = shifted(due, -1)
    months = max((_month_end(last) - first).days / MONTH_DAYS, 1)
    is_silent = due > _month_end(last) and (
        len(dates) / months >= _BUSY_MONTH or gaps.fell_silent(days, (due - EPOCH).days)
    )
    span = _between(first.replace(day=1), _month_end(last) if is_silent else due, 1)
    return Span(span.calendar, np.round(span.watched), 1, last if is_silent else None)


def _between(first: date, last: date, slots: float, stopped: date | None = None) -> Span:
    months = Calendar.back_to(last, pl.Series([first]))
    ends = (np.array([(day - EPOCH).days]) for day in (first, last))
    return Span(months, months.watched(*ends)[0], slots, stopped)


def _are_monthly(days: pl.Series, issues: int) -> bool:
    """Each date is the first or last of its month, or the same day of it, too often for chance."""
    is_regular = days.dt.day().n_unique() == 1 or (days == days.dt.month_end()).all()
    is_one_a_month = days.dt.month_start().n_unique() == len(days)
    return (
        len(days) >= 3
        and is_one_a_month
        and bool(is_regular or issues >= _BUSY_MONTH * len(days) >= 6 * _BUSY_MONTH)
    )


def _month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])
