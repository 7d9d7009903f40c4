"""Shares each fleet's year-1 forecast among its units."""

from flows.stage import Analysis, Context, Tables
from transforms.life.outlook import OutlookInputs, unit_outlook
from warehouse.tables.forecast import COST_FORECAST, FAILURE_FORECAST
from warehouse.tables.life import REPLACEMENT_PLAN, UNIT_LIMITS, UNIT_OUTLOOK
from warehouse.tables.plan import PLAN_SUMMARY, PLANNED_SALES
from warehouse.tables.rates import MODELS
from warehouse.tables.timeline import FLEET_UNITS

_READS = {
    "units": FLEET_UNITS,
    "models": MODELS,
    "bases": PLAN_SUMMARY,
    "sales": PLANNED_SALES,
    "limits": UNIT_LIMITS,
    "plan": REPLACEMENT_PLAN,
    "failures": FAILURE_FORECAST.only("fleet", "component", "year", "expected"),
    "costs": COST_FORECAST.only("fleet", "component", "kind", "year", "expected_without_plan"),
}


def _compute(tables: Tables, context: Context) -> Tables:
    return {
        UNIT_OUTLOOK: unit_outlook(OutlookInputs(**{name: tables[table] for name, table in _READS.items()}))
    }


OUTLOOK = Analysis("outlook", reads=tuple(_READS.values()), writes=(UNIT_OUTLOOK,), compute=_compute)
