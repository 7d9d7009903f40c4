"""The line `spares`: the stock to build, and the parts that the store issues outside any order."""

from datetime import date

import polars as pl

from models.forecast.totals import amount_range
from models.units import DAYS_PER_YEAR
from transforms.budget.years import YEAR, FiscalYears
from transforms.findings import Finding
from transforms.money import exact_sum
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
        return parts.with_columns(unit_price="cost_per_use").drop_nulls("unit_price").select(
            STORE_ONLY.names
        ), []
    at_stake = parts.group_by("fleet").agg(exact_sum("annual_cost")).sort("fleet").rows()
    return STORE_ONLY.frame(), [
        Finding("store_parts_in_orders", _MAY_BE_IN_ORDERS, fleet, amount=cost)
        for fleet, cost in at_stake
        if cost
    ]


def priced_issues(issues: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    priced = issues.join(parts, on=["fleet", "part_id"])
    return priced.select("fleet", "date", cost=pl.col("quantity") * pl.col("unit_price"))


def stock_bought(spares: pl.DataFrame, before: pl.DataFrame, starts_on: date) -> pl.DataFrame:
    """This year's rows of `history.stock_bought`, from those `before`.

    A part that is no longer listed keeps its. What is on the shelf or on order beyond the lasting stock will
    be used, and is then paid for as work.
    """
    part = ["fleet", "part_id"]
    counted = spares.drop_nulls(["part_id", "position", "lasting_stock", "unit_price"]).unique(
        part, keep="none"
    )
    opening, position = pl.coalesce("opening", "position"), pl.min_horizontal("position", "lasting_stock")
    cost = ((position - opening.clip(0)).clip(0) * pl.col("unit_price")).round(2)
    return counted.join(before, on=part, how="full", coalesce=True).select(
        *part, starts_on=pl.lit(starts_on), opening=opening, cost=pl.coalesce(cost, "cost")
    )


def spares_actuals(
    years: pl.DataFrame, issues: pl.DataFrame, bought: pl.DataFrame, fiscal: FiscalYears
) -> pl.DataFrame:
    """The store-only `issues`, at today's prices since they have none of their own, and the
    stock `bought`.
    """
    # Those of another `fiscal_year_start` are left out.
    bought = bought.join(years.select("fleet", "starts_on", "period"), on=["fleet", "starts_on"])
    stock = bought.filter((pl.col("cost") > 0) | (pl.col("period") == "past")).select(
        "fleet", date="starts_on", cost="cost"
    )
    paid = (
        pl.concat([issues, stock])
        .group_by("fleet", fiscal.of_each(pl.col("date")))
        .agg(actual=exact_sum("cost"))
    )
    first = issues.group_by("fleet").agg(first=pl.col("date").min())
    rows = years.join(first, on="fleet", how="left").join(paid, on=YEAR, how="left")
    is_issued = pl.col("has_begun") & (pl.col("first") <= pl.col("ends_on"))
    return rows.filter(is_issued | pl.col("actual").is_not_null()).select(
        *YEAR,
        line=pl.lit("spares"),
        actual=pl.col("actual").fill_null(0).round(2).cast(ACTUAL.dtype),
        gap=pl.when(is_issued, pl.col("first") > pl.col("starts_on") + _SLACK).then(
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


def spares_levels(years: pl.DataFrame, spares: pl.DataFrame, used: pl.DataFrame) -> pl.DataFrame:
    """What the store-only parts cost. The stock that the plan builds is in its entries."""
    cost = pl.col("stock_cost")
    is_unpriced = cost.is_null() & (pl.col("to_order").fill_null(1) > 0)
    lacks_repairs = (
        (pl.col("source") == "part_issues")
        & pl.col("unit_price").is_not_null()
        & pl.col("cost_per_use").is_null()
    )
    is_part = (pl.col("source") != "failures") | pl.col("part_id").is_not_null() | (cost > 0)
    stocks = (
        spares.filter(is_part)
        .group_by("fleet")
        .agg(
            stock=exact_sum(cost).fill_null(0),
            unpriced=is_unpriced.sum(),
            unrepaired=lacks_repairs.sum(),
            parts=pl.len(),
            uncounted=(pl.col("position").is_null() & (cost > 0)).sum(),
        )
    )
    rows = years.filter(pl.col("period") != "past").join(stocks, on="fleet", how="left")
    rows = rows.join(used, on="fleet", how="left").with_columns(
        pl.col("use", "variance").fill_null(0) * pl.col("span")
    )
    bounds = amount_range(rows["use"].to_numpy(), rows["variance"].to_numpy())
    is_now, use = pl.col("period") == "current", pl.col("use")
    is_known = (pl.col("unpriced") == 0) | (pl.col("stock") + use > 0)
    return rows.select(
        *YEAR,
        line=pl.lit("spares"),
        base=pl.when(is_known).then(use),
        base_lower=pl.when(is_known).then(pl.Series(bounds[0])),
        base_upper=pl.when(is_known).then(pl.Series(bounds[1])),
        doubt=pl.when(pl.col("parts").is_null())
        .then(pl.lit("The records name no parts, so no stock can be sized. Add `part_id` or a parts list."))
        .when((pl.col("unpriced") > 0) & (is_now | ~is_known))
        .then(
            pl.format("Parts with no price or no forecast: {} of {}. Add `unit_price`.", "unpriced", "parts")
        )
        .when(pl.col("unrepaired") > 0)
        .then(pl.format("Parts whose repairs have no price: {}. Add `repair_cost`.", "unrepaired")),
        note=pl.when(is_now & (pl.col("uncounted") > 0))
        .then(
            pl.format("The plan takes the store to be empty for {} of the parts. Add `on_hand`.", "uncounted")
        )
        .when(use > 0)
        .then(pl.lit("It includes the parts that only the store issues.")),
    )
