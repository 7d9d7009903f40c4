"""Ties the demand for parts to the forecast of failures, so that ageing and plans reach the stock."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from models.arrays import Floats, ratio, recency, sums
from models.units import DAYS_PER_YEAR, YEAR
from transforms.calendar import days_of
from transforms.frames import float_column, ints
from transforms.spares.rules import Rules, setting
from transforms.spares.spans import Span
from warehouse.tables.names import ALL, SERIES

_STEADYING = 2  # failures a year, added to both sides so that a rare series moves no stock
_ROSTERED = 0.9  # of a fleet's units, for their number to be believed


def next_year(basis: pl.DataFrame, forecast: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The basis with year 1's `expected`, and `lasting`: the rate over the whole cover, over year 1's."""
    years = forecast.drop_nulls("expected").sort(*SERIES, "year")
    first = years.filter(year=1).select(*SERIES, "expected")
    cover, year = setting(years, rules, "cover_days") / DAYS_PER_YEAR, ints(years, "year")
    is_last = np.append(year[1:] == 1, True)[: len(year)]  # the last year forecast holds from then on
    share = np.clip(cover - year + 1, 0, np.where(is_last, np.inf, 1)) / cover
    average = sums(np.cumsum(year == 1) - 1, share * float_column(years, "expected"), first.height)
    lasting = pl.Series(ratio(average, float_column(first, "expected"), 1))
    return basis.join(first.with_columns(lasting=lasting), on=SERIES, how="left").with_columns(
        pl.col("activity", "lasting").fill_null(1.0)
    )


def with_steps(series: pl.DataFrame, alerts: pl.DataFrame, shifts: pl.DataFrame) -> pl.DataFrame:
    """Adds the day on which each series' failures last `stepped`."""
    steps = [alerts.select(*SERIES, date="change_date"), shifts.filter(measure="failures").drop("measure")]
    latest = pl.concat(steps).group_by(SERIES).agg(stepped=pl.max("date"))
    return series.join(latest, on=SERIES, how="left", maintain_order="left")


def with_drivers(items: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """Adds the `driver`: the item's component, else the whole unit. `share` of its use follows the driver.

    The store's issues do not say why a part was used, so they follow only a component that they name.
    """
    own = series.filter(pl.col("failures") > 0).select(*SERIES, driver="component")
    named = pl.col("driver").is_not_null() | (pl.col("group") != "part_issues")
    figures = series.select("fleet", "expected", "activity", "lasting", "stepped", driver="component")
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
    """For the items of one fleet: their drivers' failures by month, and those drivers' past forecasts.

    `units` were in service at the end of each month. The use that follows no failures follows them.
    """

    items: pl.DataFrame
    failures: Floats
    watched: Floats
    units: Floats
    past: dict[int, Floats]

    @classmethod
    def of(
        cls,
        items: pl.DataFrame,
        span: Span,
        watched: Floats,
        failures: pl.DataFrame,
        past: pl.DataFrame,
        units: pl.DataFrame,
    ) -> Self:
        """`failures` counts by component and date, and `watched` is the fleet's own watch by month."""
        names = items.select("driver").unique().sort("driver").with_columns(row=pl.int_range(pl.len()))
        days = failures.filter(pl.col("date") <= span.calendar.end).join(
            names, left_on="component", right_on="driver"
        )
        width = span.calendar.months + 1
        cells = ints(days, "row") * width + span.calendar.month_of(days_of(days["date"])) + 1
        counts = sums(cells, float_column(days, "len"), names.height * width).reshape(names.height, width)[
            :, 1:
        ]
        items = items.join(names, on="driver", maintain_order="left")
        made = past.join(names, left_on="component", right_on="driver")
        origins, forecasts = days_of(made["origin"]), {}
        for month in np.flatnonzero(np.isin(span.calendar.edges, origins)):
            then = origins == span.calendar.edges[month]
            forecasts[int(month)] = np.full(names.height, np.nan)
            forecasts[int(month)][ints(made, "row")[then]] = float_column(made, "expected")[then]
        is_watched = span.watched > 0
        return cls(
            items, counts * is_watched, watched * is_watched, _in_service(items, span, units), forecasts
        )

    def stepped(self, span: Span) -> Floats:
        """The month of the step in each item's own component, if most of its use follows that, else NaN."""
        follows = (pl.col("following") > 0.5) & (pl.col("driver") != ALL)
        days = float_column(self.items.select(pl.when(follows).then("stepped")), "stepped")
        return np.where(np.isnan(days), np.nan, span.calendar.month_of(np.nan_to_num(days).astype(np.int64)))

    def now(self, half_life: float) -> Floats:
        activity = float_column(self.items, "activity")
        return activity * self._growth(
            ratio(float_column(self.items, "driven"), activity), len(self.watched), half_life
        )

    def then(self, month: int, half_life: float) -> Floats:
        made = self.past.get(month, np.full(len(self.failures), np.nan))
        return self._growth(made[ints(self.items, "row")], month, half_life)

    def _growth(self, expected: Floats, month: int, half_life: float) -> Floats:
        """The forecast over the past failures, weighted as the parts' own past is."""
        weights = recency(month, half_life)
        past = ratio(YEAR * (self.failures[:, :month] @ weights), self.watched[:month] @ weights, np.nan)
        growth = (expected + _STEADYING) / (past[ints(self.items, "row")] + _STEADYING)
        seen = self.watched[:month] * weights
        size = ratio(self.units[month - 1] * seen.sum(), self.units[:month] @ seen, 1)
        return size + float_column(self.items, "following") * (
            np.where(np.isnan(growth), size, growth) - size
        )


def _in_service(items: pl.DataFrame, span: Span, units: pl.DataFrame) -> Floats:
    """All 1 without a roster, and for the store's issues, which may have gone to units that it lacks."""
    if items["group"][0] == "part_issues" or units["on_roster"].sum() < _ROSTERED * units.height:
        return np.ones(span.calendar.months)
    dated, ends = units.drop_nulls("watched_from"), span.calendar.edges[1:]
    came, gone = dated["watched_from"], dated.filter(~pl.col("is_active"))["watched_until"].drop_nulls()
    entered, left = (np.sort(days_of(days)).searchsorted(ends, "right") for days in (came, gone))
    return np.asarray(entered - left, dtype=float)
