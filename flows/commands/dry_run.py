"""Loads the inbox into a throwaway warehouse, and says how each file was read."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from flows.settings import Settings
from flows.stage import Job
from flows.stages.inputs import clean, ingest
from models.wording import counted, some_of
from transforms.inputs.parsing.headers import FIELDS
from transforms.inputs.plans import SheetPlan
from warehouse.outputs.inbox_report import commonest_rejects
from warehouse.outputs.prerequisites import analyses_allowed
from warehouse.project import Project
from warehouse.schema import quote
from warehouse.store.build import building, clear_results
from warehouse.store.database import Store

_CHOICES = {"dmy": "day first", "mdy": "month first", "ymd": "year first", ",": "decimal comma"}
_STATES = {
    "copy": "skipped: the same content is loaded under another name",
    "arriving": "still being written",
    "forgotten": "forgotten, and kept out",
    "ignored": "ignored, as its [[sources]] entry says",
}
_SAID_ABOVE = ["file_unreadable", "file_arriving", "file_refused", "file_unrecognised", "sheet_unrecognised"]
_SAID_ABOVE += ["columns_not_read", "mostly_rejected", "pull_failed"]


def dry_run(project: Project, settings: Settings) -> list[str]:
    """It starts from what is already loaded, since that decides what is a duplicate."""
    at_once = settings.model_copy(update={"run": settings.run.model_copy(update={"retry_seconds": ()})})
    job = Job(project, at_once, run_id=0, today=date.today())
    given = {key for fleet in (settings.defaults, *settings.fleets.values()) for key, value in fleet if value}
    with _throwaway(project) as store:
        ingest(store, job)
        clear_results(store)
        plans = clean(store, job)
        return [*_files(store, plans), *_findings(store), *analyses_allowed(store, given)]


@contextmanager
def _throwaway(project: Project) -> Iterator[Store]:
    with tempfile.TemporaryDirectory(prefix="fleetlife-") as folder:
        copy = Project(Path(folder))
        if project.warehouse.exists():
            shutil.copyfile(project.warehouse, copy.warehouse)
        copy.state.mkdir()
        with building(copy, copy.state) as store:
            yield store


def _files(store: Store, plans: list[SheetPlan]) -> Iterator[str]:
    inbox = store.query("SELECT file, state, sha256, problem FROM ops.inbox ORDER BY file")
    if inbox.is_empty():
        yield from ("The inbox is empty.", "")
    shown = set()
    for file, state, sha256, problem in inbox.rows():
        if state != "taken":
            yield from (f"{file}: {_STATES.get(state, f'NOT LOADED, because {problem}')}", "")
        for plan in plans:
            if state == "taken" and plan.entry["sha256"] == sha256 and plan.spans.count:
                yield from (*_sheet(store, plan, is_repeat=plan.layout in shown), "")
                shown.add(plan.layout)


def _sheet(store: Store, plan: SheetPlan, is_repeat: bool) -> Iterator[str]:
    if plan.problem or plan.layout is None:
        yield f"{plan.name}: " + (f"NOT LOADED, because {plan.problem}" if plan.problem else "left out")
        return
    entry, row = plan.rules.entry, plan.ledger_row()
    yield f"{plan.name}: {plan.kind}, by " + (
        "its headers" if entry is None else f"[[sources]] entry {entry + 1}"
    )
    form = plan.entry["format"]
    if form == "text":
        separator = "tab" if plan.layout.separator == "\t" else f'"{plan.layout.separator}"'
        form = f"{(plan.recoding or [plan.entry['encoding']])[-1]} text, separated by {separator}"
    if plan.is_pull:
        yield "  a query, pulled " + ("from its watermark" if plan.entry["follows"] else "whole")
    elif plan.header_at >= 0:
        yield f"  {form}, header on line {plan.spans.lines(plan.header_at + 1)[-1]}"
    else:
        yield f"  {form}, no header"
    yield (
        f"  {counted(plan.read, 'row')}: {plan.loaded:,} loaded, {row['rows_duplicate']:,} duplicate, "
        f"{plan.rejected:,} rejected" + f"; {plan.filtered:,} more left out" * bool(plan.filtered)
    )
    yield from ["  columns as above"] if is_repeat else _columns(store, plan)
    yield from (f"  rejected: {line}" for line in commonest_rejects(store, plan.entry["sheet_id"]))


def _columns(store: Store, plan: SheetPlan) -> Iterator[str]:
    assert plan.layout is not None
    places, declared = dict(plan.layout.places), FIELDS[plan.layout.kind]
    for name in (name for name in declared if name in places):
        how = f" ({_CHOICES[choice]})" if (choice := plan.choices.get(name)) in _CHOICES else ""
        header = plan.layout.names[places[name]] or f"column {places[name] + 1}"
        origin = plan.rules.compute.get(name) or f'"{header}"{how}'
        yield f"    {name:<17} from {origin:<32} {_values(store, plan, name)}".rstrip()
    for name, value in plan.rules.constants.items():
        yield f'    {name:<17} = "{value}"'
    if own := [name for name in places if name not in declared and plan.kind == "units"]:
        yield f"    also kept: {some_of(own, 12)}"
    if plan.layout.unread:
        yield f"    not read: {some_of(plan.layout.unread, 12)}"


def _values(store: Store, plan: SheetPlan, name: str) -> str:
    """What a column became, so that a misreading shows."""
    column, declared = quote(name), FIELDS[plan.kind or ""][name]
    rows = f"FROM clean.{plan.kind} WHERE file = ? AND sheet IS NOT DISTINCT FROM ? AND {column} IS NOT NULL"
    where = [plan.entry["file"], plan.sheet]
    if declared.type is not str:
        low, high = store.query(f"SELECT min({column}), max({column}) {rows}", where).row(0)
        return "" if low is None else f"{_shown(low)} to {_shown(high)}"
    counts = store.query(f"SELECT {column}, count(*) {rows} GROUP BY 1 ORDER BY 2 DESC, 1", where)
    if declared.values:
        return ", ".join(f"{count:,} {value}" for value, count in counts.rows())
    return some_of(counts.to_series().str.slice(0, 24).to_list(), 3)


def _shown(value: date | float) -> str:
    return str(value) if isinstance(value, date) else f"{value:,f}".rstrip("0").rstrip(".") if value else "0"


def _findings(store: Store) -> Iterator[str]:
    messages = store.query(
        "SELECT message FROM ops.findings WHERE NOT list_contains(?, code) ORDER BY severity DESC, 1",
        [_SAID_ABOVE],
    )
    if messages.height:
        yield from ("Assumptions and doubts", *(f"  {message}" for message in messages["message"]), "")
