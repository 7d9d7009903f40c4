"""`fleetlife advise`: repair or retire?"""

import math
from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import FleetOfUnit, JsonOption, ProjectOption, UnitArgument
from flows.console import print_json, results
from warehouse.errors import UsageError
from warehouse.escaping import printable

app = typer.Typer()


@app.command()
def advise(
    unit: UnitArgument,
    quote: Annotated[float, typer.Option(metavar="COST", help="What the repair would cost.")],
    project: ProjectOption = Path(),
    fleet: FleetOfUnit = None,
    as_json: JsonOption = False,
) -> None:
    """Say whether to repair a unit at this quote or retire it, from the last run."""
    from flows.commands.advice import advice_for
    from warehouse.project import Project
    from warehouse.store.opening import open_warehouse

    if not 0 <= quote < math.inf:
        raise UsageError(f"--quote must be a cost of 0 or more, not {quote:g}")
    with open_warehouse(Project(project)) as store:
        advice = advice_for(store, unit, fleet, quote)
    if as_json:
        print_json(advice)
    else:
        results.print("\n".join(printable(line) for line in advice["reasoning"]))
