"""Publishes every scenario, and the one that is set as the budget, with totals that span fleets."""

import polars as pl

from flows.stage import Job, Step
from transforms.budget.savings import with_all_fleets
from transforms.budget.totals import budget_totals, case_totals
from transforms.findings import Finding, findings_frame
from warehouse.checks import checked
from warehouse.store.database import Store
from warehouse.store.runs import as_of_date
from warehouse.tables.budget import (
    BUDGET,
    BUDGET_CASE_TOTALS,
    BUDGET_CASES,
    BUDGET_SAVINGS,
    BUDGET_TOTALS,
    CASE_LINES,
    CASE_SAVINGS,
    SCENARIO_LINES,
    SCENARIO_SAVINGS,
)
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import AS_OF, FLEETS

_UNDATED = Finding("no_budget", "No record has a date, so there are no fiscal years and no budget.")
_NO_INFLATION = Finding(
    "budget_without_inflation", "The budget holds prices at those of the as-of date. Set `inflation`."
)


def _run(store: Store, job: Job) -> None:
    budget, fleets = job.settings.budget, store.read(FLEETS.only("fleet")).height
    cases = pl.concat([store.read(CASE_LINES), store.read(SCENARIO_LINES)])
    lines = cases.filter(scenario=budget.scenario)
    if lines.height:
        store.append(BUDGET, BUDGET.conform(lines.select(BUDGET.names)))
        store.append(BUDGET_TOTALS, checked(BUDGET_TOTALS, budget_totals(lines, fleets, budget.contingency)))
    if cases.height:
        store.append(BUDGET_CASES, BUDGET_CASES.conform(cases.select(BUDGET_CASES.names)))
        totals = pl.concat(case_totals(own, fleets) for own in cases.partition_by("scenario"))
        totals = totals.with_columns(is_budget=pl.col("scenario") == budget.scenario)
        store.append(BUDGET_CASE_TOTALS, checked(BUDGET_CASE_TOTALS, totals.select(BUDGET_CASE_TOTALS.names)))
        savings = pl.concat([store.read(CASE_SAVINGS), store.read(SCENARIO_SAVINGS)])
        store.append(BUDGET_SAVINGS, checked(BUDGET_SAVINGS, with_all_fleets(savings)))
    rates = lines.filter(pl.col("forecast") > 0)["inflation"]
    if rates.len() and (rates == 0).all() and "inflation" not in job.settings.defaults.model_fields_set:
        store.append(FINDINGS, findings_frame([_NO_INFLATION]))
    if fleets and as_of_date(store) is None:
        store.append(FINDINGS, findings_frame([_UNDATED]))


TOTALS = Step(
    "budget totals",
    reads=(CASE_LINES, CASE_SAVINGS, SCENARIO_LINES, SCENARIO_SAVINGS, FLEETS, AS_OF),
    writes=(BUDGET, BUDGET_TOTALS, BUDGET_CASES, BUDGET_CASE_TOTALS, BUDGET_SAVINGS, FINDINGS),
    run=_run,
)
