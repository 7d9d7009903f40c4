"""The plan's time, in years between the as-of date's anniversaries, as days and as periods of the limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from models.arrays import Floats, Ints, floats
from models.plan.keeping import NEVER
from models.plan.optimiser import Periods
from transforms.calendar import EPOCH, shifted

_YEARS = np.arange(NEVER + 1)


@dataclass(frozen=True, slots=True)
class PlanCalendar:
    """`anniversaries` and `fiscal_ends`, the last day of each fiscal year, are days after the as-of date."""

    as_of: date | None
    anniversaries: Floats
    fiscal_ends: Floats

    @classmethod
    def of(cls, as_of: date | None, fiscal_ends: Sequence[date]) -> Self:
        """Without dates, the plan's years stand for the fiscal ones."""
        start = as_of or EPOCH
        days = floats([(shifted(start, 12 * int(year)) - start).days for year in _YEARS])
        return cls(as_of, days, floats([(end - start).days for end in fiscal_ends]) if as_of else days[1:])

    def time(self, days: Floats | float) -> Floats:
        return floats(np.interp(days, self.anniversaries, _YEARS))

    def times(self, dates: pl.Series) -> Floats:
        """NaN for NULL, and 0 for a day that has passed."""
        return self.time((dates - (self.as_of or EPOCH)).dt.total_days().cast(pl.Float64).to_numpy())

    def days(self, time: Floats) -> Floats:
        """The day in which each time falls, from 1; NaN for a time that never comes."""
        return floats(np.ceil(np.interp(time - 1e-9, _YEARS, self.anniversaries, right=np.nan)).clip(min=1))

    def year(self, time: Floats) -> Ints:
        return np.asarray(np.ceil(time - 1e-9).clip(1, NEVER), dtype=np.int64)

    def dates(self, time: Floats) -> pl.Series:
        days = self.days(time) + ((self.as_of - EPOCH).days if self.as_of else np.nan)
        return pl.Series(days).fill_nan(None).cast(pl.Int32).cast(pl.Date)

    def periods(self, horizon: int, *, by_year: bool, by_fiscal_year: bool) -> tuple[Periods, Ints, Ints]:
        """The periods, with the plan year and the fiscal year of each, from 0."""
        years = self.anniversaries[1 : horizon + 1]
        fiscal = self.fiscal_ends[self.fiscal_ends < years[-1]]
        closes = np.union1d(years if by_year else years[-1:], fiscal if by_fiscal_year else [])
        periods = Periods(self.time(np.append(0, closes[:-1] + 1)), self.time(closes))
        return periods, np.searchsorted(years, closes), np.searchsorted(fiscal, closes)
