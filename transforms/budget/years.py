"""Fiscal years, and which of them each fleet's budget has."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from models.units import DAYS_PER_YEAR

YEAR = ("fleet", "fiscal_year")
KEY = (*YEAR, "line")


@dataclass(frozen=True, slots=True)
class FiscalYears:
    """`start` is a month and day, as `04-06`."""

    start: str
    named_by: str

    def of(self, day: date) -> int:
        return day.year - (f"{day:%m-%d}" < self.start) + self._shift

    def of_each(self, days: pl.Expr) -> pl.Expr:
        within = days.dt.month().cast(pl.Int64) * 100 + days.dt.day()
        is_early = within < int(self.start.replace("-", ""))
        return (days.dt.year().cast(pl.Int64) - is_early.cast(pl.Int64) + self._shift).alias("fiscal_year")

    def first_day(self, year: int) -> date:
        return date(year - self._shift, *map(int, self.start.split("-")))

    def current(self, as_of: date) -> int:
        return self.of(as_of + timedelta(days=1))

    @property
    def _shift(self) -> int:
        return int(self.named_by == "end" and self.start != "01-01")


def fleet_years(fleets: pl.DataFrame, fiscal: FiscalYears, as_of: date) -> pl.DataFrame:
    """Each row of `fleets` for each year from its first record to the last that its `horizon` covers.

    A year that the forecast covers only in part is left out, since it would read as a fall in cost.
    `days_ahead` counts the year's days after the as-of date, `span` is the same in years, and `years_ahead`
    reaches their middle.
    """
    current = fiscal.current(as_of)
    first = fiscal.of_each(pl.col("watched_from")).fill_null(current).clip(upper_bound=current)
    rows = fleets.with_columns(fiscal_year=pl.int_ranges(first, current + pl.col("horizon"))).explode(
        "fiscal_year"
    )
    years = rows["fiscal_year"].unique().sort()
    days = pl.DataFrame(
        {
            "fiscal_year": years,
            "period": [
                "past" if year < current else "future" if year > current else "current" for year in years
            ],
            "starts_on": [fiscal.first_day(year) for year in years],
            "ends_on": [fiscal.first_day(year + 1) - timedelta(days=1) for year in years],
        }
    )
    before = ((pl.col("starts_on") - as_of).dt.total_days() - 1).clip(0)
    until = (pl.col("ends_on") - as_of).dt.total_days().clip(0)
    days = days.with_columns(
        has_begun=pl.col("starts_on") <= as_of,
        days_ahead=until - before,
        span=(until - before) / DAYS_PER_YEAR,
        years_ahead=pl.when(until > 0).then(((before + until) / 2 / DAYS_PER_YEAR).round(6)),
    )
    return rows.join(days, on="fiscal_year").sort(YEAR)
