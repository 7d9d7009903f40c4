"""The first sheet: the budget on one page. Each figure keeps its cell from night to night."""

from collections.abc import Iterator
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from models.wording import UNKNOWN
from warehouse.outputs.budget_cases import NOT_COMPARABLE, Cases, label
from warehouse.outputs.budget_notes import budget_gaps, budget_notes
from warehouse.outputs.highlights import assumptions
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.outputs.workbook.cells import GREY, NAVY, PALE, Book, Formula, Sheet, put
from warehouse.outputs.workbook.formulas import known_sum
from warehouse.store.database import Store
from warehouse.tables.budget import PLAN

YEARS, FIRST_LINE, CHART = 4, 6, 19  # rows, from 0
_FLEETS, _MOST_FLEETS, _CASES, _MOST_CASES, _LAST_COLUMN = 35, 6, 44, 6, 7
_BELOW_LINES = {
    "total": "Total",
    "actual": "Of which spent",
    "forecast": "Of which forecast",
    "lower": "Low end of the 90% range",
    "upper": "High end of the 90% range",
    "reserve": "Contingency",
    "with_reserve": "Total with contingency",
}
_STRONG: dict[str, Any] = {"bold": True, "bg_color": PALE, "top": 1}
_QUIET = ("actual", "forecast", "lower", "upper")
_LOOKS = {"total": _STRONG, "with_reserve": _STRONG, "saving": _STRONG}
_LOOKS |= {name: {"font_color": GREY} for name in _QUIET}
_HEAD: dict[str, Any] = {"font_color": "white", "bg_color": NAVY}
_LARGEST = """
    SELECT t.*, number FROM results.budget_totals AS t JOIN (
        SELECT fleet, row_number() OVER (ORDER BY fleet) AS number,
            row_number() OVER (ORDER BY amount DESC NULLS LAST, active_units DESC, fleet) AS place
        FROM results.fleets
        LEFT JOIN (FROM results.budget_totals WHERE line = 'total' AND fiscal_year = ?) USING (fleet)
    ) USING (fleet) WHERE line = 'total' AND place <= ? ORDER BY place
"""


def write_summary(book: Book, sheet: Sheet, store: Store, facts: RunFacts) -> None:
    sheet.fit_to_pages(1, 1)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, _LAST_COLUMN, 16)
    sheet.freeze_panes(FIRST_LINE, 0)
    _headings(book, sheet, facts)
    for column, year in enumerate(facts.years, 1):
        cells = {
            name: (formula, total) for name, formula, total in _year(facts, year, xl_col_to_name(column))
        }
        for name, row in _rows(facts).items():
            formula, total = cells.get(name, (None, None))
            _figure(book, sheet, facts, (row, column), formula, total, name)
    _by_fleet(book, sheet, store, facts)
    cases = Cases.read(store, facts.currency)
    _notes(book, sheet, store, facts, cases, _cases(book, sheet, facts, cases))


def _rows(facts: RunFacts) -> dict[str, int]:
    return {name: row for row, name in enumerate([*facts.lines, *_BELOW_LINES], FIRST_LINE)}


def _headings(book: Book, sheet: Sheet, facts: RunFacts) -> None:
    for row, text in (
        (YEARS, "Fiscal year"),
        (YEARS + 1, ""),
        (_FLEETS, "Largest fleets"),
        (_CASES, "Scenarios, as run"),
    ):
        put(sheet, row, 0, text, book.style(bold=True, **_HEAD))
    for column, year in enumerate(facts.years, 1):
        for row in (YEARS, _FLEETS, _CASES):
            put(sheet, row, column, year, book.style(bold=True, num_format="0_*", align="right", **_HEAD))
        put(
            sheet,
            YEARS + 1,
            column,
            facts.kind_of(year),
            book.style(font_size=9, num_format="@_*", align="right", **_HEAD),
        )
    for name, row in _rows(facts).items():
        style = book.style(indent=int(name in _QUIET), **_LOOKS.get(name, {}))
        put(sheet, row, 0, (facts.lines | _BELOW_LINES)[name], style)


