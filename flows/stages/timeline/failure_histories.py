"""Turns order lines into each series' failures."""

from flows.stage import Analysis, Context, Tables
from transforms.timeline.failures import failure_histories, series_failures
from warehouse.tables.timeline import FAILURE_HISTORIES, FAILURES, FLEET_UNITS, ORDERS, WINDOWS

_UNUSED = ("order_id", "position", "part_id", "quantity", "parts_cost", "labor_cost", "status")


def _compute(tables: Tables, context: Context) -> Tables:
    failures = series_failures(tables[ORDERS], tables[FLEET_UNITS])
    return {
        FAILURES: failures,
        FAILURE_HISTORIES: failure_histories(tables[WINDOWS], failures, tables[FLEET_UNITS]),
    }


STAGE = Analysis(
    "failure histories",
    reads=(ORDERS.only(*(name for name in ORDERS.names if name not in _UNUSED)), FLEET_UNITS, WINDOWS),
    writes=(FAILURES, FAILURE_HISTORIES),
    compute=_compute,
    essential=True,
)
