"""Reads an xls with xlrd."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warehouse.inbox.readers import cells
from warehouse.inbox.readers.excel.survey import DAMAGED, clock_styles, insist_on_sheets
from warehouse.inbox.readers.grid import MergingGrid, Spool
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.sheets import Sheet
from warehouse.tables.row_text import UNCALCULATED

_FORMULA, _SHARED_FORMULAS = 0x06, (0x221, 0x4BC)
_BLANK_RESULT, _BLANK_LITERAL = b"\3\0\0\0\0\0\xff\xff", b"\x17\0"


def read_xls(path: Path, member: str | None) -> Iterator[Sheet]:
    import xlrd

    content, spool = path.read_bytes(), Spool(path.stat().st_size)
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        insist_on_sheets(book._sh_abs_posn)
        codes = {key: form.format_str or "" for key, form in book.format_map.items()}
        reaches = clock_styles([style.format_key for style in book.xf_list], codes)
        blank = UNCALCULATED * _is_uncalculated(book.mem[book.base : book.base + book.stream_len])
        for at in range(book.nsheets):
            sheet, grid = book.sheet_by_index(at), MergingGrid(spool)
            heights = {(top, left): bottom - top for top, bottom, left, _ in sheet.merged_cells}
            for row in range(sheet.nrows):
                for column, cell in enumerate(sheet.row(row)):
                    if text := _text(cell, reaches, book.datemode, blank):
                        grid.put(column, text, heights.get((row, column), 1))
                grid.end_row()
            book.unload_sheet(at)
            yield Sheet("workbook", grid.blocks(), member, sheet.name, bool(sheet.visibility and grid.height))
    except Unreadable:
        raise
    except Exception:  # xlrd raises any kind on a damaged file
        raise Unreadable(DAMAGED) from None


def _text(cell: Any, reaches: dict[int, float], date_system: int, blank: str) -> str:
    import xlrd

    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        if abs(cell.value) < reaches.get(cell.xf_index, 0):
            return cells.clock(cell.value * cells.DAY_SECONDS)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < cells.LATEST_DATE:
            return cells.moment(xlrd.xldate_as_datetime(cell.value, date_system))
        return cells.number(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return cells.error(xlrd.error_text_from_code.get(cell.value, ""))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    return (cell.value or blank) if cell.ctype == xlrd.XL_CELL_TEXT else ""


def _is_uncalculated(records: bytes) -> bool:
    """A library leaves every formula's result blank. Calculation does so only where one has a `""`."""
    at, has_formulas = 0, False
    while at + 4 <= len(records):
        kind, size = struct.unpack_from("<HH", records, at)
        body, at = records[at + 4 : at + 4 + size], at + 4 + size
        is_calculated = kind == _FORMULA and (body[6:14] != _BLANK_RESULT or _BLANK_LITERAL in body[22:])
        if is_calculated or kind in _SHARED_FORMULAS:
            return False
        has_formulas |= kind == _FORMULA
    return has_formulas
