"""Rebuilds `clean` from `raw` under today's mapping."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import polars as pl

from flows.stage import Job
from flows.stages.loading.findings import loading_findings
from flows.stages.loading.plans import Plan, plan_sheets
from flows.stages.loading.reading import read_layout
from flows.stages.loading.rejects import Rejects
from flows.stages.loading.sources import PART, ROW_ID, Merged, stacked
from transforms.findings import findings_frame
from transforms.parsing.order_totals import with_total_cost
from transforms.parsing.watched import unwatched_reasons
from warehouse.ahead import ahead
from warehouse.intake import replace_counts
from warehouse.schema import Table
from warehouse.store import Store
from warehouse.tables.ledger import FILES
from warehouse.tables.ops import FINDINGS
from warehouse.tables.records import HISTORIES, RECORDS


def clean(store: Store, job: Job) -> None:
    clean_records(store, job)


def clean_records(store: Store, job: Job) -> list[Plan]:
    """Fills `clean`, the rejects, the counts and the findings. Returns how each sheet was read."""
    plans, rejects = plan_sheets(store, job.settings.sources), Rejects(store)
    by_id = {plan.entry["sheet_id"]: plan for plan in plans}
    for kind, table in RECORDS.items():
        sources = list(_merged(store, [plan for plan in plans if plan.kind == kind], rejects))
        frames = chain.from_iterable(source.frames() for source in sources)
        for counts, rows in ahead(map(partial(_checked, table), _settled(kind, frames, by_id, rejects))):
            store.append(table, rows)
            for sheet_id, count in counts.iter_rows():
                by_id[sheet_id].loaded += count
    for plan in plans:
        if plan.problem and plan.kind:
            rejects.refuse(plan)
    rejects.flush()
    replace_counts(store, FILES.frame(plan.ledger_row() for plan in plans))
    store.append(FINDINGS, findings_frame(loading_findings(store, plans, job.settings.sources)))
    return plans


def _checked(table: Table, frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """How many rows each sheet gives, and the rows as they are stored."""
    from warehouse.checks import checked  # pandera is slow to import, and a quiet night needs none

    rows = checked(table, frame.drop(PART, ROW_ID))
    filled = (column for column in rows if column.name not in table.names or column.count())
    return frame[PART].value_counts(), pl.DataFrame(filled).rechunk()


def _merged(store: Store, plans: list[Plan], rejects: Rejects) -> Iterator[Merged]:
    """The sources of one kind."""
    for rules in dict.fromkeys(plan.rules for plan in plans):
        layouts = defaultdict(list)
        for plan in plans:
            if plan.rules is rules and plan.layout:
                layouts[plan.layout, plan.recoding].append(plan)
        parts = [
            part
            for (layout, _), same in layouts.items()
            for part in read_layout(store, layout, same, rejects)
        ]
        if parts:
            yield Merged(sorted(parts, key=lambda part: part.plan.entry["sheet_id"]))


def _settled(
    kind: str, frames: Iterable[pl.DataFrame], plans: dict[int, Plan], rejects: Rejects
) -> Iterable[pl.DataFrame]:
    """The rules that belong to one kind of record."""
    if kind == "work_orders":
        return map(with_total_cost, frames)
    if kind == "histories":
        return _watched(list(frames), plans, rejects)
    return _latest(frames, kind) if RECORDS[kind].key else frames


def _latest(frames: Iterable[pl.DataFrame], kind: str) -> list[pl.DataFrame]:
    latest = [RECORDS[kind].frame()]
    for frame in frames:
        latest = [stacked([*latest, frame]).sort(PART, "line").unique(RECORDS[kind].key, keep="last")]
    return latest if latest[0].height else []


def _watched(frames: list[pl.DataFrame], plans: dict[int, Plan], rejects: Rejects) -> list[pl.DataFrame]:
    if not frames:
        return []
    events = stacked([HISTORIES.frame(), *frames])
    events = events.with_columns(reason=unwatched_reasons(events))
    for rows in events.drop_nulls("reason").partition_by(PART):
        rejects.add(plans[rows[PART][0]], rows["line"].to_numpy(), rows[ROW_ID].to_numpy(), rows["reason"])
    return [events.filter(pl.col("reason").is_null()).drop("reason")]
