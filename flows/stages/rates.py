"""Tells wear from prices, warranties, groups of units and the calendar."""

from collections.abc import Callable

import polars as pl

from flows.settings import FleetSettings
from flows.stage import Analysis, Context, Job, Step, Tables
from transforms.rates.tables import RateInputs, rate_tables
from warehouse.store.database import Store
from warehouse.store.timeline import own_columns, prices_paid
from warehouse.tables import rates
from warehouse.tables.inputs import UNITS
from warehouse.tables.names import SERIES, UNIT
from warehouse.tables.timeline import AGE_TRACKS, FAILURES, FLEET_UNITS, FLEETS, ORDERS, WINDOWS

_COSTS = ("part_id", "quantity", "parts_cost", "labor_cost", "labor_hours", "total_cost")
_READS = {
    "fleets": FLEETS,
    "units": FLEET_UNITS,
    "attributes": rates.ATTRIBUTES,
    "paid": rates.PRICES_PAID,
    "windows": WINDOWS,
    "tracks": AGE_TRACKS,
    "failures": FAILURES.only(*SERIES, "unit_id", "age", "date", "cost", "is_entry"),
    "orders": ORDERS.only(*UNIT, "date", "age", "kind", "component", *_COSTS),
}


def with_measured_prices(tables: Tables, context: Context) -> Callable[[str], FleetSettings]:
    """Each fleet's settings, with the inflation that was measured where none is set."""
    rows = tables[rates.CONDITIONS].filter(pl.col("price_source") != "settings").select("fleet", "inflation")
    measured = {
        fleet: context.settings.fleet(fleet).model_copy(update={"inflation": rate})
        for fleet, rate in rows.rows()
    }
    return lambda fleet: measured.get(fleet) or context.settings.fleet(fleet)


def _read_roster(store: Store, job: Job) -> None:
    store.append(rates.ATTRIBUTES, rates.ATTRIBUTES.conform(own_columns(store)))
    store.append(rates.PRICES_PAID, rates.PRICES_PAID.conform(prices_paid(store)))


def _compute(tables: Tables, context: Context) -> Tables:
    inputs = RateInputs(**{name: tables[table] for name, table in _READS.items()})
    return rate_tables(inputs, context.settings.fleet, context.as_of)


ROSTER = Step("roster", (UNITS, FLEET_UNITS), (rates.ATTRIBUTES, rates.PRICES_PAID), _read_roster)
RATES = Analysis(
    "rates",
    reads=tuple(_READS.values()),
    writes=(
        rates.CONDITIONS,
        rates.GROUP_EFFECTS,
        rates.LEVEL_SHIFTS,
        rates.UNIT_CONDITIONS,
        rates.COST_LEVELS,
        rates.AGE_EFFECTS,
        rates.RATE_CURVES,
        rates.UNIT_RATES,
    ),
    compute=_compute,
)
