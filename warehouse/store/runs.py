"""The list of runs: those that published, those in the journal, and the files that each rested on."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl

from warehouse.project import Project
from warehouse.store import journal
from warehouse.store.database import Store
from warehouse.tables.ledger import FILES
from warehouse.tables.ops import FINDINGS, INPUTS, RUNS
from warehouse.tables.timeline import AS_OF


def unpublished_runs(entries: Sequence[journal.Entry], published: pl.DataFrame) -> pl.DataFrame:
    """Journal entries as rows of `ops.runs`, numbered on from the published ones."""
    known = set(published["started_at"])  # a run killed just after its swap is in both
    pending = [entry for entry in entries if entry.started_at not in known]
    return RUNS.frame(
        {
            "run_id": number,
            "started_at": entry.started_at,
            "finished_at": entry.finished_at,
            "status": "failed",
            "error": entry.error or journal.KILLED,
        }
        for number, entry in enumerate(pending, next_run_id(published))
    )


def begin_run(store: Store, project: Project, entry: journal.Entry) -> int:
    """Copies in the runs that have failed since the last one published, and numbers this one after them."""
    earlier = [other for other in journal.entries(project) if other != entry]
    store.append(RUNS, unpublished_runs(earlier, store.read(RUNS.only("run_id", "started_at"))))
    return next_run_id(store.read(RUNS.only("run_id")))


def next_run_id(runs: pl.DataFrame) -> int:
    last: int = max(runs["run_id"], default=0)
    return last + 1


def last_success(store: Store) -> dict[str, Any] | None:
    latest = f"run_id = (SELECT max(run_id) FROM {RUNS.name} WHERE status = 'succeeded')"
    return next(store.read(RUNS, latest).iter_rows(named=True), None)


def as_of_date(store: Store) -> date | None:
    """A build's as-of date, once the timeline stage has set it."""
    return next(iter(store.read(AS_OF)["as_of"]), None)


def record_inputs(store: Store, run_id: int) -> None:
    """A file has one row for all the runs that used it, since a row for each would grow as the square."""
    loaded = f"SELECT DISTINCT file, sha256 FROM {FILES.name}"
    in_use = f"SELECT file, sha256 FROM {INPUTS.name} WHERE withdrawn_run_id IS NULL"
    store.execute(
        f"UPDATE {INPUTS.name} SET withdrawn_run_id = ? "
        f"WHERE withdrawn_run_id IS NULL AND (file, sha256) NOT IN (SELECT (file, sha256) FROM ({loaded}))",
        [run_id],
    )
    store.execute(
        f"INSERT INTO {INPUTS.name} (file, sha256, first_run_id) "
        f"SELECT *, ? FROM ({loaded} EXCEPT {in_use}) ORDER BY ALL",
        [run_id],
    )


def records_loaded(store: Store) -> int:
    count: int = store.query(f"SELECT coalesce(sum(rows_loaded), 0)::BIGINT FROM {FILES.name}").item()
    return count


def latest_warnings(store: Store, findings: int) -> list[str]:
    """The warnings among the findings that were added last."""
    if not findings:
        return []
    latest = f"SELECT rowid AS place, * FROM {FINDINGS.name} ORDER BY rowid DESC LIMIT {findings}"
    said = "coalesce(fleet || ': ', '') || message"
    return (
        store.query(f"SELECT {said} FROM ({latest}) WHERE severity = 'warning' ORDER BY place")
        .to_series()
        .to_list()
    )
