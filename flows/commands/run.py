"""`fleetlife run`."""

from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.commands.options import Directory
from flows.console import messages, results
from warehouse.errors import UsageError
from warehouse.project import Project

if TYPE_CHECKING:
    from flows.attempt import Attempt

app = typer.Typer()


@app.command()
def run(
    directory: Directory = Path(),
    as_of: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Use no record after this day, written as 2025-12-31."),
    ] = None,
    direct: Annotated[
        bool, typer.Option("--direct", help="Run the same stages without Prefect, for a quick look.")
    ] = False,
) -> None:
    """Load the inbox, run every analysis and publish the results."""
    from flows.night import attend
    from flows.signals import stopping_cleanly

    work = partial(_directly if direct else _under_prefect, as_of=_day(as_of))
    with stopping_cleanly():
        results.print(attend(Project(directory), work))


def _directly(attempt: "Attempt", as_of: date | None) -> str:
    from flows.night import summarised_run
    from flows.progress import showing_progress

    return summarised_run(attempt, as_of, showing_progress)


def _under_prefect(attempt: "Attempt", as_of: date | None) -> str:
    from flows.operations.server import prefect_server

    with prefect_server() as server:
        messages.print("Starting the Prefect flow.", style="dim")
        import_module("flows.summary")  # the slow imports happen while the server starts
        from flows.orchestration import run_flow

        return run_flow(server, attempt, as_of)


def _day(text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"--as-of {text} is not a date. Write it as 2025-12-31.") from None
