"""`fleetlife demo`: a synthetic project to try everything on."""

from pathlib import Path
from typing import Annotated

import typer

from flows.console import messages
from warehouse.errors import UsageError
from warehouse.project import Project

app = typer.Typer()

_MOST_UNIT_YEARS = 2_000_000  # keeps a slip of the finger from exhausting memory


@app.command()
def demo(
    directory: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder to write.")] = Path("demo"),
    units: Annotated[int, typer.Option(min=1, help="Units in all, retired ones included.")] = 400,
    years: Annotated[int, typer.Option(min=1, max=50, help="Years of records.")] = 10,
    fleets: Annotated[
        int | None, typer.Option(min=1, max=5000, help="Fleets to share the units.  [default: 4]")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed writes the same records.")] = 1,
    no_run: Annotated[bool, typer.Option("--no-run", help="Write the project and stop.")] = False,
) -> None:
    """Write a synthetic project and run it."""
    from models.wording import counted
    from transforms.demo.project import draw_project
    from warehouse.inbox.demo import TRUTH, refuse_own_work, write_demo

    fleets = fleets or min(4, units)
    if fleets > units:
        raise UsageError(f"{fleets:,} fleets need a unit each. Raise --units or lower --fleets.")
    if units * years > _MOST_UNIT_YEARS:
        raise UsageError(f"--units times --years may be at most {_MOST_UNIT_YEARS:,}. Lower one of them.")
    project = Project(directory)
    refuse_own_work(project)
    drawn = draw_project(units, years, fleets, seed)
    write_demo(project, drawn.files, drawn.settings, drawn.truth)
    messages.print(
        f"Wrote a synthetic project to {directory}: {counted(units, 'unit')} in {counted(fleets, 'fleet')}, "
        f"{counted(drawn.truth['order_lines'], 'order line')}. {TRUTH} holds what they were drawn from."
    )
    if not no_run:
        from flows.commands.run import run

        run(directory)
