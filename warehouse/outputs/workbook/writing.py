"""Writes the workbook, and each of its tables in full as CSV."""

from pathlib import Path

import polars as pl

from warehouse.outputs.export import write_csv
from warehouse.outputs.run_facts import SYNTHETIC, Row, RunFacts
from warehouse.outputs.workbook import assumptions, charts, listings
from warehouse.outputs.workbook.budget_listings import BUDGET, COMPARISON, FLEET_TOTALS
from warehouse.outputs.workbook.cells import Book, Sheet, put
from warehouse.outputs.workbook.formulas import live_comparison, live_line, live_total
from warehouse.outputs.workbook.listing import Listing
from warehouse.outputs.workbook.summary import write_summary
from warehouse.store.database import Store

_TOP = 4  # the header row of every table, from 0
_MOST_CELLS, _MOST_BUDGET_CELLS = 30_000, 100_000  # keeps it quick to write, to open and to recalculate
_LIVE = {BUDGET: live_line, FLEET_TOTALS: live_total, COMPARISON: live_comparison}


def write_workbook(store: Store, folder: Path) -> None:
    facts, book = RunFacts.read(store), Book(folder / "budget.xlsx")
    label = SYNTHETIC if facts.is_synthetic else None
    book.file.set_properties({"title": "Fleet budget", "comments": label or facts.scope})
    summary = book.sheet("Summary", "Fleet budget", facts.scope, label)
    write_summary(book, summary, store, facts)
    assumed = book.sheet("Assumptions", "Assumptions", assumptions.NOTE, label)
    assumptions.write_assumptions(book, assumed, store, facts)
    for listing in listings.LISTINGS:
        whole = store.query(listing.query)
        with store.lending("_listing", whole):
            write_csv(store, "FROM _listing", folder / listing.file)
        sheet = book.sheet(listing.sheet, listing.sheet, listing.note.replace("`", ""), label)
        rows = _fill(book, sheet, listing, whole, facts)
        if listing is listings.REPAIR_LIMITS:
            charts.limits_chart(book, sheet, rows, _TOP)
        if listing is listings.FAILURES and not facts.has_amounts:
            charts.failures_chart(book, summary, rows, _TOP)
    if facts.has_amounts:
        charts.budget_chart(book, summary, facts)
    book.close()


def _fill(book: Book, sheet: Sheet, listing: Listing, whole: pl.DataFrame, facts: RunFacts) -> list[Row]:
    shown = _shown(listing, whole, facts)
    rows = [_LIVE[listing](row) for row in shown.to_dicts()] if listing in _LIVE else shown.to_dicts()
    book.table(sheet, listing.table, _TOP, listing.fields, [tuple(row.values()) for row in rows])
    for column, field in enumerate(listing.fields):
        sheet.set_column(column, column, field.width)
    sheet.freeze_panes(_TOP + 1, 1)
    sheet.repeat_rows(_TOP)
    sheet.set_landscape()
    if whole.is_empty():
        put(sheet, _TOP - 1, 0, listing.if_empty, book.style(bold=True))
    elif shown.height < whole.height:
        cut = f"{shown.height:,} of {whole.height:,} rows are here. All are in {listing.file}."
        put(sheet, _TOP - 1, 0, cut, book.style(bold=True))
    return rows


def _shown(listing: Listing, rows: pl.DataFrame, facts: RunFacts) -> pl.DataFrame:
    """A long table keeps its first rows. A long budget keeps all that the summary adds up."""
    if listing not in (BUDGET, FLEET_TOTALS):
        return rows.head(_MOST_CELLS // len(listing.fields))
    lines = sum(total["lines"] for (_, line), total in facts.totals.items() if line == "total")
    if lines * len(BUDGET.fields) <= _MOST_BUDGET_CELLS:
        return rows
    rows = rows.filter(pl.col("fiscal_year").is_in(facts.years))
    if rows.height * rows.width <= _MOST_BUDGET_CELLS:
        return rows
    return rows.drop_nulls("amount")
