"""Surveys an xlsx. Patterns pick out the few cells that matter, several times faster than an XML parser."""

import io
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

import polars as pl

from warehouse.inbox.readers import limits, xml_events
from warehouse.inbox.readers.excel.survey import (
    Place,
    Survey,
    clock_styles,
    insist_on_sheets,
    linked_parts,
    part_named,
)
from warehouse.tables.row_text import UNCALCULATED

MAIN = "xl/workbook.xml"

_TRUE = ("1", "true")
_PREFIX = re.compile(rb"(</?)[\w.-]{1,50}:(?=(?:c|f|v|is|row|mergeCell)\b)")
_UNUSUAL = re.compile(rb'<c(?! r="[A-Z]+\d+")[\s>/]')
_TAG = re.compile(rb"<(row|c)(?=[\s>/])([^<>]*)>")
_REFERENCE = re.compile(rb'\sr\s*=\s*"([A-Za-z]*)(\d*)"')
_FILLED = re.compile(rb'<c r="([A-Z]+\d+)"[^<>]*+(?<!/)>')
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FORMULA = re.compile(
    _CELL + rb"([^<>]*+)(?<!/)>\s*+<f\b([^<>]*+)>(?:[^<]*+</f>)?\s*+(?:<(v|is)\b[^<>]*+>([^<]*))?"
)
_RANGE = rb'\sref="([A-Z]+)(\d+):([A-Z]+)(\d+)"'
_MERGED = re.compile(rb"<mergeCell" + _RANGE)
# fastexcel refuses a sheet with any error but the seven oldest, such as #SPILL! or #CALC!.
_NEW_ERROR = re.compile(
    rb"""(\st=["']e["'][^<>]*+(?<!/)>\s*+"""
    rb"(?:<[\w:]*f\b[^<>]*+>(?:[^<]*+</[\w:]*f>)?\s*+)?<[\w:]*v\b[^<>]*+(?<!/)>)"
    rb"(?!#(?:NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A)<)[^<]+"
)
_TYPE = re.compile(rb'\st="(\w+)"')


def survey(path: Path) -> tuple[bytes, list[Survey]]:
    """The workbook as fastexcel is to get it, and its sheets in order."""
    with zipfile.ZipFile(path) as book:
        _insist_on_true_counts(book)
        name = part_named(book, MAIN) or MAIN
        main, parts, reaches = xml_events.part_tree(book, name), linked_parts(book, MAIN), _reaches(book)
        surveys, formulas, mended = [], _Formulas(), {}
        facts = (fact for sheet in main.iterfind("{*}sheets/{*}sheet") for fact in sheet.items())
        insist_on_sheets(sheets := [parts[link] or "" for key, link in facts if key.endswith("}id")])
        for sheet in sheets:
            surveys.append(found := Survey(reaches))
            for block in _blocks(book, sheet):
                _survey_block(block, found)
                formulas.note(block, found)
                if sheet not in mended and b't="e"' in block and _NEW_ERROR.search(block):
                    mended[sheet] = _NEW_ERROR.sub(rb"\1#VALUE!", book.read(sheet))
        if any(node.get("fullCalcOnLoad") in _TRUE for node in main.iterfind("{*}calcPr")):
            formulas.mark_placeholders()
        if any(node.get("date1904") in _TRUE for node in main.iterfind("{*}workbookPr")):
            # fastexcel takes the date system from the last `workbookPr`, and those of extensions state none.
            for node in main.iter("{*}workbookPr"):
                node.set("date1904", "1")
            mended[name] = xml_events.as_bytes(main)
        return _with_parts(book, mended) if mended else path.read_bytes(), surveys


class _Formulas:
    """Libraries store no result, or else 0 for every formula and a request to calculate on opening."""

    def __init__(self) -> None:
        self._has_results = False
        self._zeros: list[tuple[Survey, Place, Place]] = []

    def note(self, block: bytes, sheet: Survey) -> None:
        for letters, row, cell, formula, holder, value in _FORMULA.findall(block) if b"<f" in block else ():
            is_missing = not value.strip() and holder != b"is" and not (holder and b't="str"' in cell)
            if not is_missing and (holder == b"is" or value not in (b"0", b"0.0", b"")):
                self._has_results, self._zeros = True, []
            if is_missing or not self._has_results:
                first = last = _place(letters, row)
                if b't="array"' in formula and (span := re.search(_RANGE, formula)):
                    last = _place(span[3], span[4])
                if is_missing:
                    self._mark(sheet, first, last)
                else:
                    self._zeros.append((sheet, first, last))

    def mark_placeholders(self) -> None:
        for zero in self._zeros:
            self._mark(*zero)

    @staticmethod
    def _mark(sheet: Survey, first: Place, last: Place) -> None:
        sheet.extend(*last)
        rows, columns = range(first[0], last[0] + 1), range(first[1], last[1] + 1)
        what, remedy = "the number of uncalculated formulas", "Open it in Excel and save it again."
        limits.insist(len(sheet.texts) + len(rows) * len(columns), limits.DOCUMENT_VALUES, what, remedy)
        sheet.texts.update(dict.fromkeys(product(rows, columns), UNCALCULATED))


