"""Reads xlsx and xlsb as rows of text."""

import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.cells import FAILED
from warehouse.inbox.readers.excel import xlsb, xlsx
from warehouse.inbox.readers.excel.survey import DAMAGED, Survey
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.sheets import Sheet, as_rows, marked_number
from warehouse.tables.row_text import MERGED, TOO_WIDE

if TYPE_CHECKING:
    import fastexcel

_SURVEYS = {"xlsx": xlsx.survey, "xlsb": xlsb.survey}
_TRIAL = """
import sys
sys.modules["polars"] = sys.modules["pyarrow"] = None  # slow to import, and not needed here
import fastexcel
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, resource.getrlimit(resource.RLIMIT_DATA)[1]))
book = fastexcel.read_excel(sys.stdin.buffer.read())
for at in sys.argv[1:]:
    book.load_sheet(int(at), header_row=None, n_rows=0, dtypes="string")
"""
_TRIAL_SECONDS = 300

Columns = dict[int, pl.Series]  # by their place in the sheet


def read_workbook(path: Path, kind: str, member: str | None) -> Iterator[Sheet]:
    import fastexcel

    try:
        content, surveys = _SURVEYS[kind](path)
    except (ValueError, LookupError, RuntimeError, struct.error):
        raise Unreadable(DAMAGED) from None
    tables = [at for at, one in enumerate(surveys) if not (one.is_chart or one.is_too_wide)]
    if not any(surveys[at].rows for at in tables):
        limits.insist_on_columns(max((survey.columns for survey in surveys), default=0))
    for own in (surveys[at] for at in tables):
        limits.insist_on_filling(own.rows * own.columns, own.filled + len(own.texts))
    if kind == "xlsb":
        _insist_that_it_opens(content, tables)
    try:
        book = fastexcel.read_excel(content)  # from bytes, since by name it would trust the extension
        if len(book.sheet_names) != len(surveys):
            raise Unreadable(DAMAGED)
        for name, survey in zip(book.sheet_names, surveys, strict=True):
            if survey.is_too_wide:  # which is no reason to refuse the sheets beside it
                yield Sheet("workbook", [as_rows(pl.DataFrame({"0": [TOO_WIDE]}), 1)], member, name)
            if survey.is_too_wide or survey.is_chart:
                continue
            columns, is_hidden = _columns(book, name)
            cells = _mended(columns, survey)
            blocks = [as_rows(cells, 1)] if cells.width else []
            yield Sheet("workbook", blocks, member, name, is_hidden and bool(blocks))
    except BaseException as error:  # a panic in the reader is no `Exception`, and its class has no module
        if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
            raise Unreadable(DAMAGED) from None
        raise


def _columns(book: "fastexcel.ExcelReader", name: str) -> tuple[Columns, bool]:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    limits.insist_on_columns(sheet.width)
    if not sheet.width:
        return {}, sheet.visible != "visible"
    batch, errors = sheet.to_arrow_with_errors()
    cells = pl.DataFrame(batch)
    # Only a stored number can be read as true or false, which tells it from text that looks like one.
    numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
    cells = cells.with_columns(
        pl.when(is_number.is_not_null()).then(marked_number(pl.col(column))).otherwise(column).alias(column)
        for column, is_number in zip(cells.columns, numbers, strict=True)
    )
    broken: dict[int, list[int]] = {}
    for error in errors.errors if errors else ():
        if "Error(NA)" not in error.detail:  # a formula that failed is not an empty cell
            broken.setdefault(error.offset_position[1], []).append(error.offset_position[0])
    cells = cells.with_columns(cells.to_series(at).scatter(rows, FAILED) for at, rows in broken.items())
    return dict(enumerate(cells, sheet.selected_columns[0].absolute_index)), sheet.visible != "visible"


def _mended(columns: Columns, survey: Survey) -> pl.DataFrame:
    """The cells, with what the survey found."""
    changes: dict[int, dict[int, str]] = {}
    for (row, at), text in survey.texts.items():
        changes.setdefault(at, {})[row] = text
    if not (places := [*columns, *changes]):
        return pl.DataFrame()
    height = max([*map(len, columns.values()), *(max(texts) + 1 for texts in changes.values())])
    ranges: dict[int, list[tuple[int, int]]] = {}
    for top, bottom, left in survey.merged:
        if 0 <= top < min(bottom, height):
            ranges.setdefault(left, []).append((top, bottom))
    mended = []
    for at in range(min(places), max(places) + 1):
        column = columns.get(at, pl.Series(dtype=pl.String)).alias(str(at))
        column = column.extend_constant(None, height - len(column))
        if at in changes:
            rows = sorted(changes[at])
            column = column.scatter(rows, [changes[at][row] for row in rows])
        mended.append(_merged(column, ranges[at]) if at in ranges else column)
    return pl.DataFrame(mended)


def _merged(column: pl.Series, ranges: list[tuple[int, int]]) -> pl.Series:
    is_filled, edges = (column.fill_null("") != "").to_numpy(), np.zeros(len(column) + 1, np.int64)
    for top, bottom in ranges:
        if is_filled[top]:
            edges[top + 1] += 1
            edges[min(bottom + 1, len(column))] -= 1
    return column.scatter(np.flatnonzero(edges.cumsum()), MERGED)


def _insist_that_it_opens(content: bytes, sheets: list[int]) -> None:
    """A damaged binary workbook can bring the reader's whole process down, so another tries it first."""
    command = [sys.executable, "-P", "-c", _TRIAL, *map(str, sheets)]
    try:
        subprocess.run(command, input=content, capture_output=True, check=True, timeout=_TRIAL_SECONDS)
    except subprocess.SubprocessError:
        raise Unreadable(DAMAGED) from None
