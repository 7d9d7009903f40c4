"""`fleetlife schedule` and `fleetlife status`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import Directory
from flows.console import messages, print_json, results
from warehouse.escaping import printable
from warehouse.project import Project

app = typer.Typer()


@app.command()
def schedule(
    directory: Directory = Path(),
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to run.")] = "0 4 * * *",
    timezone: Annotated[
        str | None, typer.Option(metavar="TZ", help="Such as Europe/Oslo.  [default: this machine's]")
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The private server's port; 0 takes any that is free.")
    ] = 0,
) -> None:
    """Run the flow on a schedule under Prefect, until stopped."""
    import asyncio

    from flows.operations.cron import next_time, zone_named
    from flows.operations.server import password_file, prefect_server
    from flows.run.signals import stopping_cleanly
    from flows.settings.reading import load_settings
    from warehouse.store.journal import scheduled

    project, zone = Project(directory.resolve()), zone_named(timezone)
    home = project.state / "prefect"
    project.require()
    load_settings(project.settings)
    with stopping_cleanly(), scheduled(project), prefect_server(home, port) as server:
        asyncio.run(next_time(cron, zone))
        messages.print(f'Scheduling "{cron}" in {zone}.')
        if server.process:
            address = server.api_url.removesuffix("/api")
            messages.print(f"Prefect's UI is starting at {address} (password in {password_file(home)}).")
        from flows.operations.schedule import serve
        from flows.orchestration import nightly

        serve(nightly, server, project, cron, zone)
    messages.print("The schedule has stopped.")


@app.command()
def status(
    directory: Directory = Path(),
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show the last runs, what was refused and what changed. Exits 1 after a failed run or on stale data."""
    from dataclasses import asdict

    from flows.operations.status import lines_of, status_of

    found = status_of(Project(directory))
    if as_json:
        print_json({"is_healthy": not found.problems} | asdict(found))
    else:
        for line in lines_of(found):
            results.print(printable(line))
    if found.problems:
        raise typer.Exit(1)