def _insist_on_true_counts(book: zipfile.ZipFile) -> None:
    """fastexcel reserves room for as many strings as are declared, and ends the process if there is none."""
    for part in book.infolist():
        if "sharedstrings" in part.filename.lower():
            with book.open(part) as stream:
                counts = re.findall(rb"uniqueCount\s*=\s*.\+?(\d+)", stream.read(limits.MB))
            if any(int(count) > max(part.file_size, limits.DOCUMENT_VALUES) for count in counts):
                raise ValueError("it declares more strings than it can hold")


def _reaches(book: zipfile.ZipFile) -> dict[int, float]:
    if not (name := part_named(book, "xl/styles.xml")):
        return {}
    styles = xml_events.part_tree(book, name)
    codes = {
        int(f.get("numFmtId", 0)): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return clock_styles([int(xf.get("numFmtId", 0)) for xf in styles.iterfind("{*}cellXfs/{*}xf")], codes)


def _survey_block(block: bytes, sheet: Survey) -> None:
    if filled := _FILLED.findall(block):
        sheet.filled += len(filled)
        names = pl.Series(filled).cast(pl.String)
        row = names.str.strip_chars_start("ABCDEFGHIJKLMNOPQRSTUVWXYZ").cast(pl.Float64).arg_max() or 0
        for letters in names.str.strip_chars_end("0123456789").unique():
            sheet.extend(*_place(letters.encode(), filled[row].lstrip(bytes(range(65, 91)))))
    for left, top, _, bottom in _MERGED.findall(block):
        sheet.merged.append((int(top) - 1, *_place(left, bottom)))
    if sheet.reaches:
        styles = b"|".join(b"%d" % style for style in sheet.reaches)
        styled = (
            rb'([^<>]*?\ss="(%b)"[^<>]*+)(?<!/)>\s*+(?:<f\b[^<>]*+>(?:[^<]*+</f>)?\s*+)?<v\b[^<>]*>([^<]+)'
        )
        for letters, number, cell, style, value in re.findall(_CELL + styled % styles, block):
            if not (kind := _TYPE.search(cell)) or kind[1] == b"n":
                with suppress(ValueError):
                    sheet.number(_place(letters, number), int(style), float(value))


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1][:9])) - 1


def _blocks(book: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Whole rows as Excel writes them: no prefixes, double quotes, and each cell's place stated first."""
    rest, numbering, is_prefixed = b"", _Numbering(), None
    with book.open(name) as stream:
        while (more := stream.read(4 * limits.MB)) or rest:
            block = rest + more
            end = max(block.rfind(b"</row>"), block.rfind(b":row>")) if more else len(block)
            end = block.find(b">", end) + 1 if 0 <= end < len(block) else max(end, 0)
            block, rest = block[:end].replace(b"'", b'"'), block[end:]
            limits.insist(len(rest), limits.DOCUMENT_BYTES, "the length of a row", "Export it as CSV.")
            is_prefixed = is_prefixed or b":c " in block or b":c>" in block
            block = _PREFIX.sub(rb"\1", block) if is_prefixed else block
            yield _TAG.sub(numbering, block) if _UNUSUAL.search(block) else block


class _Numbering:
    """A row or cell that does not state its place follows the one before."""

    def __init__(self) -> None:
        self._row = self._column = 0

    def __call__(self, tag: re.Match[bytes]) -> bytes:
        stated = _REFERENCE.search(tag[2])
        if tag[1] == b"row":
            self._row, self._column = int(stated[2]) if stated else self._row + 1, 0
            return tag[0]
        row, column = _place(stated[1].upper(), stated[2]) if stated else (self._row - 1, self._column)
        self._column = left = column + 1
        letters = b""
        while left > 0:
            left, letter = divmod(left - 1, 26)
            letters = bytes([65 + letter]) + letters
        return b'<c r="%b%d"%b>' % (letters, row + 1, _REFERENCE.sub(b"", tag[2]))


def _with_parts(book: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name, content in parts.items():
            copy.writestr(name, content)
        for other in sorted(set(book.namelist()) - parts.keys()):
            with book.open(other) as source, copy.open(other, "w") as target:
                shutil.copyfileobj(source, target)
    return data.getvalue()
