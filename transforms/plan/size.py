"""How many units each fleet has available, and how many it needs."""

from typing import Any

import polars as pl

from models.plan.availability import units_available, units_needed
from models.units import DAYS_PER_YEAR
from transforms.plan.rules import RulesOf

_LEAST = 0.01  # an availability below this is a fault of the records
_NO_DOWNTIME = "Availability takes a forecast of downtime. Give orders `downtime_hours` or `closed_date`."


def fleet_sizes(
    fleets: pl.DataFrame, work: pl.DataFrame, idle: pl.DataFrame, rules_of: RulesOf
) -> list[dict[str, Any]]:
    """`work` is `work.usual_work`, whose first year gives the availability."""
    down = pl.col("downtime_hours") / (pl.col("units") * 24 * DAYS_PER_YEAR)
    shares = work.filter(pl.col("units") > 0, year=1).select("fleet", availability=1 - down)
    rows = (
        fleets.join(idle.group_by("fleet").len("idle_units"), on="fleet", how="left")
        .join(shares.filter(pl.col("availability") >= _LEAST), on="fleet", how="left")
        .with_columns(pl.col("idle_units").fill_null(0))
    )
    return [row | _needed(row, rules_of(row["fleet"]).units_available) for row in rows.to_dicts()]


def _needed(row: dict[str, Any], wanted: int | None) -> dict[str, Any]:
    units, share = row["active_units"], row["availability"]
    if share is None:
        return {"units_available": wanted, "reason": _NO_DOWNTIME}
    if wanted is None:
        reason = "Set `units_available` to learn how many units that takes."
        return {"available": units_available(units, share), "reason": reason}
    needed = units_needed(wanted, share)
    figures = {"units_available": wanted, "units_needed": needed, "surplus": units - needed}
    return figures | {"available": units_available(units, share)}
