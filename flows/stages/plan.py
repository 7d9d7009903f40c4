"""The replacement plan of all fleets, and the repair limits that agree with it."""

from datetime import date, timedelta

import polars as pl

from flows.settings import Settings
from flows.stage import Analysis, Context, Tables
from transforms.budget.years import FiscalYears
from transforms.plan.calendar import PlanCalendar
from transforms.plan.rationing import Buying, money_left
from transforms.plan.tables import PlanInputs, plan_tables
from warehouse.tables.life import ECONOMIC_LIFE, REPAIR_LIMITS, REPLACEMENT_PLAN, UNIT_LIMITS
from warehouse.tables.names import SERIES
from warehouse.tables.plan import (
    CASE_PLANS,
    COST_FACTORS,
    COST_RATES,
    COST_TERMS,
    IDLE_UNITS,
    PLAN_SUMMARY,
    PLANNED_SALES,
    RENEWALS,
    UNIT_ACTIONS,
    UNIT_COSTS,
    UNIT_ERRORS,
    USUAL_BUYING,
)
from warehouse.tables.rates import CONDITIONS, MODELS
from warehouse.tables.timeline import FAILURES, FLEET_UNITS, FLEETS

_MOST_YEARS = 101  # fiscal years that the longest horizon touches
_LIMITS = {"capital_limit", "purchase_limit"}
_LIFE = ("life", "lower", "upper", "useful_life", "limited_by", "annual_usage", "price")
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


def fiscal_years(settings: Settings) -> FiscalYears:
    return FiscalYears(settings.budget.fiscal_year_start, settings.budget.fiscal_year_named_by)


def plan_calendar(context: Context) -> PlanCalendar:
    fiscal, as_of = fiscal_years(context.settings), context.as_of
    years = range(fiscal.current(as_of) + 1, fiscal.current(as_of) + _MOST_YEARS + 1) if as_of else ()
    return PlanCalendar.of(as_of, [fiscal.first_day(year) - timedelta(days=1) for year in years])


def _compute(tables: Tables, context: Context) -> Tables:
    settings = context.settings
    limited = [settings.under(each) for each in settings.scenarios.values() if each.keys <= _LIMITS]
    own, *others = (_buying(each, tables[FLEET_UNITS], context.as_of) for each in (settings, *limited))
    inputs = PlanInputs(**{name: tables[table] for name, table in _READS.items()})
    return plan_tables(inputs, plan_calendar(context), own, others, context.random)


def _buying(settings: Settings, units: pl.DataFrame, as_of: date | None) -> Buying:
    if not settings.budget.pot:
        return Buying(settings.fleet, None)
    fiscal = fiscal_years(settings)
    bought = units.filter(
        pl.col("in_service_date") >= fiscal.first_day(fiscal.current(as_of)) if as_of else False
    )
    spent = float(bought["acquisition_cost"].sort().sum())
    return Buying(settings.fleet, money_left(settings.budget.pot, spent, _MOST_YEARS))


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
        CASE_PLANS,
        USUAL_BUYING,
        UNIT_COSTS,
        UNIT_ERRORS,
        UNIT_ACTIONS,
        IDLE_UNITS,
    ),
    compute=_compute,
    pooled=True,  # the fleets may share a pot
)
