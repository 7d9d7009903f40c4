"""Puts each order line on its unit's clock, and accounts for those that fall outside the watch."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding
from transforms.money import sum_known
from transforms.threads import in_pairs
from transforms.timeline.dated import Timeline
from transforms.timeline.jobs import on_job_days, without_work_on_credits
from transforms.timeline.keys import UNIT_DAY
from warehouse.tables.names import ALL, UNIT

_REMEDIES = {
    "excluded": "`exclude_units` names the unit",
    "stray_date": "The date is a stray. Correct it in the export",
    "before_service": "The date is before the unit's `in_service_date`. Correct whichever is wrong",
    "after_retirement": "The date is after the unit's `retired_date`. Correct whichever is wrong",
    "outside_records": (
        "The date or age is outside the stretch that was watched. Check it, and `records_start`"
    ),
}


def place_orders(
    columns: Iterable[pl.Series], content: pl.Series, job_dates: pl.Series, timeline: Timeline, as_of: date
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The lines that count, with fleet and age, and those up to the as-of date that do not.

    The lines' other columns come one at a time, so that millions of lines are never held twice. `content`
    is a hash of each line. It settles ties, so that the order of the export's rows changes nothing.
    """
    keys = timeline.lines.with_columns(content=content).with_row_index("row").filter(pl.col("date") <= as_of)
    placed = on_job_days(keys.drop_nulls("age").rechunk().sort(UNIT_DAY, "content"), job_dates)
    outside = keys.filter(pl.col("age").is_null()).join(timeline.listed, on="unit")
    orders = (
        timeline.listed.select(UNIT).rechunk()[placed["unit"]].hstack(placed.select("date", "age", "posted"))
    )
    rows = pl.concat([placed["row"], outside["row"]], rechunk=True)
    for column in in_pairs(lambda column: column.rechunk().gather(rows), columns):
        orders = orders.with_columns(column[: placed.height])
        if column.name == "total_cost":
            outside = outside.with_columns(column[placed.height :])
    orders = orders.with_columns(
        pl.when(pl.col("closed_date") <= as_of).then("closed_date"),
        pl.when(pl.col("component") != ALL).then("component"),
    )
    is_stray = ~timeline.period.holds() if timeline.period else pl.lit(True)
    return without_work_on_credits(orders), outside.select(*UNIT, "total_cost", cause=_cause(is_stray))


def combine_orders(dated: pl.DataFrame, failures: pl.DataFrame) -> pl.DataFrame:
    """Adds the failures of `histories` as order lines. A row that counts no failure is only a cost."""
    if failures.is_empty():
        return dated
    kind = pl.when("is_failure").then(pl.lit("corrective")).otherwise(pl.lit("preventive"))
    lines = failures.with_columns(kind=kind, status=pl.lit("done")).drop("is_failure")
    lines = lines.filter((pl.col("kind") == "corrective") | pl.col("total_cost").is_not_null())
    return pl.concat([dated, lines], how="diagonal").sort("fleet", maintain_order=True)


def tally_left_out(lines: pl.DataFrame, counting: pl.Series) -> tuple[pl.DataFrame, list[Finding]]:
    """`counting` has the fleet of each line that counts."""
    kept = dict(counting.value_counts().rows())
    tally = lines.group_by(*UNIT, "cause").agg(lines=pl.len(), cost=sum_known("total_cost")).sort(UNIT)
    by_fleet = tally.group_by("fleet", "cause").agg("unit_id", pl.col("lines", "cost").sum())
    findings = [
        Finding(
            "orders_left_out",
            f"Left out of all results: {counted(count, 'order line')} of {some_of(ids)}{_costing(total)}. "
            f"{_REMEDIES[cause]}. See results.left_out.",
            fleet,
            ids[0] if len(ids) == 1 else None,
            severity="note" if cause == "excluded" else "warning",
            amount=None if cause == "excluded" else abs(float(total)) or None,
            share=None if cause in ("excluded", "stray_date") else count / (count + kept.get(fleet, 0)),
        )
        for fleet, cause, ids, count, total in by_fleet.sort("fleet", "cause").iter_rows()
    ]
    return tally, findings


def _costing(total: Decimal) -> str:
    return f", costing {total:,.2f}" if total else ""


def _cause(is_stray: pl.Expr) -> pl.Expr:
    return (
        pl.when("is_excluded")
        .then(pl.lit("excluded"))
        .when(is_stray)
        .then(pl.lit("stray_date"))
        .when(pl.col("date") < pl.col("in_service_date"))
        .then(pl.lit("before_service"))
        .when(pl.col("date") > pl.col("retired_date"))
        .then(pl.lit("after_retirement"))
        .otherwise(pl.lit("outside_records"))
    )
