"""Ties the demand for parts to the forecast of failures, so that ageing and plans reach the stock."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from models.forecast.arrays import YEAR, Floats, ratio, recency, sums
from transforms.forecast.calendar import days_of
from transforms.forecast.layout import floats, ints
from transforms.names import ALL, DAYS_PER_YEAR, SERIES
from transforms.spares.rules import Rules, setting
from transforms.spares.spans import Span

_STEADYING = 2  # failures a year, added to both sides so that a rare series moves no stock


def next_year(basis: pl.DataFrame, forecast: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The basis with year 1's `expected`, and `lasting`: the rate over the whole cover, over year 1's."""
    years = forecast.drop_nulls("expected").sort(*SERIES, "year")
    first = years.filter(year=1).select(*SERIES, "expected")
    cover, year = setting(years, rules, "cover_days") / DAYS_PER_YEAR, ints(years, "year")
    is_last = np.append(year[1:] == 1, True)[: len(year)]  # the last year forecast holds from then on
    share = np.clip(cover - year + 1, 0, np.where(is_last, np.inf, 1)) / cover
    average = sums(np.cumsum(year == 1) - 1, share * floats(years, "expected"), first.height)
    lasting = pl.Series(ratio(average, floats(first, "expected"), 1))
    return basis.join(first.with_columns(lasting=lasting), on=SERIES, how="left").with_columns(
        pl.col("activity", "lasting").fill_null(1.0)
    )


def with_drivers(items: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """Adds the `driver`: the item's component, else the whole unit. `share` of its use follows the driver.

    The store's issues do not say why a part was used, so they follow only a component that they name.
    """
    own = series.filter(pl.col("failures") > 0).select(*SERIES, driver="component")
    named = pl.col("driver").is_not_null() | (pl.col("group") != "part_issues")
    figures = series.select("fleet", "expected", "activity", "lasting", driver="component")
    return (
        items.join(own, on=SERIES, how="left", maintain_order="left")
        .with_columns(following=pl.col("corrective_share") * named, driver=pl.col("driver").fill_null(ALL))
        .join(figures, on=["fleet", "driver"], how="left", maintain_order="left")
        .with_columns(
            pl.col("activity").fill_null(1.0),
            lasting=1 + pl.col("following") * (pl.col("lasting").fill_null(1) - 1),
        )
        .rename({"expected": "driven"})
    )


@dataclass(frozen=True, slots=True)
class Drivers:
    """For the items of one fleet: their drivers' failures by month, and those drivers' past forecasts."""

    items: pl.DataFrame
    failures: Floats
    watched: Floats
    past: pl.DataFrame

    @classmethod
    def of(
        cls, items: pl.DataFrame, span: Span, watched: Floats, failures: pl.DataFrame, past: pl.DataFrame
    ) -> Self:
        """`failures` counts by component and date, and `watched` is the fleet's own watch by month."""
        names = items.select("driver").unique().sort("driver").with_columns(row=pl.int_range(pl.len()))
        days = failures.filter(pl.col("date") <= span.calendar.end).join(
            names, left_on="component", right_on="driver"
        )
        width = span.calendar.months + 1
        cells = ints(days, "row") * width + span.calendar.month_of(days_of(days["date"])) + 1
        counts = sums(cells, floats(days, "len"), names.height * width).reshape(names.height, width)[:, 1:]
        items = items.join(names, on="driver", maintain_order="left")
        return cls(items, counts * (span.watched > 0), watched * (span.watched > 0), past)

    def now(self, half_life: float) -> Floats:
        activity = floats(self.items, "activity")
        return activity * self._growth(
            ratio(floats(self.items, "driven"), activity), len(self.watched), half_life
        )

    def then(self, origin: date, month: int, half_life: float) -> Floats:
        made = self.past.filter(origin=origin).select(driver="component", made="expected")
        expected = self.items.select("driver").join(made, on="driver", how="left", maintain_order="left")
        return self._growth(floats(expected, "made"), month, half_life)

    def _growth(self, expected: Floats, month: int, half_life: float) -> Floats:
        """The forecast over the past failures, weighted as the parts' own past is."""
        weights = recency(month, half_life)
        past = ratio(YEAR * (self.failures[:, :month] @ weights), self.watched[:month] @ weights, np.nan)
        growth = np.nan_to_num((expected + _STEADYING) / (past[ints(self.items, "row")] + _STEADYING), nan=1)
        return 1 + floats(self.items, "following") * (growth - 1)
