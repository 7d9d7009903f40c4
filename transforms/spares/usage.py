"""Which things a fleet keeps spares of, and how many of each it used on each day."""

from dataclasses import dataclass

import polars as pl

from warehouse.tables.names import ALL, SERIES

PART = ("fleet", "part_id")
ITEM = ("fleet", "part_id", "of_component")  # an item is a part, or a component whose part is not named
_JOB = (*SERIES, "unit_id", "date")


@dataclass(frozen=True, slots=True)
class Usage:
    """`items` has a row for each part or replaced component, numbered by `item`, with its `source`, and with
    `group`, the source whose records it is judged by. `days` has `item`, `date` and `quantity`."""

    items: pl.DataFrame
    days: pl.DataFrame


def usage_of(orders: pl.DataFrame, issues: pl.DataFrame, parts: pl.DataFrame, issued: pl.Series) -> Usage:
    """From dated records. The parts in `issued` take their demand from the store's issues alone."""
    lines = orders.select(*PART, "component", "date", "kind", "quantity", "total_cost").filter(
        pl.col("date").is_not_null(),
        pl.col("part_id").is_not_null(),
        ~pl.col("part_id").is_in(issued.implode()),
    )
    # A line with no quantity is one piece, unless it is a credit.
    unstated = pl.when(pl.col("total_cost") < 0).then(0.0).otherwise(1.0)
    used = pl.concat(
        [
            _by_day(
                issues.with_columns(component=pl.lit(None, pl.String), kind=pl.lit("corrective")),
                "part_issues",
            ),
            _by_day(lines.with_columns(pl.col("quantity").fill_null(unstated)), "work_orders"),
            _by_day(_replacements(orders, parts, issued), "replacements"),
        ]
    )
    del lines
    items = _items(used, parts, orders)
    days = (
        used.join(items.select(*ITEM, "item"), on=ITEM, nulls_equal=True)
        .group_by("item", "date")
        .agg(pl.col("micros").sum())
        .select("item", "date", quantity=pl.col("micros").cast(pl.Float64) / 1e6)
    )
    return Usage(items, days.sort("item", "date"))


def _by_day(lines: pl.DataFrame, source: str) -> pl.DataFrame:
    """Quantities are summed as whole millionths, so that the order of the lines does not matter."""
    micros = (pl.col("quantity") * 1e6).round().cast(pl.Int128)
    return (
        lines.group_by(*PART, "component", "date")
        .agg(
            micros=micros.sum(),
            lines=pl.len().cast(pl.Int64),
            corrective=(pl.col("kind") == "corrective").sum().cast(pl.Int64),
        )
        .with_columns(
            of_component=pl.when(pl.col("part_id").is_null()).then("component"), source=pl.lit(source)
        )
    )


def _replacements(orders: pl.DataFrame, parts: pl.DataFrame, issued: pl.Series) -> pl.DataFrame:
    """Replacements whose job names no part. Where a component has just one listed part, they are its."""
    named = pl.col("part_id").is_not_null()
    jobs = orders.filter(pl.col("action") == "replace", pl.col("component") != ALL, ~named).drop_nulls("date")
    if jobs.height:
        alike = orders.select(*_JOB, "part_id").filter(
            named, pl.col("component").is_in(jobs["component"].unique().implode())
        )
        jobs = jobs.join(alike, on=_JOB, how="anti")
    sole = parts.filter(pl.len().over(SERIES) == 1).select(*SERIES, "part_id")
    return (
        jobs.join(parts.filter(pl.col("part_id").is_in(issued.implode())), on=SERIES, how="anti")
        .group_by(*_JOB, "position")
        .agg(pl.col("kind").min(), pl.col("quantity").fill_null(1).max())
        .join(sole, on=SERIES, how="left")
    )


def _items(used: pl.DataFrame, parts: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    seen = used.group_by(ITEM).agg(
        pl.col("source").max(),
        used=(pl.col("micros").sum().cast(pl.Float64) / 1e6).clip(0),
        line_size=pl.col("micros").sum().cast(pl.Float64) / 1e6 / pl.col("lines").sum(),
        corrective_share=pl.col("corrective").sum() / pl.col("lines").sum(),
    )
    usual = (
        orders.lazy()
        .drop_nulls(["part_id", "date"])
        .group_by(*PART, "component")
        .len()
        .collect()
        .drop_nulls()
        .sort("len", "component", descending=[True, False])
        .unique(PART, keep="first")
        .select(*PART, usual="component")
    )
    is_issued = pl.col("source") == "part_issues"
    return (
        seen.join(parts.with_columns(is_listed=True), on=PART, how="full", coalesce=True)
        .join(usual, on=PART, how="left")
        .with_columns(
            pl.col("used", "corrective_share").fill_null(0),
            pl.col("is_listed").fill_null(False),
            pl.col("source").fill_null("parts"),
            component=pl.coalesce("of_component", "component", "usual"),
        )
        .with_columns(
            group=pl.when(is_issued | ((pl.col("source") == "parts") & is_issued.any().over("fleet")))
            .then(pl.lit("part_issues"))
            .otherwise(pl.lit("work_orders"))
        )
        .sort("fleet", "group", "part_id", "of_component", nulls_last=True)
        .with_columns(item=pl.int_range(pl.len()))
        .drop("usual")
    )


def paid_prices(lines: pl.DataFrame) -> pl.DataFrame:
    """By item, the median `paid` for a piece over its last two years of priced lines."""
    is_recent = pl.col("date") >= pl.col("date").max().over(ITEM) - pl.duration(days=730)
    return (
        lines.with_columns(of_component=pl.when(pl.col("part_id").is_null()).then("component"))
        .filter(is_recent)
        .group_by(ITEM)
        .agg(paid=(pl.col("parts_cost") / pl.col("quantity").fill_null(1)).median())
    )


def priced_lines(orders: pl.DataFrame) -> pl.DataFrame:
    """The lines that say what a part, or a replaced component, cost."""
    is_item = pl.col("part_id").is_not_null() | (pl.col("action") == "replace")
    lines = orders.lazy().filter(is_item, pl.col("parts_cost") > 0, pl.col("quantity").fill_null(1) > 0)
    return lines.select(*PART, "component", "date", "parts_cost", "quantity").collect()


def with_prices(items: pl.DataFrame, paid: pl.DataFrame) -> pl.DataFrame:
    """`unit_price` is the parts list's, else what was `paid`."""
    price = pl.coalesce(pl.col("unit_price").cast(pl.Float64), "paid")
    return (
        items.join(paid, on=ITEM, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(unit_price=price)
        .drop("paid")
    )
