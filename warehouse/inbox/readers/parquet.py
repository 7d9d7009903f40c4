"""Reads a Parquet file as rows of text."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.cells import clock
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.sheets import Sheet, as_rows, marked_number

_BLOCK_CELLS = 2_000_000


def read_parquet(path: Path, member: str | None) -> Sheet:
    return Sheet("parquet", _parquet_blocks(path), member)


def _parquet_blocks(path: Path) -> Iterator[pl.DataFrame]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            names, facts = file.schema_arrow.names, file.metadata
            limits.insist_on_columns(len(names))
            if not names:
                return
            limits.insist(facts.num_rows, limits.ROWS, "the number of rows")
            groups = (facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
            limits.insist_on_unpacked(sum(groups), path.stat().st_size)
            places = [str(at) for at in range(len(names))]
            yield as_rows(pl.DataFrame([names], schema=places, orient="row"), 1)
            line, unpacked = 2, 0
            for batch in file.iter_batches(min(20_000, _BLOCK_CELLS // len(names))):
                batch.validate(full=True)  # polars trusts that text is UTF-8
                unpacked += batch.nbytes
                limits.insist(unpacked, limits.UNPACKED_BYTES, "its unpacked size")
                typed = pl.DataFrame(batch.rename_columns(places))
                yield as_rows(typed.select(map(_as_text, typed)), line)
                line += typed.height
    except (pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise Unreadable(f"it is not a whole Parquet file ({error}). Export it again.") from None


def _as_text(values: pl.Series) -> pl.Expr | pl.Series:
    column = pl.col(values.name)
    if values.dtype.is_nested():
        written = [None if value is None else str(value) for value in values.to_list()]
        return pl.Series(values.name, written, pl.String)
    if values.dtype == pl.Duration:
        spans = values.dt.total_milliseconds()
        return pl.Series(values.name, [None if ms is None else clock(ms / 1000) for ms in spans], pl.String)
    if values.dtype == pl.Binary:
        written = [None if value is None else value.decode(errors="replace") for value in values]
        return pl.Series(values.name, written, pl.String)
    if values.dtype.is_float() or values.dtype.is_decimal():
        return marked_number(column.cast(pl.String).str.replace(r"\.0+$", ""))
    return column.cast(pl.String)
