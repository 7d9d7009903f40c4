"""What `fleetlife status` shows. It changes nothing, and works while a run is in progress."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import duckdb
import polars as pl

from flows.operations.health import problems_of
from flows.settings.reading import load_settings
from flows.settings.run import RunSettings
from warehouse.errors import FleetlifeError
from warehouse.outputs import highlights
from warehouse.outputs.delivery import is_behind, is_delivered
from warehouse.outputs.inbox_report import inbox_report, source_problems
from warehouse.project import Project
from warehouse.store import journal
from warehouse.store.opening import open_warehouse
from warehouse.store.runs import unpublished_runs
from warehouse.store.standby import is_waiting, waiting_note
from warehouse.tables.ops import RUNS

_RUNS_SHOWN = 7
_ALERTS_SHOWN = 10


@dataclass(slots=True)
class Status:
    """Any of `problems` is a reason to call someone. `runs` are the latest, newest first."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    running_since: datetime | None = None
    runs: list[dict[str, Any]] = field(default_factory=list)
    inbox: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    alerts: list[dict[str, Any]] = field(default_factory=list)


def status_of(project: Project) -> Status:
    project.require()
    found = Status()
    # The journal is read first: a run that ends in between is then in the warehouse, and counts as that.
    entries = journal.entries(project)
    is_running = journal.is_running(project) if entries else False
    if is_running or (is_running is None and not entries[-1].error):
        found.running_since = entries.pop().started_at
        if is_running is None:
            found.notes.append(f"That run may have been killed: you cannot read {project.state / 'lock'}.")
    published = _read_warehouse(project, found)
    runs = pl.concat([published, unpublished_runs(entries, published)])
    found.problems += problems_of(runs, _settings(project, found, runs), journal.now())
    found.runs = runs.tail(_RUNS_SHOWN).reverse().drop("settings", "fingerprint").to_dicts()
    if published.height and not found.running_since and runs["status"][-1] == "succeeded":
        _check_files(project, found)
    return found


def _check_files(project: Project, found: Status) -> None:
    """An old file passes for the new one, which a missing file cannot."""
    if is_waiting(project):
        found.problems.append(waiting_note(project))
    if is_behind(project):
        found.problems.append(
            f"Files in {project.out} are older than the results. Close any that are open, and run again."
        )
    elif not is_delivered(project):
        found.notes.append(f"Files are missing from {project.out}. The next run writes them.")


def lines_of(found: Status) -> Iterator[str]:
    yield from (f"PROBLEM: {problem}" for problem in found.problems)
    if not found.problems:
        yield "OK: the last run succeeded, and the data are not stale."
    if found.running_since:
        yield f"A run has been in progress since {found.running_since:%Y-%m-%d %H:%M} UTC."
    yield from found.notes
    alerts = [str(alert["message"]) for alert in found.alerts[:_ALERTS_SHOWN]]
    if len(found.alerts) > _ALERTS_SHOWN:
        alerts.append(f"and {len(found.alerts) - _ALERTS_SHOWN:,} more in results.alerts")
    sections = {
        "Last runs (UTC)": [_run_line(run) for run in found.runs],
        "Loaded and refused": found.inbox,
        "What changed": found.changes,
        "Alerts": alerts,
    }
    for title, lines in sections.items():
        if lines:
            yield from ("", title, *(f"  {line}" for line in lines))


def _read_warehouse(project: Project, found: Status) -> pl.DataFrame:
    runs = RUNS.frame()
    try:
        if project.warehouse.exists():
            with open_warehouse(project) as store:
                stored = store.query(f"FROM {RUNS.name}")  # an earlier version may have fewer columns
                runs = RUNS.conform(stored.select(name for name in RUNS.names if name in stored.columns))
                found.inbox = inbox_report(store)
                found.problems += source_problems(store)
                found.changes, found.alerts = (
                    highlights.changes(store),
                    highlights.alerts(store),
                )
    except FleetlifeError as error:
        found.problems.append(str(error))
    except duckdb.Error:
        found.notes.append("Some tables are not as this version makes them. The next run rebuilds them.")
    return runs


def _settings(project: Project, found: Status, runs: pl.DataFrame) -> RunSettings:
    try:
        return load_settings(project.settings).run
    except FleetlifeError as error:
        if runs.is_empty() or runs["status"][-1] != "failed":
            found.problems.append(f"The next run will fail. {error}")
        return RunSettings()


def _run_line(run: dict[str, Any]) -> str:
    took = f"{(run['finished_at'] - run['started_at']).total_seconds():.0f} s" if run["finished_at"] else ""
    details = [run["error"], run["as_of"] and f"as of {run['as_of']}", run["is_unchanged"] and "nothing new"]
    return (
        f"{run['run_id']:>4}  {run['started_at']:%Y-%m-%d %H:%M}  {took:>6}  {run['status']:<9}  "
        + ", ".join(filter(None, details))
    )
