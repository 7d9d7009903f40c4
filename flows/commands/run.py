"""`fleetlife run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.commands.options import Directory, day_of
from flows.console import messages, results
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
    afresh: Annotated[
        bool,
        typer.Option("--afresh", help="Work out every date and stock level anew, whatever was published."),
    ] = False,
) -> None:
    """Load the inbox, run every analysis and publish the results."""
    from flows.run.progress import showing_progress
    from flows.run.runner import nightly_run
    from flows.run.signals import stopping_cleanly

    with stopping_cleanly():
        with nightly_run(Project(directory.absolute()), day_of(as_of, "--as-of")) as this:
            this.is_afresh = afresh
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
