"""Decides how each sheet in the ledger is read under today's settings."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
import polars as pl

from models.wording import some_of
from transforms.inputs.parsing.headers import HEAD_ROWS
from transforms.inputs.parsing.layouts import Layout, Refusal, decisive, find_layout, lacks, separators_to_try
from transforms.inputs.parsing.operands import expressions_of
from transforms.inputs.parsing.records import unreadable_constants
from transforms.inputs.parsing.rules import UNMAPPED, Lookup, MappingError, Rules, Sources, fits, names_of
from transforms.inputs.parsing.stacked import stacked_tables
from transforms.inputs.spans import NO_SPANS, Numbers, RowText, Spans, spans_by_sheet
from warehouse.tables.ledger import DATABASE, sheet_name
from warehouse.tables.row_text import TOO_WIDE, is_unicode, recoded

_WITHOUT_SOURCE = (
    "no [[sources]] entry has this name any more, so its rows are left out. `fleetlife forget {1} --all` "
    'withdraws them; to keep them, give their mapping an entry with `files = "{0}"` and `mode = "snapshot"`.'
)


@dataclass(slots=True, eq=False)
class SheetPlan:
    """One row of `ops.files`, how it is read, and the tally of its rows as the cleaning goes on."""

    entry: dict[str, Any]
    spans: Spans
    rules: Rules
    place: int  # in the order of loading
    is_ignored: bool = False
    is_spent: bool = False  # a pull that a later one has replaced altogether
    head: list[str] = field(default_factory=list)
    layout: Layout | None = None
    kind: str | None = None
    header_at: int = 0
    problem: str | None = None
    choices: dict[str, str] = field(default_factory=dict)
    notes: list[tuple[str, str]] = field(default_factory=list)  # a finding's code, and what follows the name
    amounts: dict[str, float] = field(default_factory=dict)  # the money that each of them puts in doubt
    labels: dict[str, set[str]] = field(default_factory=dict)  # the currencies or measures in each column
    read: int = 0
    loaded: int = 0
    rejected: int = 0
    filtered: int = 0
    added: int = 0
    beside: int = 0  # the rows of the sheet's other tables

    @property
    def sheet(self) -> str | None:
        return "/".join(filter(None, (self.entry["member"], self.entry["sheet"]))) or None

    @property
    def name(self) -> str:
        return sheet_name(self.entry)

    @property
    def is_pull(self) -> bool:
        return bool(self.entry["format"] == DATABASE)

    @property
    def file_key(self) -> tuple[str, str | None]:
        """The same for all sheets of one workbook. Each member of a zip is a file of its own."""
        return self.entry["sha256"], self.entry["member"]

    @property
    def recoding(self) -> tuple[str, str] | None:
        """The code page by which it went into `raw` and the one that is now set, if they differ."""
        used, wanted = self.entry["encoding"], self.rules.encoding
        return None if is_unicode(used) or is_unicode(wanted) or used == wanted else (used, wanted or "")

    @property
    def above_header(self) -> list[str]:
        return self.head[: max(self.header_at + 1 - self.rules.header_rows, 0)]

    def is_named_by(self, lookup: Lookup) -> bool:
        names = names_of(self.entry["file"], self.entry["member"])
        return Rules(files=lookup.files, sheet=lookup.sheet).matches(names, self.entry["sheet"])

    def text(self, read_rows: RowText, row_ids: Numbers) -> Iterator[pl.Series]:
        recoding = self.recoding
        for block in read_rows(row_ids):
            yield pl.Series([recoded(text, *recoding) for text in block]) if recoding else block

    def body(self) -> tuple[Numbers, Numbers]:
        """The ids and the lines of the rows below the header."""
        return self.spans.row_ids()[self.header_at + 1 :], self.spans.lines()[self.header_at + 1 :]

    def ledger_row(self) -> dict[str, Any]:
        return self.entry | {
            "kind": self.kind,
            "problem": self.problem,
            "rows_read": self.read,
            "rows_loaded": self.loaded,
            "rows_duplicate": self.read - self.loaded - self.rejected,
            "rows_rejected": self.rejected,
            "rows_skipped": self.spans.count + self.beside + self.added - self.read,
            "rows_filtered": self.filtered,
            "rows_added": self.added,
        }


def plan_sheets(
    files: pl.DataFrame, spans: pl.DataFrame, sources: Sources, read_rows: RowText
) -> list[SheetPlan]:
    """Every sheet, in order of loading."""
    for rules in sources.entries:
        expressions_of(rules)  # a mistake in one stops the run, as any wrong setting does
    places, plans = spans_by_sheet(spans), list[SheetPlan]()
    sheets = files.filter(pl.col("also_of").is_null()).sort("sheet_id").to_dicts()
    new_ids = count(sheets[-1]["sheet_id"] + 1 if sheets else 1)
    for sheet in sheets:
        if sheet["format"] == DATABASE:
            readings = [sources.reading_of_pull(sheet["file"])]
        else:
            readings = sources.readings(sheet["file"], sheet["member"], sheet["sheet"])
        for at, rules in enumerate(readings):
            entry = sheet | {"sheet_id": next(new_ids), "also_of": sheet["sheet_id"]} if at else sheet
            plan = SheetPlan(entry, places.get(sheet["sheet_id"], NO_SPANS), rules, len(plans))
            plan.is_ignored = rules.ignore or not plan.spans.count
            if entry["is_hidden"] and not plan.is_ignored and rules.sheet is None:
                plan.is_ignored = True
                plan.notes.append(("hidden_sheet", "hidden, so not read. To read it, name it in `sheet`."))
            if plan.is_pull and rules is UNMAPPED:  # under a new name, the same rows would count twice
                plan.is_ignored = True
                plan.notes.append(
                    ("pull_without_source", _WITHOUT_SOURCE.format(plan.name, shlex.quote(plan.name)))
                )
            plans.append(plan)
    for plan in plans:
        if plan.rules.table is not None and not plan.is_ignored:
            _cut_to_table(plan, plan.rules.table, read_rows)
    wanted = [plan for plan in plans if not plan.is_ignored and not plan.problem]
    read_heads(read_rows, wanted)
    for plan in wanted:
        _lay_out(plan)
    _insist_on_mapped_columns(wanted)
    return plans


def _cut_to_table(plan: SheetPlan, pattern: str, read_rows: RowText) -> None:
    row_ids, places = np.unique(plan.spans.row_ids(), return_inverse=True)
    text, is_own = pl.concat(plan.text(read_rows, row_ids)).gather(places), np.zeros(len(places), bool)
    tables = stacked_tables(text, plan.spans.lines(), plan.rules.separator or plan.entry["separator"])
    for table in tables:
        is_own[table.start : table.end] = any(fits(name, pattern) for name in table.names)
    if is_own.any():
        plan.spans, plan.beside = plan.spans.where(is_own), int((~is_own).sum())
    else:
        found = some_of([table.title or table.names[1][:40] for table in tables]) or "none"
        plan.problem = f'it has no table "{pattern}". Its tables are {found}. Check `table`.'


def read_heads(read_rows: RowText, plans: list[SheetPlan]) -> None:
    heads = [plan.spans.row_ids(HEAD_ROWS) for plan in plans]
    row_ids = np.unique(np.concatenate([NO_SPANS.row_id, *heads]))
    texts = dict(zip(row_ids, (text for block in read_rows(row_ids) for text in block), strict=True))
    for plan, head in zip(plans, heads, strict=True):
        recoding = plan.recoding
        plan.head = [recoded(texts[row], *recoding) if recoding else texts[row] for row in head]


def _lay_out(plan: SheetPlan) -> None:
    entry = plan.entry
    separators = separators_to_try(plan.rules, entry["separator"], entry["format"] == "text")
    name = "/".join(filter(None, (entry["file"], plan.sheet)))
    try:
        if plan.head == [TOO_WIDE]:
            raise Refusal("its number of columns is past the limit. Export fewer columns.")
        plan.layout, plan.header_at = find_layout(plan.head, plan.rules, separators, name)
        plan.kind = plan.layout.kind
        for wrong in unreadable_constants(plan.layout):
            raise MappingError(
                plan.rules,
                f'`constants.{wrong}` = "{plan.rules.constants[wrong]}" cannot be read. '
                "Write numbers as 1234.5 and dates as 2025-12-31.",
            )
    except Refusal as refusal:
        plan.problem, plan.kind, plan.header_at = str(refusal), refusal.kind, refusal.header_at
        if refusal.is_foreign and entry["sheet"] is not None:  # a cover or a summary beside the records
            plan.kind = None


def _insist_on_mapped_columns(plans: list[SheetPlan]) -> None:
    """A mapped column may be absent from some sheets of a workbook, but not from a whole file."""
    present = {(p.entry["sha256"], p.rules, name) for p in plans if p.layout for name, _ in p.layout.places}
    for plan in plans:
        if plan.layout is None or not (absent := plan.layout.absent):
            continue
        lost = [name for name in decisive(absent) if (plan.entry["sha256"], plan.rules, name) not in present]
        if lost:
            plan.problem = (
                lacks(lost, plan.layout.header, plan.rules) + ' End the list with "" to do without.'
            )
            plan.layout = None
        else:
            plan.notes.append(("column_absent", lacks(absent, plan.layout.header, plan.rules)))
