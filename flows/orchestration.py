"""The Prefect flow: one task for each stage, and the summary as an artifact."""

import contextlib
import re
from collections.abc import Callable
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any

from prefect import State, flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import FlowRun
from prefect.exceptions import TerminationSignal

from flows.attempt import Attempt
from flows.console import messages, results
from flows.night import attend, summarised_run
from flows.operations.connection import connected
from flows.operations.on_finish import tell
from flows.operations.server import Server
from flows.progress import showing_progress
from flows.signals import end_with_parent, stopping_cleanly
from warehouse.errors import FleetlifeError
from warehouse.project import Project

_NAME = "fleetlife"
_work: ContextVar[Callable[[], None]] = ContextVar("work")


def _on_crash(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    """A run that was killed, or never started, cannot speak for itself."""
    words = f"The run crashed. {state.message}"
    messages.print(f"fleetlife: {words}")
    tell(Project(Path(flow_run.parameters["directory"])), words, has_failed=True)


@flow(name=_NAME, persist_result=False, on_crashed=[_on_crash])
def nightly(directory: str, as_of: date | None = None) -> str:
    """Load a project's inbox, run every analysis and publish the results."""
    return _deployed(directory, as_of)  # Prefect pickles this function with the globals that it names


def _deployed(directory: str, as_of: date | None) -> str:
    end_with_parent()
    try:
        summary = attend(Project(Path(directory)), lambda attempt: _as_tasks(attempt, as_of))
    except FleetlifeError as error:
        messages.print(f"fleetlife: {error}")
        if isinstance(error.__cause__, TerminationSignal):  # Prefect must see its own cancellation
            raise error.__cause__ from None
        raise
    results.print(summary)
    return summary


def run_flow(server: Server, attempt: Attempt, as_of: date | None) -> str:
    """The same flow, for a command that took the project's lock before it started a server."""
    summaries = []

    @flow(name=_NAME, description=nightly.description, persist_result=False)
    def begun(directory: str, as_of: date | None) -> None:
        with stopping_cleanly():
            summaries.append(_as_tasks(attempt, as_of))

    try:
        with connected(server):
            begun(str(attempt.project.root.resolve()), as_of)
    except Exception as error:
        if not summaries:
            raise
        messages.print(f"The results are published, but Prefect was not told. {error}")
    return summaries[0]


def _as_tasks(attempt: Attempt, as_of: date | None) -> str:
    summary = summarised_run(attempt, as_of, _as_task)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", summary))])  # users' text stays text
    with contextlib.suppress(Exception):  # the results are published, whatever has become of the server
        create_markdown_artifact(f"{fence}text\n{summary}\n{fence}", "fleetlife-summary", "The run's summary")
    return summary


def _as_task(name: str, work: Callable[[], None]) -> None:
    """The task gets only a name: Prefect sends it to Dask's workers, and the work holds a connection."""
    stage = task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(_perform)
    token = _work.set(work)
    try:
        stage(name)
    finally:
        _work.reset(token)


def _perform(name: str) -> None:
    showing_progress(name, _work.get())
