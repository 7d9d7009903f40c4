"""Surveys an xlsb, by the records of [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

from warehouse.inbox.readers import cells
from warehouse.inbox.readers.excel.survey import (
    Survey,
    clock_styles,
    insist_on_sheets,
    linked_parts,
    packed_number,
    part_named,
)

MAIN = "xl/workbook.bin"

_ROW, _PACKED, _REAL, _FORMULA_NUMBER, _FORMULA_ERROR = 0, 2, 5, 9, 11
_FORMAT, _STYLE, _END_OF_SHEET, _SHEET, _MERGED, _CELL_STYLES = 44, 47, 130, 156, 176, 617
_NOT_AVAILABLE = 0x2A


def survey(path: Path) -> tuple[bytes, list[Survey]]:
    with zipfile.ZipFile(path) as book:
        parts, reaches = linked_parts(book, MAIN), _reaches(book)
        main = _records(book.read(part_named(book, MAIN) or ""))
        links = (_text(body, 8) for kind, body in main if kind == _SHEET)
        insist_on_sheets(sheets := [parts[link] or "" for link in links if link])
        return path.read_bytes(), [
            Survey(reaches, is_chart=True)
            if "chartsheets/" in sheet
            else _sheet(book.read(sheet), Survey(reaches))
            for sheet in sheets
        ]


def _reaches(book: zipfile.ZipFile) -> dict[int, float]:
    name = part_named(book, "xl/styles.bin")
    formats: list[int] = []
    codes = {}
    for kind, body in _records(book.read(name) if name else b""):
        if kind == _FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _CELL_STYLES:  # the named styles come before, in the same kind of record
            formats = []
        elif kind == _STYLE:
            formats.append(struct.unpack_from("<H", body, 2)[0])
    return clock_styles(formats, codes)


def _sheet(data: bytes, sheet: Survey) -> Survey:
    row = 0
    for kind, body in _records(data):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif _PACKED <= kind <= _FORMULA_ERROR:
            column, style = struct.unpack_from("<II", body)
            sheet.extend(row, column)
            sheet.filled += 1
            if kind == _FORMULA_ERROR and body[8] != _NOT_AVAILABLE:  # fastexcel passes over these
                sheet.texts[row, column] = cells.FAILED
            elif kind in (_PACKED, _REAL, _FORMULA_NUMBER) and (style := style & 0xFFFFFF) in sheet.reaches:
                value = packed_number(body, 8) if kind == _PACKED else struct.unpack_from("<d", body, 8)[0]
                sheet.number((row, column), style, value)
        elif kind == _MERGED:
            sheet.merged.append(struct.unpack_from("<3I", body))
        elif kind == _END_OF_SHEET:
            return sheet
    raise ValueError("the sheet has no end")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _sevens(data, at)
        size, at = _sevens(data, at)
        yield kind, data[at : at + size]
        at += size


def _sevens(data: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes, with seven bits in each."""
    value = 0
    for shift in (0, 7, 14, 21):
        value, at = value | (data[at] & 127) << shift, at + 1
        if data[at - 1] < 128:
            break
    return value, at


def _text(body: bytes, at: int) -> str:
    end = at + 4 + 2 * max(0, struct.unpack_from("<i", body, at)[0])
    return body[at + 4 : end].decode("utf-16-le", "replace")
