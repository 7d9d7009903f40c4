"""Looks through the records for what would make a figure wrong."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from flows.stage import Job, Step
from transforms.findings import Finding, findings_frame, ranked
from transforms.inputs.parsing.rules import Sources
from transforms.quality import costs
from transforms.quality.activity import unit_activity, visits
from transforms.quality.catch_alls import catch_alls
from transforms.quality.gaps import empty_months
from transforms.quality.roster import unknown_units
from transforms.quality.spellings import all_spellings
from warehouse.inbox.demo import demo_files
from warehouse.store import quality
from warehouse.store.database import Store
from warehouse.store.runs import as_of_date
from warehouse.tables import inputs
from warehouse.tables.ledger import FILES
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import AS_OF, FLEET_PARTS, FLEET_UNITS, FLEETS, ORDERS, PART_ISSUES

_ORDERS = ORDERS.only("fleet", "unit_id", "date", "kind", "component", "part_id", "total_cost", "is_credit")
_PRICES = FLEETS.only("fleet", "acquisition_cost")


def _examine(store: Store, job: Job) -> None:
    orders, issues = store.read(_ORDERS), store.read(PART_ISSUES)
    unit_days = visits(orders)
    activity = unit_activity(store.read(FLEET_UNITS), unit_days)
    findings = [
        *_synthetic(store, job),
        *unknown_units(activity),
        *catch_alls(activity),
        *all_spellings(store.read(FLEETS), activity, orders, issues, store.read(FLEET_PARTS)),
        *empty_months(unit_days, "orders"),
        *empty_months(issues, "part issues"),
    ]
    if as_of := as_of_date(store):
        findings += _outlying_costs(store, orders)
        findings += _repeated_totals(store, job, as_of)
    store.append(FINDINGS, findings_frame(findings))


def _synthetic(store: Store, job: Job) -> Iterator[Finding]:
    if set(demo_files(job.project).values()).intersection(store.read(FILES.only("sha256")).to_series()):
        yield Finding(
            "synthetic_records",
            "These records are synthetic: `fleetlife demo` drew them, and no figure describes a real fleet. "
            "Start a project of your own with `fleetlife init`.",
        )


def _outlying_costs(store: Store, orders: pl.DataFrame) -> Iterator[Finding]:
    lines = costs.outlying_lines(orders, store.read(_PRICES))
    if lines.height:
        yield from costs.outlying_costs(quality.with_places(store, lines))


def _repeated_totals(store: Store, job: Job, as_of: date) -> Iterator[Finding]:
    sample = quality.orders_of_several_lines(store, as_of)
    entries = Sources(job.settings.sources).entries
    sources = {
        file: next((at for at, rules in enumerate(entries) if rules.matches([file])), -1)
        for file in sample["file"].unique()
    }
    if sources and (files := costs.repeating_files(sample, sources)):
        yield costs.repeated_totals(files, quality.orders_of_several_lines(store, as_of, files))


def _rank(store: Store, job: Job) -> None:
    findings = ranked(store.read(FINDINGS), store.read(FLEETS))
    store.execute(f"DELETE FROM {FINDINGS.name}")
    store.append(FINDINGS, FINDINGS.conform(findings))


RANKING = Step("rank findings", reads=(FINDINGS, FLEETS), writes=(FINDINGS,), run=_rank)
QUALITY = Step(
    "quality",
    reads=(FILES, inputs.WORK_ORDERS, AS_OF, FLEETS, FLEET_UNITS, ORDERS, PART_ISSUES, FLEET_PARTS),
    writes=(FINDINGS,),
    run=_examine,
)
