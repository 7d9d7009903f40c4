"""One run: build aside, run the stages, publish. The Prefect flow and `--direct` both use it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from flows.attempt import Attempt, attempting
from flows.console import messages
from flows.execution import analysing, run_stage
from flows.failures import is_transient
from flows.fingerprint import fingerprint, recorded_settings, version
from flows.signals import stop_if_asked
from flows.stage import Job, Stage
from flows.stages import loading
from warehouse import journal
from warehouse.build import building, clear_results, scratch_folder
from warehouse.errors import UsageError
from warehouse.outbox import deliver, is_delivered, mark_undelivered
from warehouse.project import Project
from warehouse.runs import (
    as_of_date,
    last_success,
    next_run_id,
    record_inputs,
    records_loaded,
    unpublished_runs,
)
from warehouse.store import Store
from warehouse.tables.ops import RUNS

Around = Callable[[str, Callable[[], None]], None]  # gets a stage's name and its work, and calls the work
Prepare = Callable[[Store], None]


@dataclass(frozen=True, slots=True)
class Outcome:
    run_id: int
    is_unchanged: bool
    notes: list[str]


def _plainly(name: str, work: Callable[[], None]) -> None:
    work()


def run_project(
    root: Path,
    as_of: date | None = None,
    stages: Sequence[Stage] | None = None,
    prepare: Prepare | None = None,
    around: Around = _plainly,
) -> Outcome:
    """Run a project, by default through the whole pipeline.

    `prepare` changes the build before the first stage, and is published with it.
    """
    with attempting(Project(Path(root))) as attempt:
        return carry_out(attempt, as_of, stages, prepare, around)


def carry_out(
    attempt: Attempt,
    as_of: date | None,
    stages: Sequence[Stage] | None = None,
    prepare: Prepare | None = None,
    around: Around = _plainly,
) -> Outcome:
    """A transient error starts a new build, so that a half-done stage can never write twice."""
    for seconds in attempt.settings.run.retry_seconds:
        try:
            return _build(attempt, as_of, stages, prepare, around)
        except Exception as error:
            if not is_transient(error):
                raise
            messages.print(f"Trying again in {seconds:g} s, after this error: {error}")
        time.sleep(seconds)
    return _build(attempt, as_of, stages, prepare, around)


def _build(
    attempt: Attempt,
    as_of: date | None,
    stages: Sequence[Stage] | None,
    prepare: Prepare | None,
    around: Around,
) -> Outcome:
    project, notes = attempt.project, list[str]()
    with scratch_folder(project) as scratch:
        with building(project, scratch, notes) as store:
            job = Job(project, attempt.settings, _next_run(store, attempt), date.today(), as_of)
            if prepare:
                _prepare(store, prepare, attempt.entry)
            record = _run_stages(store, job, stages, around, force=prepare is not None)
            times = {"started_at": attempt.entry.started_at, "finished_at": journal.now()}
            store.append(RUNS, RUNS.frame([record | times]))
            stop_if_asked()
        if not record["is_unchanged"]:
            notes += deliver(store.outbox, project)
    journal.clear(project)
    return Outcome(job.run_id, record["is_unchanged"], notes)


def _next_run(store: Store, attempt: Attempt) -> int:
    """Copies in the runs that have failed since the last one published, and numbers this one after them."""
    earlier = [entry for entry in journal.entries(attempt.project) if entry != attempt.entry]
    store.append(RUNS, unpublished_runs(earlier, store.read(RUNS.only("run_id", "started_at"))))
    return next_run_id(store.read(RUNS.only("run_id")))


def _prepare(store: Store, prepare: Prepare, entry: journal.Entry) -> None:
    try:
        prepare(store)
    except UsageError:
        entry.withdraw()  # a mistyped command is not a failed night
        raise


def _run_stages(
    store: Store, job: Job, stages: Sequence[Stage] | None, around: Around, *, force: bool
) -> dict[str, Any]:
    """Ingest, then all the rest unless nothing is new. Returns the run's row."""
    ingest = (stages or loading.STAGES)[0]
    around(ingest.name, partial(run_stage, ingest, store, job))
    chosen = None if stages is None or tuple(stages) == _pipeline() else [stage.name for stage in stages]
    last = None if force or not is_delivered(job.project) else last_success(store)
    standing = last if last and last["fingerprint"] == fingerprint(store, job, chosen) else None
    if not standing:
        mark_undelivered(job.project)
        clear_results(store)
        with analysing(job.settings.run) as analyse:
            for stage in (stages or _pipeline())[1:]:
                stop_if_asked()
                around(stage.name, partial(run_stage, stage, store, job, analyse))
    record_inputs(store, job.run_id)
    return {
        "run_id": job.run_id,
        "as_of": standing["as_of"] if standing else as_of_date(store),
        "status": "succeeded",
        "is_unchanged": standing is not None,
        "version": version(),
        "seed": job.settings.run.seed,
        "settings": recorded_settings(job.settings),
        "records": records_loaded(store),
        "fingerprint": standing["fingerprint"] if standing else fingerprint(store, job, chosen),
    }


def _pipeline() -> tuple[Stage, ...]:
    """Imported late: the analyses' libraries take longer to load than a night with nothing new."""
    from flows.pipeline import STAGES

    return STAGES
