"""Keeps this run's headline results, and says how they differ from the last that were different."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from flows.stage import Job, Step
from flows.stages.memory import date_terms, given_settings, level_terms, limit_terms, terms_of
from flows.stages.plan import fiscal_years
from models.wording import day
from transforms.budget import changes
from warehouse.schema import Table
from warehouse.store.database import Store
from warehouse.store.history.recording import latest_run, record_run, thin_history
from warehouse.store.runs import as_of_date
from warehouse.tables.actions import ACTIONS
from warehouse.tables.bridge import BUDGET_CAUSES, NEW_CAUSES
from warehouse.tables.budget import BUDGET
from warehouse.tables.forecast import COST_FORECAST, FAILURE_FORECAST
from warehouse.tables.history import (
    ACTION_HISTORY,
    BUDGET_HISTORY,
    CHANGES,
    DATE_HISTORY,
    HEADLINES,
    HISTORY_RUNS,
    INPUT_COUNTS,
    LEVEL_HISTORY,
    LEVELS,
    SIGNALS,
)
from warehouse.tables.inputs import RECORDS
from warehouse.tables.ledger import FILES
from warehouse.tables.life import ECONOMIC_LIFE, REPLACEMENT_PLAN
from warehouse.tables.names import UNIT
from warehouse.tables.ops import RUNS
from warehouse.tables.plan import WANTED_DATES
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
        "settings": given_settings(job.settings),
    }
    last = latest_run(store)
    record_run(store, run)
    _keep_advice(store, job)
    if last and store.read(NEW_CAUSES).is_empty() and last["digest"] != (latest_run(store) or last)["digest"]:
        store.execute(
            f"DELETE FROM {BUDGET_CAUSES.name} WHERE name IS NULL"
        )  # other results, but the same budget
    rows = enumerate(_sentences(store, job), 1)
    store.append(
        CHANGES, CHANGES.frame({"number": n, "kind": kind, "message": text} for n, (kind, text) in rows)
    )
    thin_history(store, budget.history_runs)


def _keep_advice(store: Store, job: Job) -> None:
    planned = store.read(REPLACEMENT_PLAN.only(*UNIT, "date"), "generation = 1")
    dates, levels = (
        store.read(WANTED_DATES).join(planned, on=UNIT, how="left", maintain_order="left"),
        store.read(LEVELS),
    )
    dates = dates.with_columns(
        terms=terms_of(dates, partial(date_terms, job.settings)),
        limits=terms_of(dates, partial(limit_terms, job.settings)),
    )
    levels = levels.with_columns(terms=terms_of(levels, partial(level_terms, job.settings)))
    for table, rows in ((DATE_HISTORY, dates), (LEVEL_HISTORY, levels)):
        store.append(table, table.conform(rows.with_columns(run_id=job.run_id)))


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
        *changes.budget_changes(
            _pair(store, BUDGET_HISTORY, before, now),
            store.read(BUDGET_CAUSES, "name IS NULL"),
            now["currency"],
        ),
        *(changes.new_advice(_pair(store, ACTION_HISTORY, before, now)) if before["settings"] else ()),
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
    causes = list(changes.record_causes(_pair(store, INPUT_COUNTS, before, now), files))
    for settings in store.read(RUNS, f"run_id = {before['run_id']}")["settings"].drop_nulls():
        causes += changes.setting_causes(json.loads(settings), json.loads(job.settings.model_dump_json()))
    return causes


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
        ACTIONS,
        WANTED_DATES,
        LEVELS,
        NEW_CAUSES,
    ),
    writes=(
        ACTION_HISTORY,
        DATE_HISTORY,
        LEVEL_HISTORY,
        BUDGET_CAUSES,
        HISTORY_RUNS,
        HEADLINES,
        BUDGET_HISTORY,
        SIGNALS,
        INPUT_COUNTS,
        CHANGES,
    ),
    run=_run,
)
