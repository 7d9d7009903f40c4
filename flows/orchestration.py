"""The Prefect flow: a task for each stage, joined by the tables that they share, and the run's artifacts."""

import contextlib
import re
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any

from prefect import State, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.client.schemas import FlowRun
from prefect.exceptions import TerminationSignal

from flows.console import messages, results, take_any_text
from flows.operations.connection import connected
from flows.operations.server import Server
from flows.run.on_finish import call_on_finish
from flows.run.progress import Work, showing_progress
from flows.run.runner import Run, nightly_run
from flows.run.signals import end_with_parent, stopping_cleanly
from flows.run.tasks import task_named
from flows.stage import Stage, upstream
from warehouse.errors import FleetlifeError
from warehouse.outputs.artifacts import artifact_tables
from warehouse.project import Project

_NAME = "fleetlife"
_WARNINGS_LOGGED = 50
_current: ContextVar[tuple[Stage, Work]] = ContextVar("stage")


def _on_crash(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    """A run that was killed, or never started, cannot speak for itself."""
    words = f"The run crashed. {state.message}"
    messages.print(f"fleetlife: {words}")
    call_on_finish(Project(Path(flow_run.parameters["directory"])), words, has_failed=True)


@flow(name=_NAME, retries=0, persist_result=False, on_crashed=[_on_crash])
def nightly(directory: str, as_of: date | None = None) -> str:
    """Load a project's inbox, run every analysis and publish the results."""
    return _deployed(directory, as_of)  # Prefect pickles this function with the globals that it names


def _deployed(directory: str, as_of: date | None) -> str:
    end_with_parent()
    take_any_text()
    try:
        with nightly_run(Project(Path(directory)), as_of) as run:
            _as_tasks(run)
    except FleetlifeError as error:
        messages.print(f"fleetlife: {error}")
        if isinstance(error.__cause__, TerminationSignal):  # Prefect must see its own cancellation
            raise error.__cause__ from None
        raise
    results.print(run.summary)
    return run.summary


def run_flow(server: Server, run: Run) -> None:
    """The same flow, for a command that took the project's lock before it started a server."""

    @flow(name=_NAME, description=nightly.description, retries=0, persist_result=False)
    def begun(directory: str, as_of: date | None) -> None:
        with stopping_cleanly():
            _as_tasks(run)

    try:
        with connected(server):
            begun(str(run.project.root.resolve()), run.as_of)
    except Exception as error:
        if not run.summary:
            raise
        messages.print(f"The results are published, but Prefect was not told. {error}")


def _as_tasks(run: Run) -> None:
    states: dict[Stage, State[None]] = {}

    def as_task(stage: Stage, work: Work) -> None:
        """The task gets no arguments: Prefect sends it to Dask's workers, and the work holds a connection."""
        if stage in states:  # a retry has begun a new build
            states.clear()
        token = _current.set((stage, work))
        try:
            states[stage] = task_named(stage.name, _perform)(
                wait_for=[states[s] for s in upstream(stage, states)], return_state=True
            )
        finally:
            _current.reset(token)
        states[stage].result()  # raises the stage's error

    run.complete(as_task)
    with contextlib.suppress(Exception):  # the results are published, whatever has become of the server
        _publish_artifacts(run)


def _perform() -> None:
    written, logger = showing_progress(*_current.get()), get_run_logger()
    for table, rows in written.rows.items():
        logger.info("Rows written to %s: %s", table, f"{rows:,}")
    for warning in written.warnings[:_WARNINGS_LOGGED]:
        logger.warning("%s", warning)
    if len(written.warnings) > _WARNINGS_LOGGED:
        logger.warning("And %d more in ops.findings.", len(written.warnings) - _WARNINGS_LOGGED)


def _publish_artifacts(run: Run) -> None:
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", run.summary))])  # text stays text
    create_markdown_artifact(f"{fence}text\n{run.summary}\n{fence}", "fleetlife-summary", "The run's summary")
    for name, (description, rows) in artifact_tables(run.project).items():
        create_table_artifact(rows, f"fleetlife-{name}", description)
