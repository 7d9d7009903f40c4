"""The sheet whose cells drive the budget's formulas."""

from warehouse.outputs.run_facts import RunFacts
from warehouse.outputs.workbook.cells import GREY, NAVY, TEXT, YEAR, Book, Field, Formula, Sheet, put
from warehouse.store.database import Store

NOTE = "Change the yellow cells to try a case. The next run replaces this file, so save a copy to keep it."
_PERCENT = "0.00%"
_TOP, _RANGES_TOP, _FLEETS_TOP = 3, 10, 21
_FLEETS = """
    SELECT fleet, any_value(inflation), row_number() OVER (ORDER BY fleet)
    FROM results.fleets LEFT JOIN results.budget USING (fleet) GROUP BY fleet
    QUALIFY count(inflation) > 0 ORDER BY fleet
"""


def write_assumptions(book: Book, sheet: Sheet, store: Store, facts: RunFacts) -> None:
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 3, 13)
    sheet.set_column(4, 4, 60)
    _inputs(book, sheet, facts)
    _ranges(book, sheet, facts)
    _fleets(book, sheet, store, facts)


def _inputs(book: Book, sheet: Sheet, facts: RunFacts) -> None:
    inputs = (
        (
            "Inflation",
            facts.inflation,
            -0.5,
            1,
            "A year, from the as-of date to the middle of each year's forecast.",
        ),
        (
            "Contingency",
            facts.contingency,
            0,
            1,
            "A reserve on top of the forecast. It is shown apart on the summary.",
        ),
        (
            "Usage",
            1.0,
            0,
            10,
            "Against the usage that was forecast. It scales work, not spares stock or replacements.",
        ),
    )
    cell = book.style(
        num_format=_PERCENT, bg_color="#FFF2CC", font_color="#0000FF", border=1, border_color=GREY
    )
    for row, (name, value, least, most, meaning) in enumerate(inputs, _TOP + 1):
        put(sheet, row, 0, name, book.style(bold=True))
        put(sheet, row, 1, value, cell)
        put(sheet, row, 2, meaning, book.style(font_color=GREY, indent=1))
        book.file.define_name(name, f"=Assumptions!$B${row + 1}")
        limits = {"minimum": least, "maximum": most, "error_message": f"Give {least:.0%} to {most:.0%}."}
        sheet.data_validation(row, 1, row, 1, {"validate": "decimal", "criteria": "between", **limits})


def _ranges(book: Book, sheet: Sheet, facts: RunFacts) -> None:
    rows = []
    for year in facts.years:
        total = facts.total(year)
        if total and total["forecast"] and total["amount"] is not None:
            margins = (total["amount"] - total["lower"], total["upper"] - total["amount"])
            rows.append((year, *(margin / total["forecast"] for margin in margins)))
    note = "How far each year's total may fall from its forecast, as a share of it. These come from the run."
    _heading(book, sheet, _RANGES_TOP, "The 90% range", note)
    fields = (Field("fiscal_year", YEAR), Field("share_below", _PERCENT), Field("share_above", _PERCENT))
    book.table(sheet, "TotalRanges", _RANGES_TOP, fields, rows)


def _fleets(book: Book, sheet: Sheet, store: Store, facts: RunFacts) -> None:
    rows = []
    for fleet, inflation, number in store.query(_FLEETS).rows():
        more = inflation - facts.inflation
        rate = Formula(f"=Inflation{more:+.12f}".rstrip("0") if more else "=Inflation", inflation)
        rows.append((fleet, rate, Formula("=Usage", 1.0), number))
    _heading(book, sheet, _FLEETS_TOP, "By fleet", "Type over a cell to give one fleet its own figure.")
    fields = (
        Field("fleet", TEXT),
        Field("inflation", _PERCENT),
        Field("usage", _PERCENT),
        Field("fleet_number", YEAR),
    )
    book.table(sheet, "FleetAssumptions", _FLEETS_TOP, fields, rows)


def _heading(book: Book, sheet: Sheet, table_top: int, title: str, note: str) -> None:
    put(sheet, table_top - 2, 0, title, book.style(bold=True, font_size=12, font_color=NAVY))
    put(sheet, table_top - 1, 0, note, book.style(font_color=GREY))
