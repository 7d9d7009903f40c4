"""`fleetlife unit`: what about this one?"""

from pathlib import Path

import typer

from flows.commands.options import FleetOfUnit, JsonOption, ProjectOption, UnitArgument
from flows.console import print_json

app = typer.Typer()


@app.command()
def unit(
    unit: UnitArgument,
    project: ProjectOption = Path(),
    fleet: FleetOfUnit = None,
    as_json: JsonOption = False,
) -> None:
    """Show one unit's record beside its like, its outlook, limit and replacement, from the last run."""
    from flows.commands.unit_record import print_record, record_of
    from warehouse.project import Project
    from warehouse.store.opening import open_warehouse

    with open_warehouse(Project(project)) as store:
        record = record_of(store, unit, fleet)
    (print_json if as_json else print_record)(record)
