"""The replacement plan of all fleets, and the repair limits that agree with it."""

from datetime import timedelta
from functools import partial

import polars as pl

from flows.settings import Settings
from flows.stage import Analysis, Context, Tables
from flows.stages.memory import date_terms, is_current, limit_terms
from transforms.budget.years import FiscalYears
from transforms.plan.calendar import PlanCalendar
from transforms.plan.rationing import money_left
from transforms.plan.tables import PlanInputs, plan_tables
from warehouse.tables.decisions import COMMITMENTS, STANDING, UNIT_DEPARTURES
from warehouse.tables.history import HELD_DATES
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
    WANTED_DATES,
)
from warehouse.tables.rates import CONDITIONS, MODELS
from warehouse.tables.timeline import FAILURES, FLEET_UNITS, FLEETS

_MOST_YEARS = 101  # fiscal years that the longest horizon touches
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
    "standing": STANDING,
    "held": HELD_DATES,
}


def fiscal_years(settings: Settings) -> FiscalYears:
    return FiscalYears(settings.budget.fiscal_year_start, settings.budget.fiscal_year_named_by)


def plan_calendar(context: Context) -> PlanCalendar:
    fiscal, as_of = fiscal_years(context.settings), context.as_of
    years = range(fiscal.current(as_of) + 1, fiscal.current(as_of) + _MOST_YEARS + 1) if as_of else ()
    return PlanCalendar.of(as_of, [fiscal.first_day(year) - timedelta(days=1) for year in years])


def _compute(tables: Tables, context: Context) -> Tables:
    settings, as_of, pot = context.settings, context.as_of, None
    if settings.budget.pot:
        fiscal = fiscal_years(settings)
        is_bought = pl.col("in_service_date") >= fiscal.first_day(fiscal.current(as_of)) if as_of else False
        spent = float(tables[FLEET_UNITS].filter(is_bought)["acquisition_cost"].sort().sum())
        pot = money_left(settings.budget.pot, spent, _MOST_YEARS)
    frames = {name: tables[table] for name, table in _READS.items()}
    held = frames["held"].filter(is_current(frames["held"], "terms", partial(date_terms, settings)))
    held = held.with_columns(
        date=pl.when(is_current(held, "limits", partial(limit_terms, settings))).then("date")
    )
    inputs = PlanInputs(**frames | {"held": held})
    return plan_tables(
        inputs, settings.fleet, settings.baseline.fleet, plan_calendar(context), pot, context.random
    )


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
        COMMITMENTS,
        UNIT_DEPARTURES,
        WANTED_DATES,
    ),
    compute=_compute,
    pooled=True,  # the fleets may share a pot
)
