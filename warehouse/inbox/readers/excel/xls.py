"""Surveys an xls, by the records of [MS-XLS] within the compound file of [MS-CFB]."""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path

from warehouse.inbox.readers.excel.survey import Place, Survey, clock_styles, insist_on_sheets, packed_number
from warehouse.tables.row_text import UNCALCULATED

_FORMULA, _END, _PASSWORD, _SHEET, _PACKED_RUN, _STYLE, _MERGED = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0xE0, 0xE5
_REAL, _PACKED, _FORMAT, _START = 0x203, 0x27E, 0x41E, 0x809
_CELLS = (_FORMULA, _REAL, _PACKED, _PACKED_RUN, 0xD6, 0xFD, 0x204, 0x205)
_FORMULAS = (_FORMULA, 0x221, 0x4BC)  # also those of arrays, and shared ones
_BLANK_RESULT, _BLANK_LITERAL = b"\3\0\0\0\0\0\xff\xff", b"\x17\0"
_LAST_SECTOR = 0xFFFFFFFA


def survey(path: Path) -> tuple[bytes, list[Survey]]:
    """The workbook, and its sheets in order."""
    content = path.read_bytes()
    data = _workbook_stream(content)
    starts, formats, codes = [], [], {}
    is_unicode = data[4:6] == b"\0\6"  # Excel 97 and later
    for kind, body in _records(data, 0):
        if kind == _PASSWORD:
            raise ValueError("it is encrypted")
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", body)[0])
        elif kind == _STYLE:
            formats.append(struct.unpack_from("<H", body, 2)[0])
        elif kind == _FORMAT:
            encoding = "utf-16-le" if is_unicode and body[4] & 1 else "latin-1"
            codes[struct.unpack_from("<H", body)[0]] = body[5 if is_unicode else 3 :].decode(
                encoding, "replace"
            )
    insist_on_sheets(starts)
    reaches = clock_styles(formats, codes)
    sheets, blanks, is_calculated = [Survey(reaches) for _ in starts], [], False
    for sheet, start in zip(sheets, starts, strict=True):
        for kind, body in _records(data, start):
            place = _note(kind, body, sheet)
            # A library leaves every result blank. Calculation does so only where some formula has a `""`.
            if kind == _FORMULA and place and body[6:14] == _BLANK_RESULT:
                blanks.append((sheet, place))
                is_calculated |= _BLANK_LITERAL in body[22:]
            elif kind in _FORMULAS:
                is_calculated = True
    for sheet, place in () if is_calculated else blanks:
        sheet.texts[place] = UNCALCULATED
    return content, sheets


def _note(kind: int, body: bytes, sheet: Survey) -> Place | None:
    if kind == _MERGED:
        sheet.merged += (span[:3] for span in struct.iter_unpack("<4H", body[2:]))
    if kind not in _CELLS:
        return None
    row, column, style = struct.unpack_from("<3H", body)
    sheet.extend(row, column)
    if kind in (_PACKED, _PACKED_RUN):
        for step, at in enumerate(range(4, len(body) - 5, 6)):
            sheet.extend(row, column + step)
            sheet.number((row, column + step), body[at] | body[at + 1] << 8, packed_number(body, at + 2))
    elif kind in (_REAL, _FORMULA):  # a result that is no number reads as NaN
        sheet.number((row, column), style, struct.unpack_from("<d", body, 6)[0])
    return row, column


def _records(data: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one sheet, or of the workbook itself, without the charts within it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", data, at)
        depth += (kind == _START) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, data[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(file: bytes) -> bytes:
    shift, directory, cutoff, small_table, more = struct.unpack_from("<H16xI4xII4xI", file, 30)
    if shift not in (9, 12):
        raise ValueError("no such size of sector")
    size = 1 << shift
    sectors, listed = file[size:], list(_numbers(file[76:512]))
    while more < _LAST_SECTOR and len(listed) <= len(file) // size:
        *others, more = _numbers(sectors[more * size : (more + 1) * size])
        listed += others
    table = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in listed[: len(file) // size]))
    entries = list(struct.iter_unpack("<64sH50xII4x", _chain(sectors, size, table, directory)))
    streams = {name[: length - 2].decode("utf-16-le", "replace").lower(): e for name, length, *e in entries}
    start, length = streams.get("workbook") or streams["book"]
    if length >= cutoff:
        return _chain(sectors, size, table, start)[:length]
    small = _numbers(_chain(sectors, size, table, small_table))
    return _chain(_chain(sectors, size, table, entries[0][2]), 64, small, start)[:length]


def _chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    parts: list[bytes] = []
    while at < _LAST_SECTOR:
        if len(parts) > len(sectors) // size:
            raise ValueError("the sectors go in a circle")
        parts.append(sectors[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(parts)


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
