"""Inbox and databases to `raw` to `clean`."""

import hashlib
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TypeVar

import polars as pl

from flows.console import messages
from flows.progress_bar import reached
from flows.settings.inputs import Source
from flows.stage import Job, Stage, Step
from flows.version import version
from transforms.findings import Finding, findings_frame
from transforms.inputs.clean import clean_blocks
from transforms.inputs.findings import input_findings, reversed_costs, unconfirmed
from transforms.inputs.identity import identified
from transforms.inputs.order_totals import rolled_up
from transforms.inputs.parsing.rules import MappingError, Rules, Sources
from transforms.inputs.plans import SheetPlan, plan_sheets
from transforms.inputs.pulls import KEYS, watermark_columns
from transforms.inputs.rejects import Rejects
from transforms.inputs.spans import Numbers
from warehouse.errors import UsageError
from warehouse.escaping import printable
from warehouse.inbox.databases.pulls import Pulls
from warehouse.inbox.databases.queries import Query
from warehouse.inbox.ingest import Ingestion, Policy
from warehouse.inbox.ledger import commonest_reject, drop_old_pulls, drop_replaced_rejects, replace_counts
from warehouse.inbox.prefetch import prefetched
from warehouse.inbox.raw import read_rows
from warehouse.inbox.readers.sheets import Hints
from warehouse.schema import Table
from warehouse.store.clean import identity, jobs
from warehouse.store.clean.imprecise_dates import place_imprecise_dates
from warehouse.store.database import Store
from warehouse.tables.inputs import PART_STORES, RECORDS
from warehouse.tables.ledger import FILES, INBOX, RAW_ROWS, REJECTS, SPANS
from warehouse.tables.ops import FINDINGS

_LEDGER = (RAW_ROWS, SPANS, FILES, INBOX)
_PASSES = 2.3  # each row is read, then written, and the records are then related
_Block = TypeVar("_Block", pl.Series, pl.DataFrame)


def ingest(store: Store, job: Job) -> None:
    sources = Sources(job.settings.sources)

    def hints(file: str, member: str | None) -> Hints:
        rules = sources.rules_for(file, member)
        return Hints(rules.encoding, rules.separator, rules.widths)

    reading = [
        version(),
        *((rules.files, rules.encoding, rules.separator, rules.widths) for rules in sources.entries),
    ]
    retry_key = hashlib.sha256(repr(reading).encode()).hexdigest()[:12]
    policy = Policy(hints, sources.is_ignored, sources.is_mapped, retry_key, reached)
    entries = zip(job.settings.sources, sources.entries, strict=True)
    queries = [_query(source, rules) for source, rules in entries if source.database_env]
    pulls = Pulls(
        store, queries, job.project.root, job.run_id, job.today, job.settings.run.retry_seconds, _tell
    )
    Ingestion(store, job.project.inbox, job.run_id, policy).take(pulls)


def _query(source: Source, rules: Rules) -> Query:
    assert source.pulled_as and source.database_env and source.query
    return Query(
        name=source.pulled_as,
        variable=source.database_env,
        sql=source.query,
        seconds=source.timeout_seconds,
        watermark=source.watermark,
        overlap=source.overlap,
        locate=partial(watermark_columns, rules, source.watermark or ""),
        mapping=repr(
            [rules.columns.get(name or "") for name in (source.watermark, KEYS.get(rules.kind or ""))]
        ),
        is_ignored=source.ignore,
    )


def _tell(message: str) -> None:
    messages.print(printable(message))


def clean(store: Store, job: Job) -> list[SheetPlan]:
    """Fills `clean`, the rejects, the counts and the findings. Returns how each sheet was read."""
    sources, rejects = Sources(job.settings.sources), Rejects(partial(store.append, REJECTS))
    done, in_raw = 0, store.query(f"SELECT count(*) FROM {RAW_ROWS.name}").item()

    def counted(blocks: Iterable[_Block]) -> Iterator[_Block]:
        nonlocal done
        for block in blocks:
            yield block
            done += len(block)
            reached(done, _PASSES * in_raw)

    def text(row_ids: Numbers) -> Iterator[pl.Series]:
        return counted(read_rows(store, row_ids))

    def by_store(rows: pl.DataFrame) -> None:
        store.append(PART_STORES, _checked(PART_STORES, rows))

    try:
        plans = plan_sheets(store.read(FILES), store.read(SPANS), sources, text)
        for kind, table in RECORDS.items():
            blocks = map(partial(_checked, table), clean_blocks(kind, plans, text, rejects, by_store))
            for rows in counted(prefetched(blocks)):
                store.append(table, rows)
    except MappingError as error:
        raise UsageError(str(error)) from None
    doubts = [*reversed_costs(jobs.reverse_negative_fleets(store), plans), *_relate(store, job)]
    rejects.refuse(plans)
    rejects.flush()
    _count(store, plans)
    findings = input_findings(plans, sources, store.read(INBOX), partial(commonest_reject, store))
    store.append(FINDINGS, findings_frame([*findings, *doubts, *unconfirmed(job.settings.assumptions)]))
    return plans


def _count(store: Store, plans: list[SheetPlan]) -> None:
    pulls = {plan.entry["sheet_id"]: plan for plan in plans if plan.is_pull and not plan.problem}
    spent = [sheet_id for sheet_id, plan in pulls.items() if plan.is_spent]
    if pulls:
        rejected = drop_replaced_rejects(store, list(pulls), spent)
        for sheet_id, plan in pulls.items():
            plan.rejected = rejected.get(sheet_id, 0)
    replace_counts(store, FILES.frame(plan.ledger_row() for plan in plans))
    if spent:
        drop_old_pulls(store, spent)


def _relate(store: Store, job: Job) -> list[Finding]:
    """What the records say about each other."""
    place_imprecise_dates(store, job.today)
    identity.give_back_records(store)
    jobs.find_numbered_tasks(store)
    parents, about_parents = rolled_up(jobs.parent_costs(store))
    jobs.take_off_tasks(store, parents)
    jobs.link_jobs(store)
    units, about_units = identified(identity.doubtful_units(store))
    identity.restate_units(store, units)
    return [*about_parents, *about_units]


def _checked(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """Without the columns that are all NULL, which DuckDB fills faster itself."""
    from warehouse.checks import checked  # pandera is slow to import, and a quiet night needs none

    rows = checked(table, frame)
    return pl.DataFrame(
        column for column in rows if column.name not in table.names or column.count()
    ).rechunk()


INGEST = Step("ingest", reads=(), writes=_LEDGER, run=ingest)
CLEAN = Step(
    "clean",
    reads=_LEDGER,
    writes=(*RECORDS.values(), PART_STORES, REJECTS, RAW_ROWS, SPANS, FILES, FINDINGS),
    run=clean,
)
STAGES: tuple[Stage, ...] = (INGEST, CLEAN)
