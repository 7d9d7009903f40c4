"""Asks each fleet's model about the years ahead."""

from flows.stage import Analysis, Context, Tables
from flows.stages.plan import plan_calendar
from transforms.forecast.tables import ForecastInputs, forecast_tables
from warehouse.tables.decisions import RETIRE, STANDING
from warehouse.tables.forecast import (
    COST_FORECAST,
    COST_SEASONS,
    FAILURE_FORECAST,
    FORECAST_BASIS,
    USUAL_WORK,
)
from warehouse.tables.names import SERIES, UNIT
from warehouse.tables.plan import RENEWALS, UNIT_COSTS
from warehouse.tables.rates import MODELS
from warehouse.tables.reliability import ALERTS
from warehouse.tables.timeline import FLEET_UNITS, FLEETS

_READS = {
    "fleets": FLEETS,
    "units": FLEET_UNITS,
    "models": MODELS,
    "renewals": RENEWALS,
    "alerts": ALERTS.only(*SERIES, "change_date"),
    "unit_costs": UNIT_COSTS,
}


def _compute(tables: Tables, context: Context) -> Tables:
    going = tables[STANDING].filter(effect=RETIRE)
    going = going.select(*UNIT, years_ahead=plan_calendar(context).times(going["date"]))
    inputs = ForecastInputs(**{name: tables[table] for name, table in _READS.items()}, retirements=going)
    return forecast_tables(inputs, context.settings.fleet, context.as_of)


FORECAST = Analysis(
    "forecast",
    reads=(*_READS.values(), STANDING),
    writes=(FAILURE_FORECAST, COST_FORECAST, FORECAST_BASIS, COST_SEASONS, USUAL_WORK),
    compute=_compute,
)
