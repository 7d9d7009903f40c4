"""Holds the budget of changing nothing against the past."""

from flows.stage import Analysis, Context, Tables
from transforms.budget.backtest import budget_backtest
from warehouse.tables.budget import BUDGET_BACKTEST
from warehouse.tables.forecast import COST_BACKTEST
from warehouse.tables.plan import PLAN_SUMMARY
from warehouse.tables.timeline import FLEET_UNITS, FLEETS

_PRICES = PLAN_SUMMARY.only("fleet", "basis", "price")
_READS = (COST_BACKTEST, FLEETS, FLEET_UNITS, _PRICES)


def _compute(tables: Tables, context: Context) -> Tables:
    if tables[COST_BACKTEST].is_empty():
        return {}
    work, fleets, units, prices = (tables[table] for table in _READS)
    return {BUDGET_BACKTEST: budget_backtest(work, fleets, units, prices, context.settings.fleet)}


BACKTEST = Analysis(
    "budget backtest",
    reads=_READS,
    writes=(BUDGET_BACKTEST,),
    compute=_compute,
    pooled=True,  # for the total of all fleets
)
