"""Tells wear from prices, warranties, groups of units and the calendar."""

from dataclasses import replace

import polars as pl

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


def at_measured_prices(stage: Analysis) -> Analysis:
    """The stage, with the measured inflation in the settings of each fleet that sets none."""

    def compute(tables: Tables, context: Context) -> Tables:
        rows, settings = (
            tables[rates.CONDITIONS].filter(pl.col("price_source") != "settings"),
            context.settings,
        )
        fleets = settings.fleets | {
            fleet: settings.fleet(fleet).model_copy(update={"inflation": rate})
            for fleet, rate in rows.select("fleet", "inflation").rows()
        }
        return stage.compute(
            tables, replace(context, settings=settings.model_copy(update={"fleets": fleets}))
        )

    return replace(stage, reads=tuple(dict.fromkeys((*stage.reads, rates.CONDITIONS))), compute=compute)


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
