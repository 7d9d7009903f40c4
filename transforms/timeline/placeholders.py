"""Finds the meters that never move, as where the field is required and people type anything."""

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding

_DAYS, _UNITS, _STILL_DAYS = 3, 3, 90


def without_placeholders(values: pl.DataFrame, units: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """A placeholder comes again for several units, or is all that a unit's orders show for months.

    One unit's readings may well stand still, as it may be idle.
    """
    again = values.filter(
        pl.col("meter") > 0,
        pl.col("meter") == pl.col("meter").shift(),
        pl.col("unit") == pl.col("unit").shift(),
    )
    suspects = values.filter(pl.col("meter").is_in(again["meter"].implode()), pl.col("source") != "service")
    still = suspects.group_by("unit", "meter").agg(
        days=pl.col("date").n_unique(),
        span=(pl.max("date") - pl.min("date")).dt.total_days(),
        rows=pl.len(),
        of_orders=(pl.col("source") == "order").all(),
    )
    still = still.join(values.filter(pl.col("source") != "service").group_by("unit").len(), on="unit")
    is_stuck = (pl.col("days") >= _DAYS) & (pl.col("span") >= _STILL_DAYS)
    is_shared = (is_stuck.sum() >= _UNITS) & (2 * (pl.col("days") > 1).sum() > pl.len())
    found = still.filter(
        is_shared.over("meter") | (is_stuck & pl.col("of_orders") & (pl.col("rows") == pl.col("len")))
    )
    if found.is_empty():
        return values, []
    fleets = (
        found.join(units.select("unit", "fleet", "unit_id"), on="unit")
        .group_by("fleet")
        .agg(pl.col("unit_id", "meter").unique().sort())
    )
    findings = [
        Finding(
            "meter_never_moves",
            f"The meter of {counted(len(ids), 'unit')} ({some_of(ids)}) stands at "
            f"{some_of([f'{meter:,.0f}' for meter in meters], 3)} for months, so that value is not used. Add "
            "real readings.",
            fleet,
        )
        for fleet, ids, meters in fleets.sort("fleet").rows()
    ]
    return values.join(found, on=["unit", "meter"], how="anti", maintain_order="left"), findings
