"""For every series: the MCF, the trend tests, the fitted processes, and what the selected one implies."""

from dataclasses import replace
from itertools import chain

import polars as pl

from flows.stage import Analysis, Context, Tables
from flows.stages.reliability.settings import with_settings
from models.reliability.diagnostics import describe
from models.reliability.early_failures import early_failures_end
from models.reliability.mcf import risk_sets
from models.reliability.selection import HPP, select
from transforms.findings import findings_frame
from transforms.reliability import curves, findings, processes
from transforms.reliability.availability import availability_table, with_other_downtime
from transforms.reliability.directions import with_age_effects
from transforms.reliability.series import Batch, batches
from transforms.reliability.service_years import service_tables
from warehouse.tables import reliability as results
from warehouse.tables.names import SERIES
from warehouse.tables.ops import FINDINGS
from warehouse.tables.rates import AGE_EFFECTS
from warehouse.tables.timeline import FAILURES, FLEET_UNITS, FLEETS, ORDERS, WINDOWS

_SETTINGS = (
    "burn_in",
    "horizon_years",
    "replace_at_cost_share",
    "replace_at_failures",
    "false_discovery_rate",
)


def compute(tables: Tables, context: Context) -> Tables:
    if tables[WINDOWS].is_empty():
        return {}
    fleets = with_settings(tables[FLEETS], context, *_SETTINGS)
    fleets = with_other_downtime(fleets, tables[ORDERS], tables[FLEET_UNITS])
    series = batches(tables[WINDOWS], tables[FAILURES], fleets, tables[FLEET_UNITS])
    parts = [_analyse(_priced(batch, context)) for batch in series]
    made = {table: pl.concat([part[table] for part in parts], how="diagonal") for table in STAGE.writes}
    made[results.UNIT_FRAILTY] = processes.with_outliers(made[results.UNIT_FRAILTY], fleets)
    made[results.TRENDS] = with_age_effects(
        made[results.TRENDS], made[results.TREND_TESTS], tables[AGE_EFFECTS]
    )
    found = chain(
        findings.early_failures(made[results.TRENDS]),
        findings.poor_fits(made[results.TRENDS]),
        findings.outliers(made[results.UNIT_FRAILTY]),
        findings.late_counts(made[results.MCF]),
        findings.unpriced_failures(tables[FAILURES]),
    )
    return made | {FINDINGS: findings_frame(found)}


def _priced(batch: Batch, context: Context) -> Batch:
    names = batch.keys.select(SERIES).iter_rows()
    prices = [context.settings.fleet(fleet).component_prices.get(component) for fleet, component in names]
    return replace(batch, keys=batch.keys.with_columns(pl.Series("component_price", prices, pl.Float64)))


def _analyse(batch: Batch) -> Tables:
    records, seen_sets = batch.tested, risk_sets(batch.seen)
    sets = seen_sets if records is batch.seen else risk_sets(records)
    selection = select(batch.for_selection)
    description = describe(records, selection)
    early = early_failures_end(records, sets, selection)
    years, rules = service_tables(batch, selection, description)
    return {
        results.MCF: curves.mcf_table(batch, seen_sets),
        results.MCF_REGRESSIONS: curves.regression_table(batch, sets),
        results.TREND_TESTS: processes.trend_test_table(batch, selection),
        results.PROCESS_FITS: processes.process_table(batch, selection, description),
        results.TRENDS: processes.trend_table(batch, selection, description, early),
        results.UNIT_FRAILTY: processes.unit_table(batch, description),
        results.AVAILABILITY: availability_table(batch, selection.fits[HPP]),
        results.SERVICE_YEARS: years,
        results.REPLACEMENT_RULES: rules,
    }


STAGE = Analysis(
    "reliability",
    reads=(
        FLEETS.only("fleet", "clock", "resolution", "has_true_age", "annual_usage", "acquisition_cost"),
        FLEET_UNITS.only("fleet", "unit_id", "on_roster", "is_active", "watched_from", "watched_until"),
        ORDERS.only("fleet", "kind", "net_downtime"),
        WINDOWS,
        AGE_EFFECTS,
        FAILURES.only(*SERIES, "unit_id", "age", "cost", "downtime_hours", "is_replacement", "is_entry"),
    ),
    writes=(
        results.MCF,
        results.MCF_REGRESSIONS,
        results.TREND_TESTS,
        results.PROCESS_FITS,
        results.TRENDS,
        results.UNIT_FRAILTY,
        results.AVAILABILITY,
        results.SERVICE_YEARS,
        results.REPLACEMENT_RULES,
    ),
    compute=compute,
)
