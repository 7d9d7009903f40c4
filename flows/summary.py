"""The few lines that end a run, for a fleet manager to read."""

from collections.abc import Iterator
from typing import Any

from flows.runner import Outcome
from flows.stages.loading import inbox_report
from transforms.findings import counted
from warehouse import highlights
from warehouse.history.changes import what_changed
from warehouse.opening import open_warehouse
from warehouse.project import Project
from warehouse.store import Store
from warehouse.text import printable
from warehouse.wording import day


def summarise(project: Project, outcome: Outcome) -> str:
    with open_warehouse(project) as store:
        sections = {
            "Records": inbox_report(store),
            "Getting worse": highlights.getting_worse(store),
            "Failures in the next 12 months (90% range)": highlights.failures_ahead(store),
            "Decisions": highlights.decisions(store),
            "Check before you rely on this": highlights.warnings(store),
            "Where": _places(project, outcome),
        }
        blocks = [_heading(store, outcome)]
        for title, lines in sections.items():
            if shown := [f"  {printable(line)}" for line in lines]:
                blocks.append("\n".join([title, *shown]))
    return "\n\n".join(blocks)


def alerts(store: Store) -> list[dict[str, Any]]:
    """The rows of `results.alerts`, rises first."""
    return store.query("FROM results.alerts ORDER BY direction DESC, p_value, fleet, component").to_dicts()


def changes(store: Store) -> list[str]:
    return [printable(line) for line in what_changed(store)]


def _heading(store: Store, outcome: Outcome) -> str:
    fleets, units, as_of = store.query(
        "SELECT count(*), coalesce(sum(units), 0)::BIGINT, max(as_of) FROM results.fleets"
    ).row(0)
    is_synthetic = store.query("FROM ops.findings WHERE code = 'synthetic_records'").height
    heading = f"Run {outcome.run_id}{f', as of {day(as_of)}' if as_of else ''}: "
    heading += f"{counted(units, 'unit')} in {counted(fleets, 'fleet')}."
    heading += " These records are synthetic." if is_synthetic else ""
    return heading + (" Nothing is new, so the earlier results stand." if outcome.is_unchanged else "")


def _places(project: Project, outcome: Outcome) -> Iterator[str]:
    places = {
        "Report": project.out / "report.html",
        "Budget": project.out / "budget.xlsx",
        "Warehouse": project.warehouse,
    }
    yield from (f"{name + ':':<11}{path}" for name, path in places.items() if path.exists())
    yield from outcome.notes
