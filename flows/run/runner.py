"""One run, from the lock to `on_finish`. The Prefect flow and `--direct` both use it.

with nightly_run(project) as run:
    run.complete()
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from flows.console import messages
from flows.run.errors import explained, is_transient
from flows.run.executors import Executor
from flows.run.fingerprint import fingerprint, recorded_settings
from flows.run.on_finish import call_on_finish
from flows.run.progress import Monitor, Written, unmonitored
from flows.run.signals import stop_if_asked
from flows.run.summary import summarise
from flows.settings import Settings
from flows.settings.reading import load_settings
from flows.stage import Analysis, Context, Job, Stage
from flows.stages.inputs import INGEST
from flows.version import version
from warehouse.errors import FleetlifeError, UsageError
from warehouse.outputs.delivery import deliver, is_delivered, mark_undelivered
from warehouse.project import Project
from warehouse.store import journal, runs
from warehouse.store.build import building, clear_results, scratch_folder
from warehouse.store.database import Store
from warehouse.tables.ops import FINDINGS, RUNS
from warehouse.tables.timeline import FLEETS

Change = Callable[[Store], None]


@contextmanager
def nightly_run(project: Project, as_of: date | None = None) -> Iterator["Run"]:
    """A run as its user meets it: however it ends, `on_finish` is told."""
    try:
        with locked_run(project, as_of) as run:
            yield run
    except FleetlifeError as error:
        call_on_finish(project, str(error), has_failed=True)
        raise
    call_on_finish(project, run.summary, has_failed=False)


@contextmanager
def locked_run(project: Project, as_of: date | None) -> Iterator["Run"]:
    """Any error, wrong settings too, is noted for `status` and raised as a `FleetlifeError`."""
    try:
        project.require()
        with journal.locked(project):
            entry = journal.begin(project)
            try:
                yield Run(project, load_settings(project.settings), entry, as_of)
            except BaseException as error:
                entry.fail(str(explained(error)))
                raise
    except FleetlifeError:
        raise
    except BaseException as error:
        raise explained(error) from error


@dataclass(slots=True)
class Run:
    """Holds its project's lock, and counts as failed until it publishes.

    `stages` stands in for the pipeline. `change` is made to the build before the first stage.
    """

    project: Project
    settings: Settings
    entry: journal.Entry
    as_of: date | None
    stages: Sequence[Stage] | None = None
    change: Change | None = None
    is_afresh: bool = False
    is_unchanged: bool = False
    notes: list[str] = field(default_factory=list)
    summary: str = ""

    def complete(self, monitor: Monitor) -> None:
        self.publish(monitor)
        self.summary = summarise(self.project, self.notes)

    def publish(self, monitor: Monitor) -> None:
        """A transient error starts a new build, so that a half-done stage can never write twice."""
        for seconds in self.settings.run.retry_seconds:
            try:
                return self._build_and_swap(monitor)
            except Exception as error:
                if not is_transient(error):
                    raise
                messages.print(f"Trying again in {seconds:g} s, after this error: {error}")
            time.sleep(seconds)
        return self._build_and_swap(monitor)

    def _build_and_swap(self, monitor: Monitor) -> None:
        self.notes = []
        with scratch_folder(self.project) as scratch:
            with building(self.project, scratch, self.notes) as store:
                run_id = runs.begin_run(store, self.project, self.entry)
                job = Job(self.project, self.settings, run_id, date.today(), self.as_of, self.is_afresh)
                self._make_change(store)
                results = self._run_stages(store, job, monitor)
                runs.record_inputs(store, run_id)
                store.append(RUNS, RUNS.frame([self._record(store, job) | results]))
                stop_if_asked()
            if not self.is_unchanged:
                self.notes += deliver(store.outbox, self.project)
        journal.clear(self.project)

    def _make_change(self, store: Store) -> None:
        try:
            if self.change:
                self.change(store)
        except UsageError:
            self.entry.withdraw()  # a mistyped command is not a failed night
            raise

    def _run_stages(self, store: Store, job: Job, monitor: Monitor) -> dict[str, Any]:
        """Ingest, then all the rest unless nothing is new. Returns what the results rest on."""
        names = (
            None
            if self.stages is None or tuple(self.stages) == _pipeline()
            else [stage.name for stage in self.stages]
        )
        with Executor(self.settings.run) as executor:
            ingest = self.stages[0] if self.stages else INGEST
            monitor(ingest, partial(_run_stage, ingest, store, job, executor))
            last = (
                None
                if self.change or self.is_afresh or not is_delivered(self.project)
                else runs.last_success(store)
            )
            self.is_unchanged = last is not None and last["fingerprint"] == fingerprint(store, job, names)
            if last and self.is_unchanged:
                return {"as_of": last["as_of"], "fingerprint": last["fingerprint"]}
            mark_undelivered(self.project)
            clear_results(store)
            for stage in (self.stages or _pipeline())[1:]:
                stop_if_asked()
                monitor(stage, partial(_run_stage, stage, store, job, executor))
        return {"as_of": runs.as_of_date(store), "fingerprint": fingerprint(store, job, names)}

    def _record(self, store: Store, job: Job) -> dict[str, Any]:
        return {
            "run_id": job.run_id,
            "started_at": self.entry.started_at,
            "finished_at": journal.now(),
            "status": "succeeded",
            "is_unchanged": self.is_unchanged,
            "version": version(),
            "seed": self.settings.run.seed,
            "settings": recorded_settings(self.settings),
            "records": runs.records_loaded(store),
        }


def _run_stage(stage: Stage, store: Store, job: Job, executor: Executor) -> Written:
    store.appended.clear()
    if isinstance(stage, Analysis):
        fleets = store.read(FLEETS.only("fleet"))["fleet"].to_list()
        inputs = {table: store.read(table) for table in stage.reads}
        store.release_memory()
        outputs = executor.analyse(stage, inputs, Context(job.settings, runs.as_of_date(store)), fleets)
        del inputs
        with store.transaction():
            for table, frame in outputs.items():
                store.append(table, frame)
    else:
        stage.run(store, job)
    return Written(dict(store.appended), runs.latest_warnings(store, store.appended[FINDINGS.name]))


def _pipeline() -> tuple[Stage, ...]:
    """Imported late: the analyses' libraries take longer to load than a night with nothing new."""
    from flows.pipeline import STAGES

    return STAGES


def run_project(
    root: Path,
    as_of: date | None = None,
    stages: Sequence[Stage] | None = None,
    change: Change | None = None,
    monitor: Monitor = unmonitored,
    *,
    is_afresh: bool = False,
) -> Run:
    """A run with no summary and no `on_finish`, as `forget` and `freeze` need."""
    with locked_run(Project(Path(root)), as_of) as run:
        run.stages, run.change, run.is_afresh = stages, change, is_afresh
        run.publish(monitor)
    return run
