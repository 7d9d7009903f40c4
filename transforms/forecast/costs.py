"""The forecast of cost. Corrective cost follows the failures, and other work usage; age moves both."""

import numpy as np
import polars as pl

from models.arrays import Floats, Ints, ratio, sums
from models.forecast.backtest import Family, UnitForecasts, reconciled, run_backtest
from models.forecast.smoothing import LONG_HALF_LIFE, Months, yearly_rate
from models.forecast.years import Paths, reconciled_years, with_ranges
from models.units import YEAR
from transforms.forecast.calendar import days_of
from transforms.forecast.failures import Forecast, doubt_from_now
from transforms.forecast.index import ForecastIndex, ints, numbered
from transforms.forecast.origins import Origins
from transforms.forecast.present import Present
from transforms.forecast.projection import Outlook
from transforms.forecast.warranty import Cover
from transforms.forecast.wear import Wear
from transforms.frames import float_column
from transforms.prices import restate
from warehouse.tables.names import ALL, SERIES

_KINDS = {"corrective": 0, "preventive": 1, "other": 2}


def monthly_costs(index: ForecastIndex, orders: pl.DataFrame) -> pl.DataFrame:
    """By fleet, component, kind and month: `cost` and `squares` at as-of prices, `lines` and `unpriced`.

    The sums are of whole numbers, so that they do not depend on the order of the lines.
    """
    if orders["total_cost"].null_count() == orders.height:
        orders = orders.clear()
    scaled = (pl.col("total_cost").cast(pl.Float64) * 1000).round().cast(pl.Int128)
    totals = {"cost": pl.col("total_cost").sum(), "squares": (scaled * scaled).sum()}
    month = pl.Series("month", index.calendar.month_of(days_of(orders["date"], -(10**6))))
    named = (
        orders.with_columns(month)
        .group_by(*SERIES, "kind", "month")
        .agg(
            **totals,
            lines=pl.col("total_cost").count().cast(pl.Int64),
            unpriced=pl.col("total_cost").null_count().cast(pl.Int64),
        )
    )
    whole = named.group_by("fleet", "kind", "month").agg(pl.col("cost", "squares", "lines", "unpriced").sum())
    both = pl.concat(
        [named.filter(pl.col("component") != ALL), whole.with_columns(component=pl.lit(ALL))], how="diagonal"
    )
    middle = index.calendar.dates(np.maximum(ints(both, "month"), 0)) + pl.duration(days=15)
    both = both.with_columns(date=pl.when(pl.col("month") >= 0).then(middle), price=1.0)
    return restate(both, ["price"], index.plans, index.as_of).with_columns(
        cost=pl.col("cost").cast(pl.Float64) * pl.col("price"),
        squares=pl.col("squares").cast(pl.Float64) * (pl.col("price") / 1000) ** 2,
    )


