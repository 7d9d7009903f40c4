"""Recalls what earlier runs published, so that advice holds still and the budget can be bridged."""

import hashlib
import json
from collections.abc import Callable, Iterable
from typing import Any

import polars as pl
from pydantic import ValidationError

from flows.settings import Settings
from flows.settings.life import LifeSettings
from flows.settings.scenarios import LIMITS, RULES
from flows.settings.spares import SparesSettings
from flows.stage import Job, Step
from transforms.plan.rules import running_costs
from warehouse.store.database import Store
from warehouse.store.history.recording import has_new_records, latest_run
from warehouse.store.runs import as_of_date
from warehouse.tables import history, inputs
from warehouse.tables.bridge import STOPS
from warehouse.tables.decisions import EARLIER_STANDING, STANDING
from warehouse.tables.ledger import FILES
from warehouse.tables.timeline import AS_OF

_OF_THE_BUDGET = {"defaults", "fleets", "stores", "changes", "budget", "scenarios"}
_SIZE = ("planned_units", "planned_usage")
_OF_DATES = (
    *LifeSettings.model_fields,
    *RULES,
    *_SIZE,
    "purchase_lead_days",
    "backlog_years",
    "idle_usage",
    "new_maintenance_ratio",
    "turnover",
)
_STANDING_RUN = "SELECT run_id FROM history.runs WHERE as_of <= ? ORDER BY as_of DESC, run_id DESC LIMIT 1"
_PAST_LEVELS = f"""SELECT {", ".join(history.PAST_LEVELS.names)} FROM history.levels
    JOIN history.runs USING (run_id)
    WHERE as_of < $1 AND as_of >= $1 - INTERVAL 14 MONTH ORDER BY as_of, run_id"""


def _digest(settings: Settings, fleet: str, keys: Iterable[str], *more: object) -> str:
    values = [getattr(settings.fleet(fleet), key) for key in keys]
    return hashlib.sha256(repr([values, more]).encode()).hexdigest()[:12]


def date_terms(settings: Settings, fleet: str) -> str:
    today, new = running_costs(settings.fleet(fleet))
    return _digest(settings, fleet, _OF_DATES, today - new)


def limit_terms(settings: Settings, fleet: str) -> str:
    return _digest(settings, fleet, LIMITS, settings.budget.pot)


def level_terms(settings: Settings, fleet: str) -> str:
    return _digest(
        settings,
        fleet,
        [
            *(key for key in SparesSettings.model_fields if key != "stock_levels"),
            *_SIZE,
            "downtime_cost",
            "grounding_parts",
        ],
        sorted(settings.stores.items()),
    )


def terms_of(rows: pl.DataFrame, terms: Callable[[str], str]) -> pl.Series:
    return rows["fleet"].replace_strict(
        {fleet: terms(fleet) for fleet in rows["fleet"].unique()}, return_dtype=pl.String
    )


def is_current(rows: pl.DataFrame, column: str, terms: Callable[[str], str]) -> pl.Series:
    """Whether each row was published under these settings."""
    return rows[column] == terms_of(rows, terms)


def given_settings(settings: Settings) -> str:
    """Only what was given, since a setting that is left out can mean "measure it"."""
    return json.dumps(
        settings.model_dump(mode="json", include=_OF_THE_BUDGET, exclude_unset=True), sort_keys=True
    )


def earlier_settings(text: str | None) -> Settings | None:
    """None if they were not kept, or are no longer valid."""
    try:
        return Settings.model_validate_json(text) if text else None
    except ValidationError:
        return None


def _recall(store: Store, job: Job) -> None:
    as_of = as_of_date(store)
    held = 0 if job.is_afresh else next(iter(store.query(_STANDING_RUN, [as_of])["run_id"]), 0)
    store.append(history.HELD_DATES, store.read(history.DATE_HISTORY, f"run_id = {held}"))
    store.append(history.HELD_LEVELS, store.read(history.LEVEL_HISTORY, f"run_id = {held}"))
    store.append(
        history.PAST_LEVELS, store.query(_PAST_LEVELS, [as_of]) if as_of else history.PAST_LEVELS.frame()
    )
    store.append(STOPS, STOPS.frame(_stops(store, job)))


def has_new_decisions(store: Store) -> bool:
    now, then = (store.read(each).drop("number") for each in (STANDING, EARLIER_STANDING))
    return not now.sort(now.columns).equals(then.sort(now.columns))


def _stops(store: Store, job: Job) -> Iterable[dict[str, Any]]:
    """The budgets that it takes to tell records, decisions and settings apart. Most nights need none."""
    if (last := latest_run(store)) is None:
        return
    is_changed = last["settings"] != given_settings(job.settings) and earlier_settings(last["settings"])
    settings, is_decided = last["settings"] if is_changed else None, has_new_decisions(store)
    if (is_decided or is_changed) and has_new_records(store, last):
        yield {"stop": "records", "settings": settings}
    if is_decided and is_changed:
        yield {"stop": "decisions", "settings": settings}


RECALL = Step(
    "recall",
    reads=(
        *inputs.RECORDS.values(),
        AS_OF,
        FILES,
        STANDING,
        EARLIER_STANDING,
        history.HISTORY_RUNS,
        history.INPUT_COUNTS,
        history.DATE_HISTORY,
        history.LEVEL_HISTORY,
    ),
    writes=(history.HELD_DATES, history.HELD_LEVELS, history.PAST_LEVELS, STOPS),
    run=_recall,
)
