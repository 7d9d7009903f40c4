"""The workbook's own charts. They read its cells, so they follow the assumptions."""

from itertools import takewhile
from typing import Any

from warehouse.outputs.run_facts import COLOURS, Row, RunFacts
from warehouse.outputs.workbook import listings, summary
from warehouse.outputs.workbook.cells import GREY, NAVY, Book, Sheet
from warehouse.outputs.workbook.listing import Listing

_FONT = {"size": 9, "color": "#404040"}
_GRID = {"visible": True, "line": {"color": "#E3E3E3"}}
_MOST_BARS = 10


def budget_chart(book: Book, sheet: Sheet, facts: RunFacts) -> None:
    chart, last = _chart(book, "column", subtype="stacked"), len(facts.years)
    for row, line in enumerate(facts.lines, summary.FIRST_LINE):
        chart.add_series(
            {
                "name": [sheet.name, row, 0],
                "categories": [sheet.name, summary.YEARS, 1, summary.YEARS, last],
                "values": [sheet.name, row, 1, row, last],
                "fill": {"color": COLOURS[line]},
                "gap": 70,
            }
        )
    _label(chart, "Known costs by fiscal year", {"num_format": "0"}, {})
    chart.set_size({"width": 1015, "height": 300})
    sheet.insert_chart(summary.CHART, 0, chart, {"description": "Known costs by fiscal year and line"})


def failures_chart(book: Book, sheet: Sheet, rows: list[Row], top: int) -> None:
    """For the summary of records that have no costs. `top` is the header row of the table of `rows`."""
    bars = min(sum(row["expected"] is not None for row in rows), _MOST_BARS)
    if not bars:
        return
    chart, title = _chart(book, "bar"), "No cost is known. Failures expected in the next 12 months"
    cells = {
        key: _column(listings.FAILURES, name, top, bars)
        for key, name in (("categories", "fleet"), ("values", "expected"))
    }
    chart.add_series({**cells, "fill": {"color": NAVY}, "gap": 50})
    _label(chart, title, {"major_gridlines": _GRID}, {"reverse": True, "major_gridlines": {"visible": False}})
    chart.set_legend({"none": True})
    chart.set_size({"width": 1015, "height": 300})
    sheet.insert_chart(summary.CHART, 0, chart, {"description": title})


def limits_chart(book: Book, sheet: Sheet, rows: list[Row], top: int) -> None:
    """The limits of the first fleet in the table, which is the largest."""
    ages = sum(1 for _ in takewhile(lambda row: row["fleet"] == rows[0]["fleet"], rows))
    if not ages:
        return
    chart, listing = _chart(book, "scatter", subtype="straight"), listings.REPAIR_LIMITS
    for name, colour in (("secondary_limit", COLOURS["replacements"]), ("primary_limit", NAVY)):
        values = _column(listing, name, top, ages)
        chart.add_series(
            {
                "name": [listing.sheet, top, values[2]],
                "categories": _column(listing, "age", top, ages),
                "values": values,
                "line": {"color": colour, "width": 2},
            }
        )
    x_axis = {"name": f"Age in {rows[0]['clock']}", "name_font": _FONT, "num_format": "#,##0", "min": 0}
    _label(chart, [listing.sheet, top + 1, 0], x_axis, {"min": 0})
    chart.set_size({"width": 560, "height": 320})
    sheet.insert_chart(top + 1, len(listing.fields) + 1, chart, {"description": "Repair limits by age"})


def _chart(book: Book, kind: str, **options: str) -> Any:
    chart = book.file.add_chart({"type": kind, **options})
    chart.set_legend({"position": "bottom", "font": _FONT})
    chart.set_chartarea({"border": {"none": True}})
    return chart


def _label(chart: Any, title: object, x_axis: dict[str, Any], y_axis: dict[str, Any]) -> None:
    axis = {"num_font": _FONT, "line": {"color": GREY}, "num_format": "#,##0"}
    chart.set_title({"name": title, "name_font": {"size": 11, "color": NAVY}})
    chart.set_x_axis(axis | x_axis)
    chart.set_y_axis(axis | {"major_gridlines": _GRID, "line": {"none": True}} | y_axis)


def _column(listing: Listing, name: str, top: int, rows: int) -> list[Any]:
    column = [field.name for field in listing.fields].index(name)
    return [listing.sheet, top + 1, column, top + rows, column]
