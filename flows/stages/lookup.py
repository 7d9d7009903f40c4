"""Each unit's years beside its like, for `fleetlife unit` and the page of units."""

from flows.stage import Analysis, Context, Tables
from transforms.lookup import unit_years
from warehouse.tables.lookup import UNIT_YEARS
from warehouse.tables.rates import MODELS
from warehouse.tables.timeline import AGE_TRACKS, FAILURES, FLEETS, ORDERS

_READS = (
    AGE_TRACKS,
    ORDERS.only("fleet", "unit_id", "date", "kind", "total_cost"),
    FAILURES.only("fleet", "component", "unit_id", "date"),
    FLEETS,
    MODELS,
)


def _compute(tables: Tables, context: Context) -> Tables:
    return {UNIT_YEARS: unit_years(*(tables[table] for table in _READS))}


STAGE = Analysis("unit years", _READS, (UNIT_YEARS,), _compute)
