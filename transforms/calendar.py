"""Months counted back from the as-of date, and years counted on from it."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl

from models.arrays import Floats, Ints
from models.units import DAYS_PER_YEAR, YEAR

EPOCH = date(1970, 1, 1)
MONTH_DAYS = DAYS_PER_YEAR / YEAR
_MOST_YEARS = 15


def shifted(day: date, months: int) -> date:
    """So many months later. A month's last day stays one."""
    year, month = divmod(day.year * YEAR + day.month - 1 + months, YEAR)
    last = calendar.monthrange(year, month + 1)[1]
    is_last = day.day == calendar.monthrange(day.year, day.month)[1]
    return date(year, month + 1, last if is_last else min(day.day, last))


def days_of(dates: pl.Series, missing: int = 0) -> Ints:
    """Dates as days from 1970."""
    return dates.to_physical().fill_null(missing).to_numpy().astype(np.int64)


@dataclass(frozen=True, slots=True)
class Calendar:
    """Whole years of months. Month m is the days (edges[m], edges[m + 1]], and the last ends on `end`."""

    end: date
    edges: Ints

    @classmethod
    def back_to(cls, end: date | None, starts: pl.Series) -> Self:
        """Far enough back for the earliest of `starts`, within a limit."""
        end = end or EPOCH
        today = (end - EPOCH).days
        span = today - int(days_of(starts, today).min(initial=today))
        months = YEAR * min(span // 365 + 1, _MOST_YEARS)
        return cls(end, np.array([(shifted(end, month) - EPOCH).days for month in range(-months, 1)]))

    @property
    def months(self) -> int:
        return len(self.edges) - 1

    def month_of(self, days: Ints) -> Ints:
        """Each day's month; −1 before the first."""
        table = np.searchsorted(self.edges, np.arange(self.edges[0], self.edges[-1] + 1)) - 1
        return np.asarray(table.take(days - self.edges[0], mode="clip"), dtype=np.int64)

    def watched(self, first: Ints, last: Ints) -> Floats:
        """For each span of days, both ends included, how much of each month it holds, in average months."""
        low, high = np.maximum(self.edges[:-1], first[:, None] - 1), np.minimum(self.edges[1:], last[:, None])
        return np.asarray(np.maximum(high - low, 0) / MONTH_DAYS, dtype=float)

    def dates(self, months: Ints) -> pl.Series:
        """The last day of so many months."""
        return pl.Series(self.edges[months], dtype=pl.Int32).cast(pl.Date)


def years_ahead(as_of: date | None, horizon: int) -> pl.DataFrame:
    """`year`, `starts_on` and `ends_on`."""
    ends = [shifted(as_of, YEAR * year) if as_of else None for year in range(horizon + 1)]
    starts = [end and end + timedelta(days=1) for end in ends[:-1]]
    return pl.DataFrame(
        {"year": range(1, horizon + 1), "starts_on": starts, "ends_on": ends[1:]},
        schema={"year": pl.Int64, "starts_on": pl.Date, "ends_on": pl.Date},
    )
