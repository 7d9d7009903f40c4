"""Reads the tables of HTML and MHTML, which many programs export as `.xls`."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from warehouse.inbox.readers import cells, limits
from warehouse.inbox.readers.grid import MergingGrid, Spool
from warehouse.inbox.readers.limits import Unreadable

_BREAKS = frozenset(("br", "p", "div", "li"))
_UNSEEN = frozenset(("script", "style", "title", "template", "select"))
_HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
_SECTIONS = frozenset(("thead", "tbody", "tfoot"))
_EDGES = re.compile(r"<t[dh]\b|</(?:table|body|html)\b", re.IGNORECASE)
_SPACES = re.compile(r"[ \t\r\n\f]+")
_COUNT = re.compile(r"\s*(\d{1,9})")
_CLOCK = re.compile(r"-?\d+:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[AaPp][Mm])?")
_DATE = re.compile(r"\d[-/.] ?\d+[-/.] ?\d|\d[-/]\d|\d[-. ]+[^\W\d]{3}|[^\W\d]{3}[-. ]+\d|\d[年년]")


def page_tables(pieces: Iterable[str], spool: Spool, is_1904: bool = False) -> list[MergingGrid]:
    """The tables that hold data, in the order in which they end."""
    from lxml import etree

    page = _Page(spool, is_1904)
    parser, before, is_open = etree.HTMLParser(target=page, no_network=True, huge_tree=True), "", False
    for piece in pieces:
        if edges := _EDGES.findall(before + piece):
            is_open = not edges[-1].startswith("</")
        page.is_1904 |= "Date1904" in before + piece
        parser.feed(piece or " ")
        before = piece[-10:]
    parser.close()
    if is_open:  # the parser would close it without a word, perhaps in the middle of a number
        raise Unreadable("it is a web page that is cut short inside a table. Export it again.")
    for error in parser.feed_error_log.filter_from_fatals():
        raise Unreadable(f"it is a web page that is damaged on line {error.line:,}. Export it again.")
    return page.tables


@dataclass(slots=True)
class _Table:
    grid: MergingGrid
    cell: Mapping[str, str] | None = None
    parts: list[str] = field(default_factory=list)
    row: list[str] | None = None  # its filled cells
    column: int = 0
    full_rows: int = 0  # those with several filled cells
    lone_cells: list[str] = field(default_factory=list)
    holds_table: bool = False


class _Page:
    """lxml calls `start`, `end`, `data` and `close` as it parses."""

    def __init__(self, spool: Spool, is_1904: bool) -> None:
        self.tables: list[MergingGrid] = []
        self.is_1904 = is_1904
        self._spool, self._unseen = spool, 0  # how deep within an element that is not shown
        self._open: list[_Table] = []

    def start(self, tag: str, facts: Mapping[str, str]) -> None:
        if self._unseen or tag in _UNSEEN or (facts and self._is_hidden_in_cell(tag, facts)):
            self._unseen += 1
        elif tag == "table":
            self._open.append(_Table(MergingGrid(self._spool)))
            limits.insist_on_depth(len(self._open))
        elif self._open:
            table = self._open[-1]
            if tag in ("td", "th"):
                self._end_cell(table)
                table.cell, table.row = facts, table.row or []
            elif tag == "tr":
                self._end_row(table)
                table.row = []
            elif tag in _BREAKS and table.cell is not None:
                table.parts.append("\0")

    def end(self, tag: str) -> None:
        if self._unseen:
            self._unseen -= 1
        elif self._open:
            table = self._open[-1]
            if tag in ("td", "th"):
                self._end_cell(table)
            elif tag == "tr":
                self._end_row(table)
            elif tag in _SECTIONS:
                self._end_row(table)
                table.grid.end_spans()
            elif tag == "table":
                self._end_table()
            elif tag in _BREAKS and table.cell is not None:
                table.parts.append("\0")

    def data(self, text: str) -> None:
        if self._open and self._open[-1].cell is not None and not self._unseen:
            self._open[-1].parts.append(text)

    def close(self) -> None:
        while self._open:
            self._end_table()

    def _is_hidden_in_cell(self, tag: str, facts: Mapping[str, str]) -> bool:
        """Such as a sort key. A hidden row, cell or table is still data, as in a workbook."""
        is_hidden = "hidden" in facts or _HIDDEN.search(facts.get("style") or "")
        is_text = tag not in ("table", "tr", "td", "th", *_SECTIONS)
        return bool(is_hidden and is_text and self._open and self._open[-1].cell is not None)

    def _end_cell(self, table: _Table) -> None:
        if table.cell is None or table.row is None:
            return
        lines = _SPACES.sub(" ", "".join(table.parts)).replace("\xa0", " ").split("\0")
        text, height, width = "\n".join(filter(None, map(str.strip, lines))), 1, 1
        if facts := table.cell:
            text = _stored(text, facts, self.is_1904)
            height, width = _span(facts, "rowspan") or limits.ROWS, _span(facts, "colspan") or 1
        at = table.grid.free_column(table.column)
        table.grid.put(at, text, height, width)
        table.row += [text] if text else []
        table.cell, table.parts, table.column = None, [], at + width

    def _end_row(self, table: _Table) -> None:
        self._end_cell(table)
        if table.row is not None:
            table.full_rows += len(table.row) > 1
            table.lone_cells += [] if table.full_rows else table.row
            table.grid.end_row()
            table.row, table.column = None, 0

    def _end_table(self) -> None:
        """A table that only frames others is layout; one of a single column is a title or a cell's text."""
        self._end_row(table := self._open.pop())
        is_data = table.full_rows > table.holds_table
        if is_data:
            self.tables.append(table.grid)
        if self._open:
            outer = self._open[-1]
            outer.holds_table |= is_data or table.holds_table
            if outer.cell is not None and not table.full_rows:
                outer.parts.append("\0".join(table.lone_cells))


def _span(facts: Mapping[str, str], name: str) -> int:
    return int(found[1]) if (found := _COUNT.match(facts.get(name) or "")) else 1


def _stored(shown: str, facts: Mapping[str, str], is_1904: bool) -> str:
    """Excel shows a rounded number, and keeps the true one in `x:num`; also that of a date or time."""
    if "x:err" in facts:
        return cells.error(facts["x:err"] or shown)
    if "x:num" not in facts or re.fullmatch(r"0\d+", shown):
        return shown
    try:
        value = float(facts["x:num"] or shown)
    except ValueError:
        return shown
    if not math.isfinite(value):
        return shown
    if _CLOCK.fullmatch(shown):
        return cells.clock(value * cells.DAY_SECONDS)
    if _DATE.search(shown) and not _shows(shown, value):
        if not cells.EARLIEST_DATE <= value < 100_000:
            return shown
        epoch = datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)
        return cells.moment(epoch + timedelta(value))
    return shown if shown.isdigit() and not facts["x:num"] else cells.number(value)


def _shows(text: str, value: float) -> bool:
    """The digits are the value's, to some number of places."""
    digits = float("0" + re.sub(r"\D", "", text)[:30])
    return any(abs(digits - abs(value) * 10**places) <= 0.51 for places in range(10))
