"""The budget's totals, which span fleets."""

import polars as pl

from flows.stage import Job, Step
from transforms.budget.totals import budget_totals
from transforms.findings import Finding, findings_frame
from warehouse.checks import checked
from warehouse.store.database import Store
from warehouse.store.runs import as_of_date
from warehouse.tables.budget import BUDGET, BUDGET_ERRORS, BUDGET_TOTALS
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import AS_OF, FLEETS

_UNDATED = Finding("no_budget", "No record has a date, so there are no fiscal years and no budget.")
_NO_INFLATION = Finding(
    "budget_without_inflation", "The budget holds prices at those of the as-of date. Set `inflation`."
)


def _run(store: Store, job: Job) -> None:
    lines, fleets = store.read(BUDGET), store.read(FLEETS.only("fleet")).height
    if lines.height:
        totals = budget_totals(lines, store.read(BUDGET_ERRORS), fleets, job.settings.budget.contingency)
        store.append(BUDGET_TOTALS, checked(BUDGET_TOTALS, totals))
    rates = lines.filter(pl.col("forecast") > 0)["inflation"]
    if rates.len() and (rates == 0).all() and "inflation" not in job.settings.defaults.model_fields_set:
        store.append(FINDINGS, findings_frame([_NO_INFLATION]))
    if fleets and as_of_date(store) is None:
        store.append(FINDINGS, findings_frame([_UNDATED]))


TOTALS = Step(
    "budget totals", reads=(BUDGET, BUDGET_ERRORS, FLEETS, AS_OF), writes=(BUDGET_TOTALS, FINDINGS), run=_run
)
