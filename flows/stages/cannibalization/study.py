"""Simulates each fleet that has a parts list."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import polars as pl

from flows.stage import Analysis, Context, Tables
from models.cannibalization.decision import decide, design_study, night_effort, whole_scenario
from models.cannibalization.worth import Worth
from transforms.cannibalization import findings, records, tables
from transforms.cannibalization.bases import bases_of, held_above, together
from transforms.cannibalization.export import scenario_text
from transforms.cannibalization.inputs import Row, choose_inputs
from transforms.frames import by_fleet
from warehouse.schema import Table
from warehouse.tables import cannibalization as results
from warehouse.tables import spares, timeline
from warehouse.tables.ops import FINDINGS
from warehouse.tables.supply import SHELVES, STOCK_AVAILABILITY

FLEETS = timeline.FLEETS.only("fleet", "clock", "watched_until", "active_units", "annual_usage")
UNITS = timeline.FLEET_UNITS.only("fleet", "watched_from", "watched_until")
PARTS = timeline.FLEET_PARTS.only(
    "fleet", "part_id", "per_unit", "on_hand", "lead_time_days", "criticality", "pool", "share", "repair_days"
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
WAITS = STOCK_AVAILABILITY.only("fleet", "grounding_share")
_UNLIKE = "The simulated waiting is unlike that on record, so this gain cannot be relied on."
Rows = dict[Table, Iterable[dict[str, Any]]]


def compute(inputs: Tables, context: Context) -> Tables:
    sharing = dict(inputs[results.SIMULATED_FLEETS].rows())
    names = sorted(sharing)
    if not names:
        return {}
    fleets = inputs[FLEETS].filter(pl.col("fleet").is_in(names))
    grounding = grounding_parts(inputs[PARTS], names, context)
    visits = records.recent_visits(inputs[ORDERS], fleets, grounding)
    found = records.part_records(
        grounding, records.own_stock(inputs[FORECAST]), inputs[ORDERS], inputs[ISSUES], visits
    )
    parts_of, shelves_of = by_fleet(found, names), by_fleet(inputs[SHELVES], names)
    facts = records.fleet_records(fleets, inputs[UNITS], visits).join(
        inputs[WAITS].unique(), on="fleet", how="left", maintain_order="left"
    )
    rows: dict[Table, list[dict[str, Any]]] = defaultdict(list)
    for fleet in facts.iter_rows(named=True):
        name, shelves = fleet["fleet"], shelves_of(fleet["fleet"])
        reason = findings.too_many(shelves.height)
        study = (
            _skipped(name, reason)
            if reason
            else _study(fleet, parts_of(name).to_dicts(), shelves, sharing[name], context)
        )
        for table, made in study.items():
            rows[table] += [row | {"fleet": name} for row in made]
    return {table: table.frame(made) for table, made in rows.items()}


def grounding_parts(parts: pl.DataFrame, names: Sequence[str], context: Context) -> pl.DataFrame:
    pairs = [(name, kind) for name in names for kind in {None, *context.settings.fleet(name).grounding_parts}]
    counted = pl.DataFrame(pairs, schema={"fleet": pl.String, "criticality": pl.String}, orient="row")
    parts = parts.with_columns(lead_time_days=pl.coalesce("lead_time_days", "repair_days"))
    return parts.join(counted, on=counted.columns, how="semi", nulls_equal=True)


def _study(fleet: Row, parts: Sequence[Row], shelves: pl.DataFrame, fleets: int, context: Context) -> Rows:
    name = fleet["fleet"]
    settings = context.settings.fleet(name)
    if reason := findings.lacking(fleet, parts):
        return _skipped(name, reason)
    inputs = choose_inputs(fleet, parts, settings)
    rates = inputs.rates()
    if reason := findings.impossible(rates):
        return _skipped(name, reason)
    seed, bases = (
        int(context.random(name, "cannibalization").integers(10**9)),
        bases_of(rates, inputs, shelves),
    )
    bases = {store: base for store, base in bases.items() if base.parts}
    simulated = [base.without_plentiful_parts() for base in bases.values()]
    effort = settings.simulation_effort * night_effort(rates, fleets)
    designs = [
        design_study(base, effort * base.units / rates.units, seed + at) for at, base in enumerate(simulated)
    ]
    if reason := next(filter(None, map(findings.unaffordable, designs)), None):
        return _skipped(name, reason)
    decision = together(list(map(decide, designs)), [base.units for base in simulated])
    is_like, (store, largest) = findings.is_like_the_records(inputs, decision), next(iter(bases.items()))
    if is_like is False:
        decision = replace(
            decision,
            worths={
                policy: Worth(each.units_gained, None, None, _UNLIKE)
                for policy, each in decision.worths.items()
            },
        )
    return {
        results.CANNIBALIZATION: tables.measure_rows(decision),
        results.CANNIBALIZATION_STOCK: (
            row | {"is_like_records": is_like}
            for row in tables.stock_rows(decision, list(bases.values()), held_above(bases, inputs, shelves))
        ),
        results.CANNIBALIZATION_WORTH: tables.worth_rows(decision),
        results.CANNIBALIZATION_PARTS: tables.part_rows(
            decision, [design.fleet for design in designs], inputs
        ),
        results.CANNIBALIZATION_INPUTS: tables.input_rows(
            inputs, findings.design_inputs(designs[0], len(largest.parts))
        ),
        results.CANNIBALIZATION_SCENARIOS: [
            {"scenario": scenario_text(name, store, whole_scenario(largest, seed), inputs)}
        ],
        FINDINGS: map(asdict, findings.study_findings(name, parts, inputs, designs[0], decision)),
    }


def _skipped(fleet: str, reason: str) -> Rows:
    return {FINDINGS: [asdict(findings.skipped(fleet, reason))]}


CANNIBALIZATION_STUDY = Analysis(
    "cannibalization",
    reads=(results.SIMULATED_FLEETS, FLEETS, UNITS, PARTS, ISSUES, ORDERS, FORECAST, SHELVES, WAITS),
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
