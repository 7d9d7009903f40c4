"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Directory = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project folder.")]
ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project folder.")]
