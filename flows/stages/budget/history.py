"""Keeps this run's headline results, and says how they differ from the last that were different."""

import json
from collections.abc import Iterator
from typing import Any

from flows.stage import Job, Step
from flows.stages.plan import fiscal_years
from models.wording import day
from transforms.budget import changes
from warehouse.schema import Table
from warehouse.store.database import Store
from warehouse.store.history.recording import record_run, thin_history
from warehouse.store.runs import as_of_date
from warehouse.tables.budget import BUDGET
from warehouse.tables.forecast import COST_FORECAST, FAILURE_FORECAST
from warehouse.tables.history import BUDGET_HISTORY, CHANGES, HEADLINES, HISTORY_RUNS, INPUT_COUNTS, SIGNALS
from warehouse.tables.inputs import RECORDS
from warehouse.tables.ledger import FILES
from warehouse.tables.life import ECONOMIC_LIFE, REPLACEMENT_PLAN
from warehouse.tables.ops import RUNS
from warehouse.tables.reliability import ALERTS, TRENDS
from warehouse.tables.spares import SPARE_FORECAST
from warehouse.tables.timeline import AS_OF, FLEETS

Run = dict[str, Any]


def _run(store: Store, job: Job) -> None:
    as_of, budget = as_of_date(store), job.settings.budget
    run = {
        "run_id": job.run_id,
        "as_of": as_of,
        "is_as_of_given": job.as_of is not None,
        "fiscal_year": as_of and fiscal_years(job.settings).current(as_of),
        "currency": budget.currency or None,
        "inflation": job.settings.defaults.inflation,
        "contingency": budget.contingency,
    }
    record_run(store, run)
    rows = enumerate(_sentences(store, job), 1)
    store.append(
        CHANGES, CHANGES.frame({"number": n, "kind": kind, "message": text} for n, (kind, text) in rows)
    )
    thin_history(store, budget.history_runs)


def _sentences(store: Store, job: Job) -> Iterator[tuple[str, str]]:
    now, *earlier = store.read(HISTORY_RUNS).sort("run_id", descending=True).to_dicts()
    before = next((run for run in earlier if run["digest"] != now["digest"]), None)
    if earlier and earlier[0] is not before:
        yield "status", f"The headline results are the same as those of run {earlier[0]['run_id']}."
    if before is None:
        if not earlier:
            yield "status", "These are the first results, so there is nothing to compare them with."
        return
    effects = [
        *changes.budget_changes(_pair(store, BUDGET_HISTORY, before, now), now["currency"]),
        *changes.signal_changes(_pair(store, SIGNALS, before, now)),
        *changes.headline_changes(
            _pair(store, HEADLINES, before, now), dict(store.read(FLEETS.only("fleet", "clock")).rows())
        ),
    ]
    since = f"run {before['run_id']}" + (f" (as of {day(before['as_of'])})" if before["as_of"] else "")
    yield "status", f"Since {since}:" if effects else f"Since {since}, no headline figure has moved by 1%."
    yield from (("effect", effect) for effect in effects)
    yield from (("cause", cause) for cause in _causes(store, job, before, now))


def _causes(store: Store, job: Job, before: Run, now: Run) -> list[str]:
    files = store.read(FILES, f"run_id > {before['run_id']}")["file"].unique().sort().to_list()
    days, counts = (before["as_of"], now["as_of"]), _pair(store, INPUT_COUNTS, before, now)
    causes = list(changes.record_causes(days, counts, files))
    for settings in store.read(RUNS, f"run_id = {before['run_id']}")["settings"].drop_nulls():
        causes += changes.setting_causes(json.loads(settings), json.loads(job.settings.model_dump_json()))
    return causes or [
        "No file was added and no setting changed: a file was withdrawn, or fleetlife was updated."
    ]


def _pair(store: Store, table: Table, before: Run, now: Run) -> changes.Pair:
    return store.read(table, f"run_id = {before['run_id']}"), store.read(table, f"run_id = {now['run_id']}")


HISTORY = Step(
    "history",
    reads=(
        *RECORDS.values(),
        AS_OF,
        FLEETS,
        BUDGET,
        FAILURE_FORECAST,
        COST_FORECAST,
        ECONOMIC_LIFE,
        REPLACEMENT_PLAN,
        SPARE_FORECAST,
        TRENDS,
        ALERTS,
        FILES,
        RUNS,
    ),
    writes=(HISTORY_RUNS, HEADLINES, BUDGET_HISTORY, SIGNALS, INPUT_COUNTS, CHANGES),
    run=_run,
)
