"""One run: lock, build aside, run the stages, publish. The Prefect flow and `--direct` both use it."""

import errno
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import polars as pl

from flows.analyses import analyse
from flows.fingerprint import fingerprint, version
from flows.pipeline import STAGES
from flows.preflight import preflight
from flows.settings import Settings
from flows.stage import Analysis, Context, Job, Stage
from warehouse import journal
from warehouse.build import building, clear_results, scratch_folder
from warehouse.errors import FleetlifeError, UsageError
from warehouse.outbox import deliver, is_delivered, mark_undelivered
from warehouse.project import Project
from warehouse.runs import as_of_date, last_success, unpublished_runs
from warehouse.store import Store
from warehouse.tables.ops import RUNS
from warehouse.tables.timeline import FLEETS

Around = Callable[[str, Callable[[], None]], None]  # gets a stage's name and its work, and calls the work


@dataclass(frozen=True, slots=True)
class Outcome:
    run_id: int
    is_unchanged: bool
    notes: list[str]


def run_project(
    root: Path,
    as_of: date | None = None,
    stages: Sequence[Stage] = STAGES,
    prepare: Callable[[Store], None] | None = None,
    around: Around = lambda name, work: work(),
) -> Outcome:
    """Run a project. `prepare` changes the build before the first stage, and is published with it."""
    project = Project(Path(root))
    settings = preflight(project)
    try:
        with journal.locked(project):
            return _journalled(project, settings, as_of, stages, prepare, around)
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise FleetlifeError(_explain(error)) from error


def _journalled(
    project: Project,
    settings: Settings,
    as_of: date | None,
    stages: Sequence[Stage],
    prepare: Callable[[Store], None] | None,
    around: Around,
) -> Outcome:
    entry = journal.begin(project)
    try:
        with scratch_folder(project) as scratch:
            with building(project, scratch) as store:
                runs = unpublished_runs(project, store.read(RUNS))
                store.append(RUNS, runs.filter(pl.col("started_at") != entry.started_at))
                run_id = runs.filter(started_at=entry.started_at)["run_id"].item()
                job = Job(project, settings, run_id, date.today(), as_of)
                if prepare:
                    prepare(store)
                is_unchanged = _run_stages(store, job, stages, around, entry, force=prepare is not None)
            notes = [] if is_unchanged else deliver(store.outbox, project)
    except BaseException as error:
        if prepare and isinstance(error, UsageError):  # a mistyped command is not a failed night
            entry.path.unlink()
        else:
            entry.fail(_explain(error))
        raise
    for settled in journal.entries(project):
        settled.path.unlink()
    return Outcome(run_id, is_unchanged, notes)


def _run_stages(
    store: Store, job: Job, stages: Sequence[Stage], around: Around, entry: journal.Entry, *, force: bool
) -> bool:
    """Ingest, then all the rest unless nothing is new. Returns whether the earlier results stand."""
    ingest, *later = stages
    around(ingest.name, lambda: run_stage(ingest, store, job))
    inputs, last = fingerprint(store, job, stages), last_success(store)
    is_same = last is not None and last["fingerprint"] == inputs and is_delivered(job.project)
    standing = last if is_same and not force else None
    if not standing:
        mark_undelivered(job.project)
        clear_results(store)
        for stage in later:
            around(stage.name, partial(run_stage, stage, store, job))
        inputs = fingerprint(store, job, stages)
    record = {
        "run_id": job.run_id,
        "started_at": entry.started_at,
        "finished_at": journal.now(),
        "as_of": standing["as_of"] if standing else as_of_date(store),
        "status": "succeeded",
        "is_unchanged": standing is not None,
        "version": version(),
        "seed": job.settings.run.seed,
        "settings": job.settings.model_dump_json(),
        "fingerprint": inputs,
    }
    store.append(RUNS, RUNS.frame([record]))
    return standing is not None


def run_stage(stage: Stage, store: Store, job: Job) -> None:
    if not isinstance(stage, Analysis):
        stage.run(store, job)
        return
    fleets = store.read(FLEETS.only("fleet"))["fleet"].to_list()
    inputs = {table: store.read(table) for table in stage.reads}
    outputs = analyse(stage, inputs, Context(job.settings, as_of_date(store)), fleets)
    del inputs
    with store.transaction():
        for table, frame in outputs.items():
            store.append(table, frame)


def _explain(error: BaseException) -> str:
    if isinstance(error, FleetlifeError):
        return str(error)
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return "The run was interrupted."
    if getattr(error, "errno", None) == errno.ENOSPC or "No space left" in str(error):
        return (
            "The disk is full. A run needs room for a second copy of the warehouse; free some and run again."
        )
    return f"The run failed, and the published results are untouched. {type(error).__name__}: {error}"
