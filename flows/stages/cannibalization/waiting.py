"""How long each part's jobs have kept a unit waiting, to calibrate the stock and the simulation."""

import polars as pl

from flows.stage import Analysis, Context, Tables
from flows.stages.cannibalization.study import FLEETS, ORDERS, PARTS, UNITS, grounding_parts
from transforms.cannibalization import records
from transforms.cannibalization.inputs import waited_hours
from warehouse.tables.supply import PART_WAITS


def _compute(tables: Tables, context: Context) -> Tables:
    names = tables[PARTS]["fleet"].unique().to_list()
    if not names:
        return {}
    fleets, parts = (
        tables[FLEETS].filter(pl.col("fleet").is_in(names)),
        grounding_parts(tables[PARTS], names, context),
    )
    visits = records.recent_visits(tables[ORDERS], fleets, parts)
    timed = parts.join(records.job_times(visits).filter("is_timed"), on=["fleet", "part_id"]).sort(
        "fleet", "part_id"
    )
    facts = records.fleet_records(fleets, tables[UNITS], visits).rows_by_key("fleet", named=True, unique=True)
    hours = [
        waited_hours(part, facts[part["fleet"]], context.settings.fleet(part["fleet"]))
        for part in timed.to_dicts()
    ]
    return {PART_WAITS: timed.select("fleet", "part_id", hours=pl.Series(hours, dtype=pl.Float64))}


WAITING = Analysis("waiting", reads=(FLEETS, UNITS, PARTS, ORDERS), writes=(PART_WAITS,), compute=_compute)
