"""Publishes the account and every scenario's budget, with savings and totals that span fleets."""

import polars as pl

from flows.stage import Job, Step
from transforms.budget.savings import (
    beside_as_now,
    fleet_savings,
    incomparable_years,
    with_all_fleets,
    with_ranges,
)
from transforms.budget.totals import budget_totals, case_totals, with_savings
from transforms.budget.years import KEY, YEAR
from transforms.findings import Finding, findings_frame
from warehouse.checks import checked
from warehouse.schema import Table
from warehouse.store.database import Store
from warehouse.store.runs import as_of_date
from warehouse.tables import budget, plan
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import AS_OF, FLEETS

_UNDATED = Finding("no_budget", "No record has a date, so there are no fiscal years and no budget.")
_NO_INFLATION = Finding(
    "budget_without_inflation", "The budget holds prices at those of the as-of date. Set `inflation`."
)
_LINES, _COSTS = (budget.CASE_LINES, budget.OTHER_LINES), (budget.CASE_COSTS, budget.OTHER_COSTS)
_PLANS, _ERRORS = (
    (plan.CASE_PLANS, plan.OTHER_PLANS),
    (plan.UNIT_ERRORS, plan.ADVICE_ERRORS, plan.OTHER_ERRORS),
)
_BASES = plan.PLAN_SUMMARY.only("fleet", "basis")


def _run(store: Store, job: Job) -> None:
    settings, fleets = job.settings.budget, store.read(FLEETS.only("fleet")).height
    cases, costs, plans, errors = (
        pl.concat(map(store.read, each)) for each in (_LINES, _COSTS, _PLANS, _ERRORS)
    )

    def publish(table: Table, rows: pl.DataFrame) -> None:
        store.append(table, checked(table, rows.select(table.names)))

    publish(plan.SCENARIO_PLANS, plans.sort("scenario", "fleet", "years_ahead", "unit_id", "generation"))
    lines = cases.filter(scenario=settings.scenario)
    if lines.height:
        publish(budget.BUDGET, lines)
        publish(budget.BUDGET_TOTALS, budget_totals(lines, fleets, settings.contingency))
    if cases.height:
        pairs, years = beside_as_now(costs), cases.select(*YEAR, "ends_on").unique()
        totals = pl.concat(case_totals(own, fleets) for own in cases.partition_by("scenario"))
        totals = totals.join(incomparable_years(pairs), on=["scenario", "fiscal_year"], how="left")
        totals = with_savings(totals, ["fiscal_year"], pl.col("difference").is_null()).with_columns(
            is_budget=pl.col("scenario") == settings.scenario,
            is_comparable=pl.col("difference").is_null(),
            reason=pl.concat_str("difference", "reason", separator=" ", ignore_nulls=True).replace("", None),
        )
        savings = with_all_fleets(fleet_savings(pairs, years, store.read(_BASES)))
        publish(budget.SCENARIO_COSTS, costs)
        publish(budget.BUDGET_CASES, with_savings(cases, KEY, pl.lit(True)))
        publish(budget.BUDGET_CASE_TOTALS, totals)
        publish(budget.BUDGET_SAVINGS, with_ranges(savings, errors))
    rates = lines.filter(pl.col("forecast") > 0)["inflation"]
    if rates.len() and (rates == 0).all() and "inflation" not in job.settings.defaults.model_fields_set:
        store.append(FINDINGS, findings_frame([_NO_INFLATION]))
    if fleets and as_of_date(store) is None:
        store.append(FINDINGS, findings_frame([_UNDATED]))


TOTALS = Step(
    "budget totals",
    reads=(*_LINES, *_COSTS, *_PLANS, *_ERRORS, _BASES, FLEETS, AS_OF),
    writes=(
        budget.BUDGET,
        budget.BUDGET_TOTALS,
        budget.BUDGET_CASES,
        budget.BUDGET_CASE_TOTALS,
        budget.BUDGET_SAVINGS,
        budget.SCENARIO_COSTS,
        plan.SCENARIO_PLANS,
        FINDINGS,
    ),
    run=_run,
)
