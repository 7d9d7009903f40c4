"""Puts costs and exposure into bins of each fleet's clock."""

from flows.stage import Analysis, Context, Tables
from transforms.timeline.bins import cost_bins
from warehouse.tables.timeline import COST_BINS, FAILURES, FLEETS, ORDERS, WINDOWS


def _compute(tables: Tables, context: Context) -> Tables:
    return {COST_BINS: cost_bins(tables[FLEETS], tables[WINDOWS], tables[ORDERS], tables[FAILURES])}


STAGE = Analysis(
    "cost bins",
    reads=(
        FLEETS,
        WINDOWS,
        ORDERS.only("fleet", "age", "kind", "total_cost"),
        FAILURES.only("fleet", "component", "age"),
    ),
    writes=(COST_BINS,),
    compute=_compute,
    essential=True,
)
