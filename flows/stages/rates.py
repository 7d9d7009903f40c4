"""Prepares each fleet's history and fits its model, which the later stages ask."""

from flows.stage import Analysis, Context, Job, Step, Tables
from transforms.findings import findings_frame
from transforms.history.changes import dated_changes
from transforms.history.records import LINE_COLUMNS, Timeline
from transforms.rates.tables import rate_tables
from warehouse.store.database import Store
from warehouse.store.timeline import own_columns, prices_paid
from warehouse.tables import changes, rates
from warehouse.tables.inputs import UNITS
from warehouse.tables.ops import FINDINGS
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
    rates.CHANGES,
)


def _read_roster(store: Store, job: Job) -> None:
    attributes = rates.ATTRIBUTES.conform(own_columns(store))
    store.append(rates.ATTRIBUTES, attributes)
    if job.settings.changes:
        fleets = store.read(FLEETS.only("fleet"))["fleet"].sort().to_list()
        days, findings = dated_changes(job.settings.changes, fleets, attributes)
        store.append(rates.CHANGES, days)
        store.append(FINDINGS, findings_frame(findings))
    store.append(rates.PRICES_PAID, rates.PRICES_PAID.conform(prices_paid(store)))


def _compute(tables: Tables, context: Context) -> Tables:
    return rate_tables(Timeline(*(tables[table] for table in _READS)), context.settings.fleet, context.as_of)


ROSTER = Step(
    "roster",
    (UNITS, FLEETS, FLEET_UNITS),
    (rates.ATTRIBUTES, rates.PRICES_PAID, rates.CHANGES, FINDINGS),
    _read_roster,
)
RATES = Analysis(
    "rates",
    reads=_READS,
    writes=(
        rates.MODELS,
        rates.CONDITIONS,
        rates.GROUP_EFFECTS,
        rates.GROUP_MCF,
        rates.LEVEL_SHIFTS,
        rates.AGE_EFFECTS,
        changes.CHANGE_EFFECTS,
        changes.CHANGE_RATES,
        changes.SERVICE_INTERVALS,
        changes.COMEBACKS,
        changes.COMPONENT_COMEBACKS,
        changes.CHANGE_ADVICE,
    ),
    compute=_compute,
)
