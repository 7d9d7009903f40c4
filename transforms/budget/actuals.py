"""What has been spent. Each function gives `actual`, and in `gap` why all or part of it is unknown."""

from datetime import date

import polars as pl

from transforms.budget.years import KEY, YEAR, FiscalYears
from transforms.money import sum_known
from warehouse.tables.budget import WORK_LINES

NO_COSTS = "No work order has a cost. Add `total_cost`."
_UNPRICED_SHARE = 0.05
_SLACK = pl.duration(days=31)  # records seldom begin or end on the very day that a year does


def work_actuals(years: pl.DataFrame, orders: pl.DataFrame, fiscal: FiscalYears, as_of: date) -> pl.DataFrame:
    rows = years.filter("has_begun").join(pl.DataFrame({"line": WORK_LINES}), how="cross")
    rows = rows.join(_recorded(orders, fiscal), on=KEY, how="left")
    has_stopped = (pl.col("active_units") > 0) & (
        pl.col("watched_until") + _SLACK < pl.col("ends_on").clip(upper_bound=as_of)
    )
    is_watched = pl.col("is_dated") & ~(has_stopped & (pl.col("watched_until") < pl.col("starts_on")))
    had_no_work = pl.col("has_costs") & is_watched & pl.col("jobs").is_null()
    gap = (
        pl.when(~pl.col("has_costs"))
        .then(pl.lit(NO_COSTS))
        .when(~pl.col("is_dated"))
        .then(pl.lit("The records have no dates, so what has been spent this year is unknown."))
        .when(pl.col("unpriced") > _UNPRICED_SHARE * pl.col("jobs"))
        .then(pl.format("Jobs with no cost: {} of {}. Add `total_cost`.", "unpriced", "jobs"))
        .when(has_stopped)
        .then(pl.format("The records stop on {}.", "watched_until"))
        .when(pl.col("watched_from") > pl.col("starts_on") + _SLACK)
        .then(pl.format("The records begin on {}.", "watched_from"))
    )
    return rows.select(*KEY, actual=pl.when(had_no_work).then(0).otherwise("actual"), gap=gap)


def _recorded(orders: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """A job is a unit's work of one kind on one day, because an order's cost may stand on one line alone."""
    cost, missing = pl.col("total_cost"), orders["total_cost"].null_count()
    lines = orders.clear() if missing == orders.height else orders.drop_nulls("date")
    lines = lines.with_columns(fiscal.of_each(pl.coalesce("posted", "date")), line="kind")
    if not missing:  # telling jobs apart takes most of the time
        return lines.group_by(KEY).agg(actual=cost.sum(), jobs=pl.len(), unpriced=0)
    visit = pl.col("visit")
    return (
        lines.with_columns(visit=pl.struct("unit_id", "date").rle_id())
        .group_by(KEY)
        .agg(
            actual=sum_known(cost),
            jobs=visit.n_unique(),
            unpriced=visit.n_unique() - visit.filter(cost.is_not_null()).n_unique(),
        )
    )


def running_actuals(years: pl.DataFrame) -> pl.DataFrame:
    gap = "Running costs are set, not recorded, so what has been spent this year is left out."
    return years.filter("has_begun", "has_running").select(*YEAR, line=pl.lit("running"), gap=pl.lit(gap))


def purchase_actuals(years: pl.DataFrame, purchases: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """Units that entered service, at the roster's prices. Also gives `bought`, their number."""
    by_year = purchases.group_by("fleet", fiscal.of_each(pl.col("date"))).agg(
        actual=sum_known("cost"), bought=pl.len(), unpriced=pl.col("cost").null_count()
    )
    is_listed = pl.col("fleet").is_in(purchases["fleet"].unique().to_list())
    bought_none = is_listed & pl.col("bought").is_null()
    gap = (
        pl.when(~is_listed)
        .then(
            pl.lit("Past purchases are unknown. Add a roster with `in_service_date` and `acquisition_cost`.")
        )
        .when(pl.col("unpriced") > 0)
        .then(pl.format("The roster has no `acquisition_cost` for {} of {} bought.", "unpriced", "bought"))
    )
    rows = years.filter("has_begun").join(by_year, on=YEAR, how="left")
    return rows.select(
        *YEAR,
        pl.when(bought_none).then(0).otherwise(pl.col("actual", "bought")).name.keep(),
        line=pl.lit("replacements"),
        gap=gap,
    )
