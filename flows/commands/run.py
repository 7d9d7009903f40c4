"""`fleetlife run`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import Directory
from flows.console import results
from warehouse.errors import UsageError
from warehouse.project import Project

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
    from flows.preflight import preflight
    from flows.progress import showing_progress
    from flows.signals import stopping_cleanly
    from flows.summary import summarise

    project, day = Project(directory), _day(as_of)
    preflight(project)
    with stopping_cleanly():
        if direct:
            from flows.runner import run_project

            outcome = run_project(directory, day, around=showing_progress)
        else:
            from flows.orchestration import run_under_prefect

            outcome = run_under_prefect(directory, day)
    results.print(summarise(project, outcome))


def _day(text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"--as-of {text} is not a date. Write it as 2025-12-31.") from None
