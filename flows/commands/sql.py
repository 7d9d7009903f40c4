"""`fleetlife sql`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import ProjectOption
from warehouse.project import Project

app = typer.Typer()


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


@app.command()
def sql(
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help="A SELECT, PIVOT, DESCRIBE, SHOW or EXPLAIN.")
    ],
    project: ProjectOption = Path(),
    output: Annotated[Format, typer.Option("--format", help="How to print the rows.")] = Format.TABLE,
) -> None:
    """Run a read-only query on the warehouse."""
    from flows.commands import printing
    from warehouse.outputs.query import answer

    show = {Format.TABLE: printing.as_table, Format.CSV: printing.as_csv, Format.JSON: printing.as_json}
    with answer(Project(project), query) as (names, rows):
        show[output](names, rows)
