"""Reads the XML workbooks of Excel 2003, which many programs still export as `.xls`."""

from collections.abc import Iterable
from datetime import datetime

import polars as pl

from warehouse.inbox.readers import cells, limits, xml_events
from warehouse.inbox.readers.grid import MergingGrid, Spool
from warehouse.inbox.readers.sheets import Sheet
from warehouse.inbox.readers.xml_events import Element, local_name
from warehouse.tables.row_text import UNCALCULATED

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"

_NAMED_TIMES = ("Short Time", "Medium Time", "Long Time")
_TAGS = [f"{{*}}{name}" for name in ("Style", "Date1904", "Column", "Row", "Worksheet")]


def spreadsheetml_sheets(pieces: Iterable[str], spool: Spool) -> list[Sheet]:
    book, sheets = _Book(spool), []
    for element in xml_events.finished(pieces, _TAGS):
        if local_name(element.tag) == "Worksheet":
            is_hidden = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
            sheets.append(Sheet("xml", book.end_sheet(), None, _facts(element).get("Name"), is_hidden))
            limits.insist_on_sheets(len(sheets))
            continue
        try:
            book.take(element)
        except (ValueError, OverflowError):
            raise xml_events.bad_cell(element) from None
    return sheets


class _Book:
    def __init__(self, spool: Spool) -> None:
        self._spool, self._grid, self._is_1904 = spool, MergingGrid(spool), False
        self._reaches: dict[str | None, float] = {}
        self._column_styles: list[str | None] = []

    def take(self, element: Element) -> None:
        name, facts = local_name(element.tag), _facts(element)
        if name == "Row":
            self._add_row(element, facts)
            xml_events.release(element)
        elif name == "Column":
            start = min(int(facts.get("Index", 0)) - 1, limits.COLUMNS)
            self._column_styles += [None] * (start - len(self._column_styles))
            self._column_styles += [facts.get("StyleID")] * min(int(facts.get("Span", 0)) + 1, limits.COLUMNS)
            del self._column_styles[limits.COLUMNS :]
        elif name == "Style":
            reach = self._reaches.get(facts.get("Parent"), 0)
            for form in element.iterfind("{*}NumberFormat"):
                code = _facts(form).get("Format", "")
                reach = cells.EARLIEST_DATE if code in _NAMED_TIMES else cells.clock_reach(code)
            self._reaches[facts.get("ID", "")] = reach
        else:
            self._is_1904 = True

    def end_sheet(self) -> Iterable[pl.DataFrame]:
        grid, self._grid, self._column_styles = self._grid, MergingGrid(self._spool), []
        return grid.blocks()

    def _add_row(self, row: Element, own: dict[str, str]) -> None:
        grid, at = self._grid, 0
        if (skipped := int(own.get("Index", 0)) - grid.line) > 0:
            grid.end_row(skipped)
        for cell in row.iterchildren("{*}Cell"):
            facts = _facts(cell)
            stated = int(facts["Index"]) - 1 if "Index" in facts else grid.free_column(at)
            if stated < at:
                raise ValueError("cells overlap")
            height, width = (max(0, int(facts.get(key, 0))) + 1 for key in ("MergeDown", "MergeAcross"))
            styles = (facts.get("StyleID"), own.get("StyleID"), *self._column_styles[stated : stated + 1])
            reach = self._reaches.get(next(filter(None, styles), None), 0)
            grid.put(stated, self._value(cell.find("{*}Data"), "Formula" in facts, reach), height, width)
            at = stated + width
        grid.end_row()
        grid.end_row(max(0, int(own.get("Span", 0))))

    def _value(self, data: Element, is_formula: bool, reach: float) -> str:
        kind, text = (None, "") if data is None else (_facts(data).get("Type"), "".join(data.itertext()))
        if not text.strip() and kind != "String":
            return UNCALCULATED if is_formula else ""
        try:
            if kind == "Number":
                is_span = abs(value := float(text)) < reach
                return cells.clock(value * cells.DAY_SECONDS) if is_span else cells.number(value)
            if kind == "DateTime":
                return self._moment(text.strip(), reach)
        except (ValueError, OverflowError):  # some programs state a type that the text does not have
            return text
        if kind == "Boolean":
            return "true" if text.strip() in ("1", "true") else "false"
        return cells.error(text) if kind == "Error" else text

    def _moment(self, text: str, reach: float) -> str:
        """A duration is stored as the date it would be in Excel's calendar with its 29 February 1900."""
        is_leap_day = text.startswith("1900-02-29")
        value = datetime.fromisoformat(text.replace("1900-02-29", "1900-02-28")).replace(tzinfo=None)
        is_1904 = self._is_1904 and value.year >= 1904
        seconds = (value - (datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 31))).total_seconds()
        if not is_1904 and (is_leap_day or value >= datetime(1900, 3, 1)):
            seconds += cells.DAY_SECONDS
        return cells.clock(seconds) if abs(seconds) < reach * cells.DAY_SECONDS else cells.moment(value)


def _facts(element: Element) -> dict[str, str]:
    """Exporters differ on whether attributes have a namespace."""
    return {local_name(key): value for key, value in element.items()}
