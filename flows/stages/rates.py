"""Prepares each fleet's history and fits its model, which the later stages ask."""

from flows.stage import Analysis, Context, Job, Step, Tables
from transforms.history.records import LINE_COLUMNS, Timeline
from transforms.rates.tables import rate_tables
from warehouse.store.database import Store
from warehouse.store.timeline import own_columns, prices_paid
from warehouse.tables import rates
from warehouse.tables.inputs import UNITS
from warehouse.tables.timeline import AGE_TRACKS, FLEET_UNITS, FLEETS, LIVES, ORDERS, WINDOWS

_READS = (
    FLEETS,
    FLEET_UNITS,
    AGE_TRACKS,
    WINDOWS,
    ORDERS.only(*LINE_COLUMNS),
    LIVES,
    rates.ATTRIBUTES,
    rates.PRICES_PAID,
)


def _read_roster(store: Store, job: Job) -> None:
    store.append(rates.ATTRIBUTES, rates.ATTRIBUTES.conform(own_columns(store)))
    store.append(rates.PRICES_PAID, rates.PRICES_PAID.conform(prices_paid(store)))


def _compute(tables: Tables, context: Context) -> Tables:
    return rate_tables(Timeline(*(tables[table] for table in _READS)), context.settings.fleet, context.as_of)


ROSTER = Step("roster", (UNITS, FLEET_UNITS), (rates.ATTRIBUTES, rates.PRICES_PAID), _read_roster)
RATES = Analysis(
    "rates",
    reads=_READS,
    writes=(rates.MODELS, rates.CONDITIONS, rates.GROUP_EFFECTS, rates.LEVEL_SHIFTS, rates.AGE_EFFECTS),
    compute=_compute,
)
