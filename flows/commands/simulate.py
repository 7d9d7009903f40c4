"""Cannibalization studies: of a scenario file, and the scenario of a fleet's nightly one."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import ProjectOption
from flows.console import begin_data
from warehouse.errors import UsageError
from warehouse.project import Project

app = typer.Typer()


class Show(StrEnum):
    MEASURES = "measures"
    DIFFERENCES = "differences"
    UNITS = "units"
    PARTS = "parts"
    STOCK = "stock"
    WORTH = "worth"


@app.command()
def simulate(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml", help="The scenario file.")],
    show: Annotated[
        Show | None,
        typer.Option(
            help="Print only this: the measures, their differences between policies, each unit's counts and "
            "hours, each part's shortages, what the recommended stock changes, or the worth in spares."
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, by policy. Without --show, the measures.")
    ] = False,
    threads: Annotated[
        int | None, typer.Option(min=1, max=256, help="One a core if left out. It never changes the result.")
    ] = None,
) -> None:
    """Simulate a fleet with and without cannibalization."""
    from flows.commands.study import print_study

    print_study(scenario, show.value if show else None, as_json=as_json, threads=threads)


@app.command()
def scenario(
    fleet: Annotated[str, typer.Argument(metavar="FLEET", help="The fleet.")],
    project: ProjectOption = Path(),
) -> None:
    """Print the scenario of a fleet's nightly cannibalization study, to edit and simulate."""
    from models.wording import some_of
    from warehouse.store.opening import open_warehouse
    from warehouse.tables.cannibalization import CANNIBALIZATION_SCENARIOS

    with open_warehouse(Project(project)) as store:
        scenarios = dict(store.read(CANNIBALIZATION_SCENARIOS).iter_rows())
        reasons = store.query(
            "SELECT message FROM ops.findings WHERE code = 'cannibalization_skipped' AND fleet = ?", [fleet]
        )
    if fleet not in scenarios:
        others = f"These have one: {some_of(list(scenarios), 20)}." if scenarios else "It takes a parts list."
        raise UsageError(f"The fleet {fleet!r} has no scenario. {' '.join(reasons['message']) or others}")
    begin_data()
    print(scenarios[fleet], end="")
