"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from warehouse.errors import UsageError

Directory = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project folder.")]
ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project folder.")]
UnitArgument = Annotated[str, typer.Argument(metavar="UNIT", help="The unit's id.")]
FleetOfUnit = Annotated[str | None, typer.Option(help="Its fleet, if two have a unit of this id.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def day_of(text: str | None, option: str) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"{option} {text} is not a date. Write it as 2025-12-31.") from None