def forecast_costs(
    index: ForecastIndex,
    origins: Origins,
    ahead: Outlook,
    counts: Forecast,
    costs: pl.DataFrame,
    cover: Cover,
    wear: Wear,
    present: Present,
) -> Forecast:
    rows = _cost_series(counts, costs)
    series, fleet, is_corrective = ints(rows, "s"), ints(rows, "f"), (rows["kind"] == "corrective").to_numpy()
    family = Family(ints(rows, "whole_row"), ints(rows, "measure"))
    amounts, squares = _panels(index, rows, costs)
    recorded = Months(amounts[:, 1:], squares[:, 1:], index.watched[fleet])
    tonight = present.costs(rows, family, recorded, counts.tonight)
    months = tonight.months
    per_unit = origins.per_unit(months, fleet)
    recent = _cost_per_failure(origins, months, counts.months, series)
    derived = counts.backtest.expected[series] * wear.next_failure(recent, counts.months.amounts, series)
    is_preventive = (rows["kind"] == "preventive").to_numpy()[:, None]
    by_usage = per_unit * np.where(is_preventive, wear.next_preventive()[series], 1)
    process = np.where(is_corrective[:, None], derived, by_usage)
    backtest = run_backtest(
        months, family, UnitForecasts(per_unit, process, origins.is_trusted[fleet], is_corrective)
    )
    is_dated, is_combined = rows["is_dated"].to_numpy(), backtest.is_combined[:, -1]
    # Without a backtest, a failure costs what the past ones did, at next year's ages.
    total = np.maximum(amounts.sum(axis=1), 0)
    failed = np.bincount(ints(cover.paid, "s"), minlength=index.series.height) * counts.tonight.scale
    mean_cost = ratio(total * tonight.scale, failed[series]) * wear.failure_now(ahead.paths)[series]
    usual = np.maximum(counts.level - counts.tonight.added, 0)[series] * mean_cost
    level = np.where(is_corrective & ~is_combined, usual, backtest.expected[:, -1])
    level = np.where(is_corrective & is_combined & ahead.is_adjusted[series], derived[:, -1], level)
    share = ratio(
        sums(family.whole, np.where(family.is_whole, 0, total), len(total))[family.whole], total[family.whole]
    )
    level = tonight.added_to(np.where(is_combined, level, reconciled(level, family, share)), family)
    has_wear = (is_corrective & (counts.level[series] > 0))[:, None]
    # Past months say little about a year in which other units are under warranty.
    is_warranted = has_wear & cover.matters[series, None]

    def by_year(failures: Floats, paths: Paths) -> Floats:
        repairs = (failures * wear.failure_path(paths))[series]
        growth = [ratio(repairs, counts.level[series, None]), wear.preventive_path(paths)[series]]
        usual = level[:, None] * np.select([has_wear, is_preventive], growth, paths.activity()[series])
        paid = repairs * cover.paid_share(paths)[series] * mean_cost[:, None]
        return reconciled_years(np.where(is_warranted, paid, usual), family)

    with_plan, without = by_year(counts.other, ahead.planned), by_year(counts.years.expected, ahead.paths)
    noise = ratio(squares.sum(axis=1), np.abs(amounts).sum(axis=1))
    doubt = ahead.planned.trend_doubt[series] * is_corrective[:, None]
    years = with_ranges(
        with_plan,
        backtest,
        np.where(is_dated, np.nan, noise),
        ratio(total, noise),
        np.zeros(without.shape),
        np.where(is_combined[:, None], doubt_from_now(doubt), doubt),
    )
    rows = rows.with_columns(is_tested=pl.Series(backtest.is_tested))
    return Forecast(rows, tonight, backtest, level, tonight.widening(years, level), without)


def _cost_series(counts: Forecast, costs: pl.DataFrame) -> pl.DataFrame:
    """A kind of work whose lines never have a cost gets a row too, so that it can be shown as unknown."""
    named = costs.group_by(*SERIES, "kind").agg(is_priced=pl.col("lines").sum() > 0)
    wanted = named.filter(
        pl.col("is_priced") | ((pl.col("component") == ALL) & pl.col("is_priced").any().over("fleet"))
    )
    return numbered(wanted.join(counts.rows, on=SERIES), "row", "s", "kind").with_columns(
        whole_row=pl.when(component=ALL).then("row").max().over("f", "kind"),
        measure=pl.col("kind").replace_strict(_KINDS, return_dtype=pl.Int64),
    )


def _panels(index: ForecastIndex, rows: pl.DataFrame, costs: pl.DataFrame) -> Floats:
    """Cost and squares by row and month. The first column is all before the calendar, or undated."""
    cells = costs.join(rows.select(*SERIES, "kind", "row"), on=[*SERIES, "kind"])
    panels = np.zeros((2, rows.height, index.calendar.months + 1))
    for panel, name in zip(panels, ("cost", "squares"), strict=True):
        panel[ints(cells, "row"), ints(cells, "month") + 1] = float_column(cells, name)
    return panels


def _cost_per_failure(origins: Origins, costs: Months, counts: Months, series: Ints) -> Floats:
    known = ((costs.before(month), counts.before(month)) for month in origins.months)
    return np.column_stack(
        [yearly_rate(spent.amounts, failed.amounts[series], LONG_HALF_LIFE) / YEAR for spent, failed in known]
    )
