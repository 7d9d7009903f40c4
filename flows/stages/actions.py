"""Gathers every recommendation into one table."""

import polars as pl

from flows.stage import Analysis, Context, Tables
from transforms.actions.availability import availability_actions
from transforms.actions.components import alert_actions, component_actions
from transforms.actions.stock import stock_actions
from transforms.actions.units import unit_actions
from warehouse.tables.actions import ACTIONS
from warehouse.tables.cannibalization import CANNIBALIZATION_STOCK, CANNIBALIZATION_WORTH
from warehouse.tables.life import REPLACEMENT_PLAN
from warehouse.tables.plan import PLANNED_SALES
from warehouse.tables.reliability import ALERTS
from warehouse.tables.replacement import OVERDUE_COMPONENTS, REPLACEMENT_POLICIES, REPLACEMENT_PRACTICE
from warehouse.tables.spares import SPARE_FORECAST, SPARE_POOLS, STOCK_REPLAY
from warehouse.tables.timeline import FLEETS, ORDERS

_UNITS = (REPLACEMENT_PLAN, PLANNED_SALES)
_COMPONENTS = (REPLACEMENT_PRACTICE, REPLACEMENT_POLICIES, OVERDUE_COMPONENTS, FLEETS.only("fleet", "clock"))
_STOCK = (SPARE_FORECAST, STOCK_REPLAY, SPARE_POOLS)
_AVAILABILITY = (
    CANNIBALIZATION_STOCK,
    CANNIBALIZATION_WORTH,
    ORDERS.only("fleet", "labor_cost", "labor_hours"),
)


def _compute(tables: Tables, context: Context) -> Tables:
    rules_of = context.settings.fleet
    rows = stock_actions(rules_of, *(tables[table] for table in _STOCK))
    rows += availability_actions(rules_of, *(tables[table] for table in _AVAILABILITY))
    frames = [
        *unit_actions(*(tables[table] for table in _UNITS)),
        *component_actions(*(tables[table] for table in _COMPONENTS)),
        alert_actions(tables[ALERTS]),
    ]
    actions = pl.concat([ACTIONS.frame(rows), *map(ACTIONS.conform, frames)])
    return {ACTIONS: actions.sort("fleet", -pl.col("saving"), *ACTIONS.names, nulls_last=True)}


STAGE = Analysis("actions", (*_UNITS, *_COMPONENTS, *_STOCK, *_AVAILABILITY, ALERTS), (ACTIONS,), _compute)
