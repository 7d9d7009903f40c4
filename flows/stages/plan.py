"""The replacement plan of all fleets, and the repair limits that agree with it."""

from datetime import timedelta

import polars as pl

from flows.stage import Analysis, Context, Tables
from models.arrays import Floats
from transforms.budget.years import FiscalYears
from transforms.plan.calendar import PlanCalendar
from transforms.plan.rationing import money_left
from transforms.plan.tables import PlanInputs, plan_tables
from warehouse.tables.life import ECONOMIC_LIFE, REPAIR_LIMITS, REPLACEMENT_PLAN, UNIT_LIMITS
from warehouse.tables.names import SERIES
from warehouse.tables.plan import (
    COST_FACTORS,
    COST_RATES,
    COST_TERMS,
    PLAN_SUMMARY,
    PLANNED_SALES,
    RENEWALS,
    USUAL_PURCHASES,
)
from warehouse.tables.rates import CONDITIONS, MODELS
from warehouse.tables.timeline import FAILURES, FLEET_UNITS, FLEETS

_MOST_YEARS = 101  # fiscal years that the longest horizon touches
_LIFE = ("life", "lower", "upper", "useful_life", "limited_by", "annual_usage", "price", "fitted_until")
_READS = {
    "fleets": FLEETS,
    "units": FLEET_UNITS,
    "lives": ECONOMIC_LIFE.only("fleet", *_LIFE),
    "terms": COST_TERMS,
    "rates": COST_RATES,
    "factors": COST_FACTORS,
    "models": MODELS,
    "conditions": CONDITIONS,
    "failures": FAILURES.only(*SERIES, "unit_id", "age", "date", "cost"),
}


def _compute(tables: Tables, context: Context) -> Tables:
    budget, as_of = context.settings.budget, context.as_of
    fiscal = FiscalYears(budget.fiscal_year_start, budget.fiscal_year_named_by)
    starts = (
        [fiscal.first_day(fiscal.current(as_of) + year) for year in range(_MOST_YEARS + 1)] if as_of else []
    )
    calendar = PlanCalendar.of(as_of, [day - timedelta(days=1) for day in starts[1:]])
    pot: Floats | None = None
    if budget.pot:
        bought = tables[FLEET_UNITS].filter(pl.col("in_service_date") >= starts[0] if as_of else False)
        pot = money_left(budget.pot, float(bought["acquisition_cost"].sort().sum()), _MOST_YEARS)
    inputs = PlanInputs(**{name: tables[table] for name, table in _READS.items()})
    return plan_tables(inputs, context.settings.fleet, calendar, pot)


PLAN = Analysis(
    "plan",
    reads=tuple(_READS.values()),
    writes=(
        REPLACEMENT_PLAN,
        PLAN_SUMMARY,
        PLANNED_SALES,
        REPAIR_LIMITS,
        UNIT_LIMITS,
        RENEWALS,
        USUAL_PURCHASES,
    ),
    compute=_compute,
    pooled=True,  # the fleets may share a pot
)
