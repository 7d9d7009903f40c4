"""`fleetlife export`, `fleetlife freeze` and `fleetlife unfreeze`."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.commands.options import ProjectOption
from flows.console import messages, results
from warehouse.errors import UsageError
from warehouse.escaping import printable
from warehouse.project import Project

if TYPE_CHECKING:
    from warehouse.store.database import Store

app = typer.Typer()


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    XLSX = "xlsx"


@app.command()
def export(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A table or view, such as results.budget.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The file to write.  [default: TABLE.FORMAT]")
    ] = None,
    project: ProjectOption = Path(),
    output: Annotated[
        Format | None, typer.Option("--format", help="Left out, it is the file's ending, else csv.")
    ] = None,
) -> None:
    """Write a table of the warehouse as CSV, Parquet or xlsx."""
    from warehouse.outputs.export import export_table

    ending = file.suffix.lower()[1:] if file else output or Format.CSV
    if ending not in list(Format):
        raise UsageError(f"{file} must end in .csv, .parquet or .xlsx.")
    if output not in (None, ending):
        raise UsageError(f"{file} would not be what its ending says. Leave out --format, or rename it.")
    path, rows = export_table(Project(project), table, file, ending)
    results.print(printable(f"Wrote {rows:,} row{'' if rows == 1 else 's'} to {path}."))


@app.command()
def freeze(
    name: Annotated[str, typer.Argument(metavar="NAME", help='What to call it, such as "Board 2026".')],
    project: ProjectOption = Path(),
    years: Annotated[
        list[int] | None,
        typer.Option(
            "--year", help="A fiscal year to keep; repeat it for several.  [default: all not yet over]"
        ),
    ] = None,
    run_id: Annotated[
        int | None,
        typer.Option(
            "--run", help="The run named in the workbook that was approved. A newer one is refused."
        ),
    ] = None,
) -> None:
    """Keep the present budget as approved, so that later runs are shown against it."""
    from warehouse.store.history.approved import freeze_budget

    if not name.strip():
        raise UsageError('The name is empty. Give one, such as "Board 2026".')
    run = _published_run(Project(project))
    seen = run["run_id"] if run_id is None else run_id
    _republish(project, run, lambda store: freeze_budget(store, name, years or (), seen))
    results.print(printable(f"Froze the budget of run {seen}, as of {run['as_of']}, as {name!r}."))
    results.print("The report, the workbook and results.budget_variance now show each run against it.")


@app.command()
def unfreeze(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The name that it was frozen under.")],
    project: ProjectOption = Path(),
) -> None:
    """Withdraw an approved budget for good."""
    from warehouse.store.history.approved import unfreeze_budget

    _republish(project, _published_run(Project(project)), lambda store: unfreeze_budget(store, name))
    results.print(printable(f"Withdrew {name!r}."))


def _published_run(project: Project) -> dict[str, Any]:
    from warehouse.store.history.recording import latest_run
    from warehouse.store.opening import open_warehouse

    with open_warehouse(project) as store:
        if run := latest_run(store):
            return run
    raise UsageError(f"{project.warehouse} holds no results yet. Run the project first.")


def _republish(root: Path, run: dict[str, Any], change: "Callable[[Store], None]") -> None:
    """Publish a change on the records and the as-of date of `run`. New files wait for the next run."""

    from flows.pipeline import STAGES
    from flows.run.progress import showing_progress
    from flows.run.runner import run_project
    from flows.run.signals import stopping_cleanly
    from flows.stage import Step

    stages = (Step(STAGES[0].name, reads=(), writes=(), run=lambda store, job: None), *STAGES[1:])
    as_of = run["as_of"] if run["is_as_of_given"] else None
    with stopping_cleanly():
        outcome = run_project(root, as_of, stages, change=change, monitor=showing_progress)
    for note in outcome.notes:
        messages.print(note)
