"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Directory = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project folder.")]
ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project folder.")]
UnitArgument = Annotated[str, typer.Argument(metavar="UNIT", help="The unit's id.")]
FleetOfUnit = Annotated[str | None, typer.Option(help="Its fleet, if two have a unit of this id.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
