"""Asks each fleet's model about the years ahead."""

from flows.stage import Analysis, Context, Tables
from transforms.forecast.tables import ForecastInputs, forecast_tables
from warehouse.tables.forecast import (
    COST_FORECAST,
    COST_SEASONS,
    FAILURE_FORECAST,
    FORECAST_BASIS,
    USUAL_WORK,
)
from warehouse.tables.names import SERIES
from warehouse.tables.plan import RENEWALS, UNIT_COSTS
from warehouse.tables.rates import MODELS
from warehouse.tables.reliability import ALERTS
from warehouse.tables.timeline import FLEET_UNITS, FLEETS

_READS = (FLEETS, FLEET_UNITS, MODELS, RENEWALS, ALERTS.only(*SERIES, "change_date"), UNIT_COSTS)


def _compute(tables: Tables, context: Context) -> Tables:
    inputs = ForecastInputs(*(tables[table] for table in _READS))
    return forecast_tables(inputs, context.settings.fleet, context.as_of)


FORECAST = Analysis(
    "forecast",
    reads=_READS,
    writes=(FAILURE_FORECAST, COST_FORECAST, FORECAST_BASIS, COST_SEASONS, USUAL_WORK),
    compute=_compute,
)
