"""The list of runs: those that published, and those in the journal."""

from datetime import date
from typing import Any

import polars as pl

from warehouse import journal
from warehouse.project import Project
from warehouse.store import Store
from warehouse.tables.ops import RUNS
from warehouse.tables.timeline import AS_OF


def unpublished_runs(project: Project, published: pl.DataFrame) -> pl.DataFrame:
    """The journal as rows of `ops.runs`, numbered on from the published ones."""
    known = set(published["started_at"])  # a run killed just after its swap is in both
    pending = [entry for entry in journal.entries(project) if entry.started_at not in known]
    first = max(published["run_id"], default=0) + 1
    return RUNS.frame(
        {
            "run_id": number,
            "started_at": entry.started_at,
            "finished_at": entry.finished_at,
            "status": "failed",
            "error": entry.error or journal.KILLED,
        }
        for number, entry in enumerate(pending, first)
    )


def last_success(store: Store) -> dict[str, Any] | None:
    runs = store.read(RUNS).filter(status="succeeded").sort("run_id")
    return runs.row(-1, named=True) if runs.height else None


def as_of_date(store: Store) -> date | None:
    """A build's as-of date, once the timeline stage has set it."""
    return next(iter(store.read(AS_OF)["as_of"]), None)
