"""The forecast of failures: the backtest gives next year's level, and the process its path from there."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, ratio
from models.forecast.backtest import Backtest, reconciled, run_backtest
from models.forecast.restating import Restated
from models.forecast.smoothing import Months
from models.forecast.years import Years, failures_by_year, reconciled_years, with_ranges
from models.units import YEAR
from transforms.forecast.calendar import days_of
from transforms.forecast.index import ForecastIndex, ints, looked_up
from transforms.forecast.origins import Origins, failure_candidates, failure_months
from transforms.forecast.present import Present
from transforms.forecast.projection import Outlook
from transforms.frames import float_column
from warehouse.tables.names import SERIES


@dataclass(frozen=True, slots=True)
class Forecast:
    """`rows` names the series, and has their fleets' columns and the `method`. `level` is next year's
    forecast before any plan. `other` is the expectation under the other way of replacing units."""

    rows: pl.DataFrame
    tonight: Restated
    backtest: Backtest
    level: Floats
    years: Years
    other: Floats

    @property
    def months(self) -> Months:
        return self.tonight.months


def placed_failures(index: ForecastIndex, failures: pl.DataFrame) -> pl.DataFrame:
    """Adds each failure's series `s`, its `month`, and whether fits use it."""
    burn_in = pl.Series(index.setting("burn_in")[ints(index.series, "f")])
    placed = looked_up(failures, index.series.select(*SERIES, "s", burn_in=burn_in), SERIES)
    return placed.with_columns(
        month=pl.Series(index.calendar.month_of(days_of(placed["date"], -(10**6)))),
        is_fitted=~pl.col("is_entry") & ((pl.col("age") > pl.col("burn_in")) | (pl.col("burn_in") == 0)),
    )


def forecast_failures(
    index: ForecastIndex, origins: Origins, ahead: Outlook, failures: pl.DataFrame, present: Present
) -> Forecast:
    tonight = present.failures(index, failure_months(index, failures))
    months, paths = tonight.months, ahead.paths
    candidates, is_adjusted = failure_candidates(index, origins, months, failures), ahead.is_adjusted
    for candidate in (candidates.per_unit, candidates.process):
        candidate[is_adjusted, -1] = paths.failures_now[is_adjusted]
    backtest = run_backtest(months, index.family, candidates)
    rows = _described(index, ahead, backtest).with_columns(
        is_unwatched=pl.Series(months.watched.sum(axis=1) < 0.9)
    )
    is_dated, is_fitted = rows["is_dated"].to_numpy(), rows["is_fitted"].to_numpy()
    process = paths.failures_now * np.where(is_adjusted, 1, tonight.scale)
    usual = _level(index, backtest, np.where(is_fitted, process, backtest.expected[:, -1]), is_dated)
    level = tonight.added_to(usual, index.family)
    is_trusted = (rows["is_rostered"] & rows["has_true_age"]).to_numpy()
    expected, with_plan = (
        reconciled_years(
            failures_by_year(usual, level, each, is_fitted, is_trusted * backtest.steadiness), index.family
        )
        for each in (paths, ahead.planned)
    )
    events = np.where(is_fitted, float_column(rows, "failures"), months.amounts.sum(axis=1))
    by_time = ratio(paths.activity() * YEAR, months.watched.sum(axis=1, keepdims=True))
    repeats = np.where(
        is_fitted[:, None], ratio(paths.usage, float_column(rows, "exposure")[:, None]), by_time
    )
    doubt = np.where(backtest.is_combined[:, -1:], doubt_from_now(paths.trend_doubt), paths.trend_doubt)
    years = with_ranges(expected, backtest, np.where(is_dated, np.nan, 1), events, repeats, doubt)
    return Forecast(rows, tonight, backtest, level, tonight.widening(years, level), with_plan)


def doubt_from_now(doubt: Floats) -> Floats:
    """Where the backtest vouches for year 1, only the trend's error from there on adds to the range."""
    since: Floats = np.sqrt(doubt) - np.sqrt(doubt[:, :1])
    return since**2


def _level(index: ForecastIndex, backtest: Backtest, process: Floats, is_dated: Flags) -> Floats:
    level = np.where(backtest.is_combined[:, -1], backtest.expected[:, -1], process)
    agreed = reconciled(level, index.family, backtest.share[:, -1])
    return np.where(is_dated & ~backtest.is_combined[:, -1], agreed, level)


def _described(index: ForecastIndex, ahead: Outlook, backtest: Backtest) -> pl.DataFrame:
    fleets = index.fleets.drop("fleet", "failures", "units", strict=False)
    has_usage = pl.col("annual_usage").fill_null(0) > 0
    return ahead.series.join(fleets, on="f", maintain_order="left").with_columns(
        is_fitted=pl.col("model").is_not_null() & has_usage,
        has_usage=has_usage,
        method=pl.Series(np.where(backtest.is_combined[:, -1], "combined", "process"), dtype=pl.String),
        is_tested=pl.Series(backtest.is_tested),
    )
