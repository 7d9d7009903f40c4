"""`fleetlife decide`."""

import math
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import ProjectOption, day_of
from flows.console import results
from warehouse.errors import UsageError
from warehouse.escaping import printable
from warehouse.project import Project
from warehouse.tables.names import ACTION_NAMES

app = typer.Typer()


class Decision(StrEnum):
    ORDERED = "ordered"
    KEEP = "keep"
    RETIRE = "retire"
    DECLINED = "declined"
    WITHDRAWN = "withdrawn"


@app.command()
def decide(
    decision: Annotated[
        Decision, typer.Argument(metavar="DECISION", help="ordered, keep, retire, declined or withdrawn.")
    ],
    unit: Annotated[
        str | None, typer.Argument(metavar="[UNIT]", help="The unit's id, if it is about one.")
    ] = None,
    project: ProjectOption = Path(),
    due: Annotated[
        str | None,
        typer.Option(
            "--due",
            "--until",
            metavar="DATE",
            help="When the successor comes or the unit goes, or until when it is kept or declined.",
        ),
    ] = None,
    amount: Annotated[float | None, typer.Option(min=0, help="The agreed price of an order.")] = None,
    action: Annotated[
        str | None, typer.Option(help="The action of results.actions that is declined.")
    ] = None,
    fleet: Annotated[str | None, typer.Option(help="The fleet that it is about.")] = None,
    component: Annotated[str | None, typer.Option(help="The component that it is about.")] = None,
    part: Annotated[str | None, typer.Option(help="The part that it is about.")] = None,
    note: Annotated[str | None, typer.Option(help="Why, in your own words.")] = None,
    taken: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="The day on which it was taken.  [default: today]"),
    ] = None,
) -> None:
    """Record that a unit is ordered, kept or retired, or that an action is declined.

    The next run follows it.
    """
    from warehouse.inbox.decisions import add_decision

    (folder := Project(project)).require()
    named = {"unit_id": unit, "fleet": fleet, "component": component, "part_id": part}
    if decision in (Decision.DECLINED, Decision.WITHDRAWN):
        if not (unit or action or component or part):
            raise UsageError("Say what it is about: a unit, --action, --component or --part.")
    elif not unit or action or component or part:
        raise UsageError(f"`{decision}` is about a whole unit, as in: fleetlife decide {decision} T-12")
    if action and action not in ACTION_NAMES:
        raise UsageError(f"--action {action} is unknown. The actions are {', '.join(ACTION_NAMES)}.")
    if amount is not None and (decision != Decision.ORDERED or not math.isfinite(amount)):
        raise UsageError("--amount is the price of an order: a number, given with `ordered`.")
    days = {"date": day_of(taken, "--date") or date.today(), "due_date": day_of(due, "--due")}
    if decision != Decision.WITHDRAWN and folder.warehouse.exists():
        _insist_on_record(folder, named)
    price = None if amount is None else f"{amount:.2f}"
    path = add_decision(
        folder, {"decision": decision.value, "amount": price, "action": action, "note": note} | named | days
    )
    results.print(printable(f"Added it to {path}. The next run follows it."))


def _insist_on_record(project: Project, named: dict[str, str | None]) -> None:
    from warehouse.store.decisions import is_on_record
    from warehouse.store.opening import open_warehouse

    with open_warehouse(project) as store:
        for column, value in named.items():
            if value and not is_on_record(store, column, value):
                raise UsageError(
                    printable(
                        f"The last run had no {column.removesuffix('_id')} {value!r}, so nothing was added."
                    )
                )
