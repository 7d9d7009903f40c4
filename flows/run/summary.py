"""The few lines that end a run, for a fleet manager to read."""

from collections.abc import Iterator

from flows.run.errors import described
from models.wording import counted, day
from warehouse.escaping import printable
from warehouse.outputs import highlights, news
from warehouse.outputs.inbox_report import inbox_report
from warehouse.project import Project
from warehouse.store.database import Store
from warehouse.store.opening import open_warehouse
from warehouse.store.runs import last_success


def summarise(project: Project, notes: list[str]) -> str:
    """Of the run that has just published. It never raises: exit status 1 would say that nothing was."""
    try:
        return _summary(project, notes)
    except Exception as error:
        return f"Results are in {project.warehouse}, but their summary failed: {described(error)}"


def _summary(project: Project, notes: list[str]) -> str:
    with open_warehouse(project) as store:
        sections = {
            "New": news.what_is_new(store),
            "Needs a decision": news.to_decide(store),
            "Records": inbox_report(store),
            "Getting worse": highlights.getting_worse(store),
            "Failures in the next 12 months (90% range)": highlights.failures_ahead(store),
            "Advice": highlights.decisions(store),
            "Assumed until you confirm it": highlights.assumptions(store),
            "Check before you rely on this": highlights.warnings(store),
            "Where": _places(project, notes),
        }
        blocks = [_heading(store)]
        for title, lines in sections.items():
            if shown := [f"  {printable(line)}" for line in lines]:
                blocks.append("\n".join([title, *shown]))
    return "\n\n".join(blocks)


def _heading(store: Store) -> str:
    run = last_success(store) or {}
    fleets, units, as_of = store.query(
        "SELECT count(*), coalesce(sum(units), 0)::BIGINT, max(as_of) FROM results.fleets"
    ).row(0)
    is_synthetic = store.query("FROM ops.findings WHERE code = 'synthetic_records'").height
    heading = f"Run {run['run_id']}{f', as of {day(as_of)}' if as_of else ''}: "
    heading += f"{counted(units, 'unit')} in {counted(fleets, 'fleet')}."
    heading += " These records are synthetic." if is_synthetic else ""
    return heading + (" Nothing is new, so the earlier results stand." if run["is_unchanged"] else "")


def _places(project: Project, notes: list[str]) -> Iterator[str]:
    places = {
        "Report": project.out / "report.html",
        "Units": project.out / "units.html",
        "Budget": project.out / "budget.xlsx",
        "Warehouse": project.warehouse,
    }
    yield from (f"{name + ':':<11}{path}" for name, path in places.items() if path.exists())
    yield from notes
