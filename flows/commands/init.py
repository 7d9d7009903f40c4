"""`fleetlife init`: from a user's exports to a project that runs."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Your exports, or folders of them.")
    ] = None,
) -> None:
    """Copy your exports into a new project, and propose how to read them."""
    from flows.commands.initialise import initialise

    initialise(directory, files or [])
