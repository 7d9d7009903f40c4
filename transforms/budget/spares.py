"""The line `spares`: the stock to build, and the parts that the store issues outside any order."""

from datetime import date

import polars as pl

from models.forecast.totals import amount_range
from models.units import DAYS_PER_YEAR
from transforms.budget.sums import exact_sum
from transforms.budget.years import YEAR, FiscalYears
from transforms.findings import Finding
from warehouse.tables.budget import ACTUAL, STORE_ONLY
from warehouse.tables.names import SERIES

_SLACK = pl.duration(days=31)
_MAY_BE_IN_ORDERS = (
    "The budget takes the orders' costs to hold the parts that the store issues, as no order names a part. "
    "If they do not, it is short by these parts. Add `part_id` to the orders."
)


def store_only(spares: pl.DataFrame, orders: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """The issued parts that no priced order names, nor their component.

    That shows something only where orders do name parts, or have no costs at all.
    """
    issued = spares.filter(source="part_issues").drop_nulls(["part_id", "unit_price"])
    if issued.is_empty():
        return STORE_ONLY.frame(), []
    named = orders.lazy().drop_nulls("total_cost").select(*SERIES, "part_id").unique().collect()
    if named.height:
        named = pl.concat([named, orders.select(*SERIES, "part_id").drop_nulls("part_id").unique()])
    parts = issued.join(named, on="part_id", how="anti").join(named, on=SERIES, how="anti")
    if named.is_empty() or named["part_id"].count():
        return parts.select(STORE_ONLY.names), []
    at_stake = parts.group_by("fleet").agg(exact_sum("annual_cost")).sort("fleet").rows()
    return STORE_ONLY.frame(), [
        Finding("store_parts_in_orders", _MAY_BE_IN_ORDERS, fleet, amount=cost)
        for fleet, cost in at_stake
        if cost
    ]


def priced_issues(issues: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    priced = issues.join(parts, on=["fleet", "part_id"])
    return priced.select("fleet", "date", cost=pl.col("quantity") * pl.col("unit_price"))


def issue_actuals(years: pl.DataFrame, issues: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """At today's prices, since an issue has none of its own."""
    by_year = issues.group_by("fleet", fiscal.of_each(pl.col("date"))).agg(actual=exact_sum("cost"))
    first = issues.group_by("fleet").agg(first=pl.col("date").min())
    rows = years.filter("has_begun").join(first, on="fleet").filter(pl.col("first") <= pl.col("ends_on"))
    return rows.join(by_year, on=YEAR, how="left").select(
        *YEAR,
        line=pl.lit("spares"),
        actual=pl.col("actual").fill_null(0).round(2).cast(ACTUAL.dtype),
        gap=pl.when(pl.col("first") > pl.col("starts_on") + _SLACK).then(
            pl.format("The store's issues begin on {}.", "first")
        ),
    )


def yearly_use(parts: pl.DataFrame, issues: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """By fleet, next year's cost of the store-only parts, and the variance that chance gives it."""
    years = ((as_of - pl.col("date").min()).dt.total_days() / DAYS_PER_YEAR).clip(1 / 12)
    scatter = issues.group_by("fleet").agg(
        variance=(pl.col("cost").sort() ** 2).sum() / years * (1 + 1 / years)
    )
    return parts.group_by("fleet").agg(use=exact_sum("annual_cost")).join(scatter, on="fleet", how="left")


def spares_forecasts(
    years: pl.DataFrame, spares: pl.DataFrame, used: pl.DataFrame, *, builds_stock: bool
) -> pl.DataFrame:
    """Stock is bought once and at once. `spread` is the share of `base` that is spent over the year."""
    cost = pl.col("stock_cost")
    is_unpriced = cost.is_null() & (pl.col("to_order").fill_null(1) > 0)
    is_part = (pl.col("source") != "failures") | pl.col("part_id").is_not_null() | (cost > 0)
    stocks = (
        spares.filter(is_part)
        .group_by("fleet")
        .agg(
            stock=exact_sum(cost).fill_null(0) * builds_stock,
            unpriced=is_unpriced.sum() * builds_stock,
            parts=pl.len(),
            uncounted=(pl.col("position").is_null() & (cost > 0)).sum() * builds_stock,
        )
    )
    rows = years.filter(pl.col("period") != "past").join(stocks, on="fleet", how="left")
    share = pl.col("days_ahead") / DAYS_PER_YEAR
    rows = rows.join(used, on="fleet", how="left").with_columns(
        pl.col("use", "variance").fill_null(0) * share
    )
    bounds = amount_range(rows["use"].to_numpy(), rows["variance"].to_numpy())
    is_now, use = pl.col("period") == "current", pl.col("use")
    is_known = (pl.col("unpriced") == 0) | (pl.col("stock") + use > 0)
    stock = pl.when(is_known).then(pl.when(is_now).then("stock").otherwise(0.0))
    return rows.select(
        *YEAR,
        line=pl.lit("spares"),
        base=stock + use,
        base_lower=stock + pl.Series(bounds[0]),
        base_upper=stock + pl.Series(bounds[1]),
        spread=pl.when(use > 0).then(use / (stock + use)).otherwise(0.0),
        doubt=pl.when(pl.col("parts").is_null())
        .then(pl.lit("The records name no parts, so no stock can be sized. Add `part_id` or a parts list."))
        .when((pl.col("unpriced") > 0) & (is_now | ~is_known))
        .then(
            pl.format("Parts with no price or no forecast: {} of {}. Add `unit_price`.", "unpriced", "parts")
        ),
        note=pl.when(is_now & (pl.col("uncounted") > 0))
        .then(pl.format("It takes the store to be empty for {} of the parts. Add `on_hand`.", "uncounted"))
        .when(use > 0)
        .then(pl.lit("It includes the parts that only the store issues.")),
    )
