"""Bridges tonight's budget from the last run's, and carries on the bridge from each approved one."""

import json
from collections.abc import Iterator
from typing import Any

import polars as pl

from flows.stage import Job, Step
from flows.stages.memory import given_settings, has_new_decisions
from flows.stages.plan import fiscal_years
from transforms.bridge import causes
from transforms.bridge.causes import Budget, Meanwhile
from transforms.bridge.jobs import dear_jobs, named_jobs
from transforms.budget.changes import setting_causes
from warehouse.checks import checked
from warehouse.schema import Table
from warehouse.store.database import Store
from warehouse.store.history.recording import has_new_records, latest_run
from warehouse.store.runs import as_of_date
from warehouse.tables import bridge, budget, decisions, history, inputs
from warehouse.tables.forecast import COST_SEASONS
from warehouse.tables.ledger import FILES
from warehouse.tables.ops import RUNS
from warehouse.tables.timeline import AS_OF, FLEETS, ORDERS

_LINES, _PURCHASES = (budget.CASE_LINES, budget.OTHER_LINES), (budget.CASE_PURCHASES, budget.OTHER_PURCHASES)
_ORDERS = ORDERS.only("fleet", "unit_id", "date", "posted", "kind", "total_cost")


def _run(store: Store, job: Job) -> None:
    now, as_of, last = (
        _budget(store, _LINES, _PURCHASES, job.settings.budget.scenario),
        as_of_date(store),
        latest_run(store),
    )
    jobs = (
        dear_jobs(store.read(_ORDERS), now.lines, fiscal_years(job.settings), as_of)
        if as_of
        else bridge.LAST_JOBS.frame()
    )
    new = bridge.BUDGET_CAUSES.frame()
    if last:
        before, now_shared = _last_budget(store, last, now)
        changes = causes.side_by_side(before.lines, now_shared.lines)
        new = causes.settled(list(_steps(store, job, last, before, now_shared, jobs)), changes)
    kept = store.read(bridge.BUDGET_CAUSES)
    approved = causes.since_approved(kept, new, store.read(history.APPROVED_LINES), now.lines)
    # A run that changes no amount leaves the last bridge standing, until the history sees other results.
    latest = new if new.height else kept.filter(pl.col("name").is_null())
    assert now.purchases is not None
    for table, rows in (
        (bridge.BUDGET_CAUSES, pl.concat([latest, approved])),
        (bridge.LAST_LINES, now.lines),
        (bridge.LAST_PURCHASES, now.purchases),
        (bridge.LAST_JOBS, jobs.select(bridge.LAST_JOBS.names)),
        (decisions.LAST_DECISIONS, store.read(decisions.KNOWN_DECISIONS)),
    ):
        store.execute(f"DELETE FROM {table.name}")
        store.append(table, checked(table, rows))
    store.append(bridge.NEW_CAUSES, new)


def _budget(store: Store, lines: tuple[Table, ...], purchases: tuple[Table, ...], scenario: str) -> Budget:
    own, bought = (pl.concat(map(store.read, each)).filter(scenario=scenario) for each in (lines, purchases))
    return Budget(own.select(bridge.LAST_LINES.names), bought.select(bridge.LAST_PURCHASES.names))


def _last_budget(store: Store, last: dict[str, Any], now: Budget) -> tuple[Budget, Budget]:
    """The last run's, and as much of tonight's as it can be compared with."""
    if last["settings"] is not None:
        return Budget(store.read(bridge.LAST_LINES), store.read(bridge.LAST_PURCHASES)), now
    # Stored by a version that kept only two years' amounts.
    lines = store.read(history.BUDGET_HISTORY, f"run_id = {last['run_id']}")
    lines = lines.with_columns(forecast=pl.col("amount") - pl.col("actual").cast(pl.Float64).fill_null(0))
    lines = bridge.LAST_LINES.conform(lines.select(name for name in bridge.LAST_LINES.names if name in lines))
    return Budget(lines, None), Budget(now.lines.join(lines, on="fiscal_year", how="semi"), None)


def _steps(
    store: Store, job: Job, last: dict[str, Any], before: Budget, now: Budget, jobs: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    stops = {
        name: _budget(store, (bridge.STOP_LINES,), (bridge.STOP_PURCHASES,), name)
        for name in store.read(bridge.STOPS)["stop"]
        if last["settings"] is not None
    }
    stops = {name: stop for name, stop in stops.items() if stop.lines.height}
    then, as_of, changed = last["as_of"], as_of_date(store), _changed_settings(store, job, last)
    if then and as_of and has_new_records(store, last):
        leads = {
            name: job.settings.fleet(name).purchase_lead_days
            for name in store.read(FLEETS.only("fleet"))["fleet"]
        }
        facts = map(store.read, (budget.PURCHASES, decisions.VACANCIES, COST_SEASONS))
        since = Meanwhile(
            then, as_of, next(facts), next(facts), next(facts), leads, fiscal_years(job.settings)
        )
        yield causes.of_records(before, after := stops.get("records", now), since)
        known = store.read(bridge.LAST_JOBS) if last["settings"] is not None else None
        yield named_jobs(
            jobs.join(before.lines.drop_nulls("amount"), on=budget.BUDGET.key, how="semi"),
            known,
            then,
            job.settings.budget.currency or None,
        )
        before = after
    if has_new_decisions(store):
        yield causes.of_step(before, after := stops.get("decisions", now), "decisions")
        before = after
    yield causes.of_step(before, now, "settings" if changed else "method", changed)


def _changed_settings(store: Store, job: Job, last: dict[str, Any]) -> str | None:
    stored = store.read(RUNS, f"run_id = {last['run_id']}")["settings"].drop_nulls()
    now = json.loads(job.settings.model_dump_json())
    said = [sentence for settings in stored for sentence in setting_causes(json.loads(settings), now)]
    if last["settings"] not in (None, given_settings(job.settings)) and not said:
        said = ["A setting was given that had been left out, or the other way round."]
    return " ".join(said + ["The advice was worked out afresh."] * job.is_afresh) or None


BRIDGE = Step(
    "bridge",
    reads=(
        *_LINES,
        *_PURCHASES,
        *inputs.RECORDS.values(),
        _ORDERS,
        AS_OF,
        FLEETS,
        FILES,
        RUNS,
        COST_SEASONS,
        budget.PURCHASES,
        bridge.STOPS,
        bridge.STOP_LINES,
        bridge.STOP_PURCHASES,
        decisions.VACANCIES,
        decisions.STANDING,
        decisions.EARLIER_STANDING,
        decisions.KNOWN_DECISIONS,
        history.HISTORY_RUNS,
        history.INPUT_COUNTS,
        history.BUDGET_HISTORY,
        history.APPROVED_LINES,
    ),
    writes=(
        bridge.BUDGET_CAUSES,
        bridge.NEW_CAUSES,
        bridge.LAST_LINES,
        bridge.LAST_PURCHASES,
        bridge.LAST_JOBS,
        decisions.LAST_DECISIONS,
    ),
    run=_run,
)
