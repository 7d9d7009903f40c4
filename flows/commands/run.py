"""`fleetlife run`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.commands.options import Directory
from flows.console import messages, results
from warehouse.errors import UsageError
from warehouse.project import Project

if TYPE_CHECKING:
    from flows.run.runner import Run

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
    from flows.run.progress import showing_progress
    from flows.run.runner import nightly_run
    from flows.run.signals import stopping_cleanly

    with stopping_cleanly():
        with nightly_run(Project(directory.absolute()), _day(as_of)) as this:
            if direct:
                this.complete(showing_progress)
            else:
                _under_prefect(this)
        results.print(this.summary)


def _under_prefect(this: "Run") -> None:
    from flows.operations.server import prefect_server

    with prefect_server() as server:
        messages.print("Starting the Prefect flow.", style="dim")
        from flows.orchestration import run_flow  # Prefect reads the server's settings on import

        run_flow(server, this)


def _day(text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"--as-of {text} is not a date. Write it as 2025-12-31.") from None
