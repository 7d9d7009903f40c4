"""Gathers every recommendation into one table, and enters those on components and stock in the account."""

import math
from functools import cache

import polars as pl

from flows.stage import Analysis, Context, Tables
from flows.stages.plan import plan_calendar
from transforms.actions.availability import availability_advice
from transforms.actions.components import alert_actions, change_advice, component_actions, policy_advice
from transforms.actions.declined import without_declined
from transforms.actions.stock import shelves, stock_advice, transfer_actions
from transforms.actions.values import Years, to_the_cent, valued, with_range
from transforms.decisions.declines import pieces_to_replace, with_declines
from warehouse.tables.actions import ACTIONS
from warehouse.tables.cannibalization import CANNIBALIZATION_STOCK, CANNIBALIZATION_WORTH
from warehouse.tables.changes import CHANGE_ADVICE, PART_ADVICE
from warehouse.tables.decisions import ADVICE_DEPARTURES, STANDING
from warehouse.tables.forecast import USUAL_WORK
from warehouse.tables.plan import ADVICE_COSTS, ADVICE_ERRORS, PLAN_SUMMARY, UNIT_ACTIONS, UNIT_COSTS
from warehouse.tables.reliability import ALERTS
from warehouse.tables.replacement import (
    OVERDUE_COMPONENTS,
    POLICY_EFFECTS,
    REPLACEMENT_POLICIES,
    REPLACEMENT_PRACTICE,
)
from warehouse.tables.spares import SPARE_FORECAST, SPARE_POOLS, STOCK_REPLAY
from warehouse.tables.supply import STOCK_AVAILABILITY, TRANSFERS
from warehouse.tables.timeline import FLEETS, ORDERS

_FLEETS, _RATES = FLEETS.only("fleet", "clock", "active_units"), PLAN_SUMMARY.only("fleet", "discount_rate")
_POLICIES = (REPLACEMENT_PRACTICE, POLICY_EFFECTS, OVERDUE_COMPONENTS)
_STOCK = (SPARE_FORECAST, STOCK_REPLAY, SPARE_POOLS)
_AVAILABILITY = (
    STOCK_AVAILABILITY,
    CANNIBALIZATION_STOCK,
    CANNIBALIZATION_WORTH,
    ORDERS.only("fleet", "labor_cost", "labor_hours"),
    USUAL_WORK,
)


def _compute(tables: Tables, context: Context) -> Tables:
    rules_of, calendar = context.settings.fleet, plan_calendar(context)
    spares, replay, pools = (tables[table] for table in _STOCK)
    held, rates = shelves(spares, replay), dict(tables[_RATES].rows())
    units = dict(tables[_FLEETS].select("fleet", "active_units").rows())

    @cache
    def years_of(fleet: str) -> Years:
        rules = rules_of(fleet)
        return Years(calendar, rules, math.log1p(rates.get(fleet, rules.discount_rate)), units[fleet])

    standing, (practice, effects, overdue) = tables[STANDING], (tables[table] for table in _POLICIES)
    pieces = pieces_to_replace(overdue, standing, context.as_of)
    advice = policy_advice(practice, effects, pieces)
    advice += change_advice(pl.concat([tables[CHANGE_ADVICE], tables[PART_ADVICE]]))
    advice += stock_advice(rules_of, spares, held, pools)
    advice += availability_advice(rules_of, held, *(tables[table] for table in _AVAILABILITY))
    advice, departures = without_declined(advice, standing, years_of, calendar)
    made = valued(advice, years_of, context.random)
    frames = [
        with_range(pl.concat([tables[UNIT_ACTIONS], UNIT_ACTIONS.frame(made.actions)])),
        *component_actions(tables[REPLACEMENT_POLICIES], pieces, tables[_FLEETS]),
        alert_actions(tables[ALERTS]),
        transfer_actions(tables[TRANSFERS]),
    ]
    actions = pl.concat(map(ACTIONS.conform, frames)).sort(
        "fleet", -pl.col("saving"), *ACTIONS.names, nulls_last=True
    )
    # Advice with a price was declined before it was valued, and a unit's through its dates.
    is_declined = with_declines(actions, standing)["declined_by"].is_not_null()
    actions = actions.filter(
        ~is_declined | (pl.col("present_value").abs() > 0).fill_null(False) | pl.col("date").is_not_null()
    )
    entries = pl.concat([tables[UNIT_COSTS], ADVICE_COSTS.conform(made.entries)])
    horizons = {fleet: rules_of(fleet).horizon_years for fleet in units}
    horizon = pl.col("fleet").replace_strict(horizons, default=0, return_dtype=pl.Int64)
    return {
        ACTIONS: to_the_cent(actions, entries.filter(pl.col("fiscal_year") < horizon)),
        ADVICE_COSTS: made.entries,
        ADVICE_ERRORS: made.errors,
        ADVICE_DEPARTURES: departures,
    }


STAGE = Analysis(
    "actions",
    reads=(
        _FLEETS,
        _RATES,
        UNIT_ACTIONS,
        UNIT_COSTS,
        *_POLICIES,
        REPLACEMENT_POLICIES,
        *_STOCK,
        *_AVAILABILITY,
        CHANGE_ADVICE,
        PART_ADVICE,
        ALERTS,
        TRANSFERS,
        STANDING,
    ),
    writes=(ACTIONS, ADVICE_COSTS, ADVICE_ERRORS, ADVICE_DEPARTURES),
    compute=_compute,
)
