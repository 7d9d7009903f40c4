"""Simulates each fleet that has a parts list."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import polars as pl

from flows.stage import Analysis, Context, Tables
from models.cannibalization.decision import decide, design_study, night_effort, whole_scenario
from transforms.cannibalization import findings, records, tables
from transforms.cannibalization.export import scenario_text
from transforms.cannibalization.inputs import Row, choose_inputs
from warehouse.schema import Table
from warehouse.tables import cannibalization as results
from warehouse.tables import spares, timeline
from warehouse.tables.ops import FINDINGS

FLEETS = timeline.FLEETS.only("fleet", "clock", "watched_until", "active_units", "annual_usage")
UNITS = timeline.FLEET_UNITS.only("fleet", "watched_from", "watched_until")
PARTS = timeline.FLEET_PARTS.only(
    "fleet", "part_id", "per_unit", "on_hand", "lead_time_days", "criticality", "pool", "share"
)
ISSUES = timeline.PART_ISSUES.only("fleet", "part_id", "quantity")
ORDERS = timeline.ORDERS.only(
    *(
        "fleet",
        "unit_id",
        "date",
        "closed_date",
        "kind",
        "part_id",
        "quantity",
        "labor_hours",
        "downtime_hours",
        "net_downtime",
        "is_credit",
    )
)
FORECAST = spares.SPARE_FORECAST.only(
    "fleet",
    "part_id",
    "annual_demand",
    "position",
    "target_stock",
    "unit_price",
    "planned",
    "stocked_by",
    "share",
)
Rows = dict[Table, Iterable[dict[str, Any]]]


def compute(inputs: Tables, context: Context) -> Tables:
    sharing = dict(inputs[results.SIMULATED_FLEETS].rows())
    names = sorted(sharing)
    if not names:
        return {}
    fleets = inputs[FLEETS].filter(pl.col("fleet").is_in(names))
    grounding = _grounding(inputs[PARTS], names, context)
    visits = records.recent_visits(inputs[ORDERS], fleets, grounding)
    found = records.part_records(
        grounding, records.own_stock(inputs[FORECAST]), inputs[ORDERS], inputs[ISSUES], visits
    )
    parts = found.rows_by_key("fleet", named=True)
    rows: dict[Table, list[dict[str, Any]]] = defaultdict(list)
    for fleet in records.fleet_records(fleets, inputs[UNITS], visits).iter_rows(named=True):
        for table, made in _study(
            fleet, parts.get(fleet["fleet"], []), sharing[fleet["fleet"]], context
        ).items():
            rows[table] += [row | {"fleet": fleet["fleet"]} for row in made]
    return {table: table.frame(made) for table, made in rows.items()}


def _grounding(parts: pl.DataFrame, names: Sequence[str], context: Context) -> pl.DataFrame:
    pairs = [(name, kind) for name in names for kind in {None, *context.settings.fleet(name).grounding_parts}]
    counted = pl.DataFrame(pairs, schema={"fleet": pl.String, "criticality": pl.String}, orient="row")
    return parts.join(counted, on=counted.columns, how="semi", nulls_equal=True)


def _study(fleet: Row, parts: Sequence[Row], fleets: int, context: Context) -> Rows:
    name = fleet["fleet"]
    settings = context.settings.fleet(name)
    if reason := findings.lacking(fleet, parts):
        return _skipped(name, reason)
    inputs = choose_inputs(fleet, parts, settings)
    rates = inputs.rates()
    if reason := findings.impossible(rates):
        return _skipped(name, reason)
    seed = int(context.random(name, "cannibalization").integers(10**9))
    simulated = rates.without_plentiful_parts()
    effort = settings.simulation_effort * night_effort(simulated, fleets)
    design = design_study(simulated, effort, seed)
    if reason := findings.unaffordable(design):
        return _skipped(name, reason)
    decision = decide(design)
    is_like = {"is_like_records": not findings.unlike_the_records(inputs, decision)}
    return {
        results.CANNIBALIZATION: tables.measure_rows(decision),
        results.CANNIBALIZATION_STOCK: (row | is_like for row in tables.stock_rows(decision, rates)),
        results.CANNIBALIZATION_WORTH: tables.worth_rows(decision),
        results.CANNIBALIZATION_PARTS: tables.part_rows(decision, design.fleet, inputs),
        results.CANNIBALIZATION_INPUTS: tables.input_rows(
            inputs, findings.design_inputs(design, len(rates.parts))
        ),
        results.CANNIBALIZATION_SCENARIOS: [
            {"scenario": scenario_text(name, whole_scenario(rates, seed), inputs)}
        ],
        FINDINGS: map(asdict, findings.study_findings(name, parts, inputs, design, decision)),
    }


def _skipped(fleet: str, reason: str) -> Rows:
    return {FINDINGS: [asdict(findings.skipped(fleet, reason))]}


CANNIBALIZATION_STUDY = Analysis(
    "cannibalization",
    reads=(results.SIMULATED_FLEETS, FLEETS, UNITS, PARTS, ISSUES, ORDERS, FORECAST),
    writes=(
        results.CANNIBALIZATION,
        results.CANNIBALIZATION_STOCK,
        results.CANNIBALIZATION_WORTH,
        results.CANNIBALIZATION_PARTS,
        results.CANNIBALIZATION_INPUTS,
        results.CANNIBALIZATION_SCENARIOS,
    ),
    compute=compute,
)
