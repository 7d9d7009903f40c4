"""`fleetlife check` and `fleetlife forget`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import Directory, ProjectOption
from flows.console import results
from warehouse.errors import UsageError
from warehouse.escaping import printable
from warehouse.project import Project

app = typer.Typer()


@app.command()
def check(directory: Directory = Path()) -> None:
    """Show how the inbox and the queries would be read, and which analyses it allows. Writes nothing."""
    from flows.commands.dry_run import dry_run
    from flows.settings.reading import load_settings

    project = Project(directory)
    if not project.inbox.is_dir() and not project.settings.is_file():
        raise UsageError(f"{project.inbox} does not exist. Name a project's folder, or run `fleetlife init`.")
    for line in dry_run(project, load_settings(project.settings)):
        results.print(printable(line))


@app.command()
def forget(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="Its name in the inbox or in ops.files, or the start of its sha256."
        ),
    ],
    project: ProjectOption = Path(),
    every_content: Annotated[
        bool,
        typer.Option("--all", help="Withdraw every content that this name has had, not only the latest."),
    ] = False,
    only_earlier: Annotated[
        bool, typer.Option("--earlier", help="Keep the latest content, and withdraw those before it.")
    ] = False,
) -> None:
    """Withdraw a file or a pull that was loaded by mistake, and work out the results without it."""
    from flows.run.progress import showing_progress
    from flows.run.runner import run_project
    from flows.run.signals import stopping_cleanly
    from models.wording import counted, some_of
    from warehouse.inbox.forget import forget_file

    folder, done = Project(project), []
    if not folder.warehouse.is_file():
        raise UsageError(
            f"{folder.warehouse} does not exist, so nothing is loaded. Name the folder with --project."
        )
    if every_content and only_earlier:
        raise UsageError("Give --all or --earlier, not both.")
    with stopping_cleanly():
        run_project(
            project,
            change=lambda store: done.append(
                forget_file(store, folder.inbox, file, every_content, only_earlier)
            ),
            monitor=showing_progress,
        )
    (gone,) = done
    if only_earlier:
        results.print(printable(f"Forgot the earlier contents of {gone.file} ({counted(gone.rows, 'row')})."))
        return
    results.print(
        printable(f"Forgot {gone.file} ({counted(gone.rows, 'row')}). The results no longer use it.")
    )
    if gone.is_pull:
        results.print("It stays out until the query's rows change, or its entry is taken out for one run.")
    if gone.earlier:
        results.print(
            f"Still loaded: {counted(gone.earlier, 'other content')} of that name; --all withdraws them."
        )
    if gone.in_inbox:
        kept_out = printable(some_of(gone.in_inbox))
        results.print(
            f"Still in the inbox, and kept out: {kept_out}. To load it again, take it out for one run."
        )