def _year(facts: RunFacts, year: int, column: str) -> Iterator[tuple[str, Formula, Row]]:
    def cell(name: str) -> str:
        return f"{column}{_rows(facts)[name] + 1}"

    total, in_year = facts.total(year), f"Budget[Fiscal year],{column}${YEARS + 1}"
    if total is None:
        return
    for line in (lines := list(facts.lines)):
        if part := facts.total(year, line):
            yield line, known_sum(f'SUMIFS(Budget[Amount],{in_year},Budget[Line],"{line}")', part), part
    yield "total", known_sum(f"SUM({cell(lines[0])}:{cell(lines[-1])})", total), total
    if total["amount"] is None or total["period"] == "past":
        return
    amount, forecast = cell("total"), cell("forecast")
    below, above = (
        f"ROUND({forecast}*SUMIFS(TotalRanges[Share {side}],TotalRanges[Fiscal year],{column}{YEARS + 1}),2)"
        for side in ("below", "above")
    )
    figures = {
        "actual": (f"ROUND({amount}-{forecast},2)", round(float(total["actual"] or 0), 2)),
        "forecast": (f"SUMIFS(Budget[Forecast],{in_year})", total["forecast"]),
        "lower": (f"{amount}-{below}", total["lower"]),
        "upper": (f"{amount}+{above}", total["upper"]),
        "reserve": (f"ROUND({forecast}*Contingency,2)", total["contingency"]),
        "with_reserve": (f"{amount}+{cell('reserve')}", round(total["amount"] + total["contingency"], 6)),
    }
    for name, (text, value) in figures.items():
        yield (
            name,
            Formula(f"={text}", value),
            total if name == "with_reserve" else total | {"is_complete": True},
        )


def _by_fleet(book: Book, sheet: Sheet, store: Store, facts: RunFacts) -> None:
    totals = store.query(_LARGEST, [facts.coming_year, _MOST_FLEETS]).partition_by("fleet")
    for row, fleet in enumerate(totals, _FLEETS + 1):
        put(sheet, row, 0, fleet["fleet"][0])
        by_year = {total["fiscal_year"]: total for total in fleet.to_dicts()}
        for column, total in enumerate(map(by_year.get, facts.years), 1):
            in_year = f"Budget[Fiscal year],{xl_col_to_name(column)}${_FLEETS + 1}"
            text = f"SUMIFS(Budget[Amount],{in_year},Budget[Fleet number],{fleet['number'][0]})"
            _figure(book, sheet, facts, (row, column), known_sum(text, total) if total else None, total)
    if facts.fleets > len(totals) > 0:
        more = f"All {facts.fleets:,} fleets are on the sheet Fleet totals."
        put(sheet, _FLEETS + _MOST_FLEETS + 1, 0, more, book.style(font_color=GREY))


def _cases(book: Book, sheet: Sheet, facts: RunFacts, cases: Cases) -> int:
    """Values, which the assumptions do not move. Returns the row after them."""
    rows = [(label(name), name, "amount") for name in cases.names[:_MOST_CASES]]
    rows[2:2] = [("The plan saves", PLAN, "saving")] * bool(rows)
    for row, (text, name, figure) in enumerate(rows, _CASES + 1):
        put(sheet, row, 0, text, book.style(**_LOOKS.get(figure, {})))
        for column, year in enumerate(facts.years, 1):
            total = cases.totals.get((name, year))
            value = total and (UNKNOWN if total[figure] is None else total[figure])
            value = NOT_COMPARABLE if total and not total["is_comparable"] else value
            _figure(book, sheet, facts, (row, column), value, total, figure)
    if len(cases.names) > _MOST_CASES:
        more = f"All {len(cases.names):,} scenarios are on the sheet Comparison."
        put(sheet, _CASES + len(rows) + 1, 0, more, book.style(font_color=GREY))
    return _CASES + len(rows) + 2


def _figure(
    book: Book,
    sheet: Sheet,
    facts: RunFacts,
    at: tuple[int, int],
    value: Any,
    total: Row | None,
    name: str = "",
) -> None:
    largest = max((row["amount"] or 0 for row in map(facts.total, facts.years) if row), default=0)
    digits = "#,##0" if largest >= 10_000 else "#,##0.00"
    mark = '"*"' if total and not total["is_complete"] else "_*"
    looks = {
        "num_format": f"{digits}{mark};-{digits}{mark};0{mark};@_*",
        "align": "right",
        **_LOOKS.get(name, {}),
    }
    if getattr(value, "value", value) in (None, UNKNOWN, NOT_COMPARABLE):
        looks["font_color"] = GREY
    put(sheet, *at, "–" if value is None else value, book.style(**looks))


def _notes(book: Book, sheet: Sheet, store: Store, facts: RunFacts, cases: Cases, top: int) -> None:
    notes = [*cases.worth(), *budget_notes(store, facts)] if facts.has_amounts else [facts.year_note]
    if gaps := budget_gaps(store, facts):
        notes.append("* Known costs only. What is missing:" if facts.has_amounts else "What is missing:")
        notes += [f"• {gap}" for gap in gaps]
    if guesses := assumptions(store):
        notes += ["Assumed until you confirm it:", *(f"• {guess}" for guess in guesses)]
    style = book.style(font_color=GREY, font_size=10, text_wrap=True, valign="top")
    for row, note in enumerate(notes, top):
        sheet.merge_range(row, 0, row, _LAST_COLUMN, "", style)
        sheet.set_row(row, 14 * (1 + len(note) // 145))
        put(sheet, row, 0, note.replace("`", ""), style)
