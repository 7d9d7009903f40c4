"""Reads Excel workbooks and Parquet files as rows of text."""

import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.sheets import Sheet, as_rows, marked_number

if TYPE_CHECKING:
    import fastexcel

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_TRIAL = "import sys, fastexcel; fastexcel.read_excel(open(sys.argv[1], 'rb').read())"
_DAMAGED = "it is damaged, has a password, or is no workbook. Open it in Excel and save it again."
_BLOCK_CELLS = 2_000_000


def read_workbook(path: Path, member: str | None) -> Iterator[Sheet]:
    import fastexcel

    limits.insist(path.stat().st_size, limits.WORKBOOK_BYTES, "the workbook's size", "Export it as CSV.")
    if zipfile.is_zipfile(path):
        _insist_on_small_sheets(path)
    else:
        _insist_that_it_opens(path)
    try:
        # From bytes, since by name the reader would trust the file's extension.
        book = fastexcel.read_excel(path.read_bytes())
        for name in book.sheet_names:
            cells, is_hidden = _cells(book, name)
            blocks = [as_rows(cells, 1)] if cells.width else []
            yield Sheet("workbook", blocks, member, name, is_hidden)
    except BaseException as error:  # a panic in the reader is no `Exception`, and its class has no module
        if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
            raise Unreadable(_DAMAGED) from None
        raise


def read_parquet(path: Path, member: str | None) -> Sheet:
    return Sheet("parquet", _parquet_blocks(path), member)


def _cells(book: "fastexcel.ExcelReader", name: str) -> tuple[pl.DataFrame, bool]:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    limits.insist_on_columns(sheet.width)
    if not sheet.width:
        return pl.DataFrame(), False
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
    cells = cells.with_columns(cells.to_series(at).scatter(rows, "#VALUE!") for at, rows in broken.items())
    return cells, sheet.visible != "visible"


def _insist_that_it_opens(path: Path) -> None:
    """A damaged xls can bring the reader's whole process down, so another process tries it first."""
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL, path], capture_output=True, check=False)
    if trial.returncode:
        raise Unreadable(_DAMAGED)


def _insist_on_small_sheets(path: Path) -> None:
    """The reader fills the whole rectangle up to the last cell, so one far cell could take all memory."""
    with zipfile.ZipFile(path) as book:
        unpacked = sum(part.file_size for part in book.infolist())
        limits.insist(unpacked, limits.WORKBOOK_BYTES, "the workbook's unpacked size", "Export it as CSV.")
        limits.insist_on_unpacked(unpacked, path.stat().st_size)
        for name in book.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows, columns = _extent(book, name)
                remedy = "Delete stray cells far from the table, or export it as CSV."
                limits.insist(columns, limits.COLUMNS, "the number of columns", remedy)
                limits.insist(rows * columns, limits.SHEET_CELLS, "a sheet's rows times columns", remedy)


def _extent(book: zipfile.ZipFile, name: str) -> tuple[int, int]:
    rows, letters, overlap = 0, {b""}, b""
    with book.open(name) as stream:
        while block := stream.read(4 * limits.MB):
            if found := _FILLED_CELL.findall(overlap + block):
                letters.update(column for column, _ in found)
                rows = max(rows, int(found[-1][1]))
            overlap = block[-200:]
    last = max(letters, key=lambda column: (len(column), column))
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _parquet_blocks(path: Path) -> Iterator[pl.DataFrame]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            names, facts = file.schema_arrow.names, file.metadata
            limits.insist_on_columns(len(names))
            limits.insist(facts.num_rows, limits.ROWS, "the number of rows")
            groups = (facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
            limits.insist_on_unpacked(sum(groups), path.stat().st_size)
            places = [str(at) for at in range(len(names))]
            yield as_rows(pl.DataFrame([names], schema=places, orient="row"), 1)
            line, unpacked = 2, 0
            for batch in file.iter_batches(min(20_000, _BLOCK_CELLS // len(names))):
                unpacked += batch.nbytes
                limits.insist(unpacked, limits.UNPACKED_BYTES, "its unpacked size")
                typed = pl.DataFrame(batch.rename_columns(places))
                yield as_rows(typed.select(map(_as_text, typed)), line)
                line += typed.height
    except (pa.ArrowException, pl.exceptions.PolarsError) as error:
        raise Unreadable(f"it is not a whole Parquet file ({error}). Export it again.") from None


def _as_text(values: pl.Series) -> pl.Expr | pl.Series:
    column = pl.col(values.name)
    if values.dtype.is_nested():
        written = [None if value is None else str(value) for value in values.to_list()]
        return pl.Series(values.name, written, pl.String)
    if values.dtype == pl.Duration:
        return column.dt.to_string("polars")
    if values.dtype == pl.Binary:
        written = [None if value is None else value.decode(errors="replace") for value in values]
        return pl.Series(values.name, written, pl.String)
    if values.dtype.is_float() or values.dtype.is_decimal():
        return marked_number(column.cast(pl.String).str.replace(r"\.0+$", ""))
    return column.cast(pl.String)
