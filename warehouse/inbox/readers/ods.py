"""Reads OpenDocument spreadsheets, a row at a time. Repeated empty rows and cells cost nothing."""

import re
from collections.abc import Iterable
from datetime import datetime

from warehouse.inbox.readers import cells, limits, lines, xml_events
from warehouse.inbox.readers.grid import MergingGrid, Spool
from warehouse.inbox.readers.limits import NoTable
from warehouse.inbox.readers.sheets import Sheet
from warehouse.inbox.readers.xml_events import Element
from warehouse.tables.row_text import UNCALCULATED

NAMESPACE = "urn:oasis:names:tc:opendocument:xmlns:"

_OFFICE, _TABLE, _TEXT, _STYLE = (f"{{{NAMESPACE}{n}:1.0}}" for n in ("office", "table", "text", "style"))
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ROW, _CELL, _COVERED = f"{_TABLE}table-row", f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"
_SPAN = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_SPACING = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def read_ods(content: lines.Opener, size: int) -> list[Sheet]:
    return ods_sheets(lines.pieces(content, "utf-8"), Spool(size))


def ods_sheets(pieces: Iterable[str], spool: Spool) -> list[Sheet]:
    sheets, hidden, grid = [], set(), MergingGrid(spool)
    for element in xml_events.finished(pieces, [_ROW, f"{_TABLE}table", f"{_STYLE}table-properties"]):
        if element.tag == _ROW:
            try:
                _add_row(element, grid)
            except (ValueError, OverflowError):
                raise xml_events.bad_cell(element) from None
            xml_events.release(element)
        elif element.tag == f"{_TABLE}table":
            # The others are a text document's tables, or copies of linked files.
            is_own = element.getparent() is not None and element.getparent().tag == f"{_OFFICE}spreadsheet"
            name, is_hidden = element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name") in hidden
            if is_own:
                sheets.append(Sheet("workbook", grid.blocks(), None, name, is_hidden or "'#" in name))
            limits.insist_on_sheets(len(sheets))
            grid = MergingGrid(spool)
        elif element.get(f"{_TABLE}display") == "false":
            hidden.add(element.getparent().get(f"{_STYLE}name", ""))
    if not sheets:
        raise NoTable("it is a kind of document that is not read. Save it as xlsx or CSV.")
    return sheets


def _add_row(row: Element, grid: MergingGrid) -> None:
    at = 0
    for cell in row.iterchildren(_CELL, _COVERED):
        facts = dict(cell.items())
        times = _count(facts, "columns-repeated")
        if cell.tag == _CELL and (text := _value(cell, facts)):
            limits.insist_on_extent(grid.line, at + times)
            for step in range(times):
                grid.put(at + step, text, _count(facts, "rows-spanned"))
        at += times
    grid.end_row(_count(row.attrib, "rows-repeated"))


def _count(facts: dict[str, str], name: str) -> int:
    return max(1, int(facts.get(f"{_TABLE}number-{name}", 1)))


def _value(cell: Element, facts: dict[str, str]) -> str:
    kind = facts.get(f"{_OFFICE}value-type")
    if f"{_TABLE}formula" in facts or facts.get(_CALC_TYPE) == "error":
        if facts.get(_CALC_TYPE) == "error" or _ERROR.fullmatch(_shown(cell)):
            return cells.error(_shown(cell))
        if not len(cell) and not any(key.startswith(_OFFICE) and key.endswith("value") for key in facts):
            return UNCALCULATED
    if kind in ("float", "currency", "percentage") and (value := facts.get(f"{_OFFICE}value")):
        return cells.number(float(value))
    if kind == "date" and (value := facts.get(f"{_OFFICE}date-value")):
        try:
            return cells.moment(datetime.fromisoformat(value))
        except (ValueError, OverflowError):  # a mistyped year is its row's fault, not the file's
            return value
    if kind == "time" and (span := _SPAN.fullmatch(facts.get(f"{_OFFICE}time-value", ""))):
        units = zip(span.groups()[1:], (cells.DAY_SECONDS, 3600, 60, 1), strict=True)
        return cells.clock(sum(float(part or 0) * unit for part, unit in units) * (-1 if span[1] else 1))
    return facts.get(f"{_OFFICE}boolean-value") or facts.get(f"{_OFFICE}string-value") or _shown(cell)


def _shown(cell: Element) -> str:
    """Only the cell's own paragraphs: a comment has some too."""
    return "\n".join(map(_paragraph, cell.iterchildren(f"{_TEXT}p")))


def _paragraph(element: Element) -> str:
    text: str = element.text or ""
    for child in element:
        times = min(int(child.get(f"{_TEXT}c", 1)), limits.CELL_CHARACTERS + 1)
        text += _SPACING[child.tag] * times if child.tag in _SPACING else _paragraph(child)
        text += child.tail or ""
        limits.insist(len(text), limits.CELL_CHARACTERS, "the length of a cell", "Shorten it.")
    return text
