"""Holds a pull on disk until it is known to be whole, and to be new."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.inbox.databases.cells import column_text
from warehouse.inbox.databases.watermarks import Marks, Since, Watermark, as_mark
from warehouse.inbox.readers import limits
from warehouse.inbox.readers.sheets import as_rows

Tally = NDArray[np.int64]
_BUCKETS = 2048  # a deletion hides a late entry only if their ids share one


class Spool:
    """A pull's *overlap* is those of its rows that the next one will ask for again."""

    def __init__(self, folder: Path, names: Sequence[str], watermark: Watermark | None, today: date) -> None:
        limits.insist_on_columns(len(names))
        self.watermark, self.marks = watermark, Marks(watermark.column if watermark else "", today)
        self.rows = self.size = 0
        self._of_all: Tally | None = None
        self._blank = np.zeros(_BUCKETS, np.int64)  # the rows that hold nothing, and are not kept
        self._folder, self._names, self._paths = folder, list(names), list[Path]()
        self._header = as_rows(pl.DataFrame({str(at): [name or "?"] for at, name in enumerate(names)}), 1)

    def add(self, batch: Sequence[Sequence[Any]]) -> None:
        columns = list(zip(*batch, strict=True))
        cells = pl.DataFrame(column_text(str(at), values) for at, values in enumerate(columns))
        rows = as_rows(cells, 0)
        hashes = b"".join(hashlib.blake2b(text.encode(), digest_size=8).digest() for text in rows["text"])
        rows = rows.with_columns(hash=np.frombuffer(hashes, "<u8"))
        if self.watermark:
            marks = pl.Series(
                self.marks.of(columns[self._names.index(self.watermark.column)]), dtype=pl.Float64
            )
            rows = rows.with_columns(mark=marks.gather(rows["line"]), key=pl.lit(None, pl.String))
            ids = cells.to_series(self._names.index(self.watermark.identifier))
            rows = rows.with_columns(bucket=_buckets(ids).gather(rows["line"]))
            self._blank += _tally(_buckets(ids)) - _tally(rows["bucket"])
            if self.watermark.key:
                rows = rows.with_columns(key=ids.gather(rows["line"]))
        self._paths.append(self._folder / f"{len(self._paths)}.arrow")
        rows.write_ipc(self._paths[-1], compression="lz4")
        self.rows += len(batch)
        self.size += int(rows["text"].str.len_bytes().sum())
        limits.insist(self.rows, limits.ROWS, "the number of rows", "Narrow `query`.")

    def count_all(self, batches: Iterable[Sequence[Sequence[Any]]]) -> None:
        """From the ids of all the query's rows, pulled or not."""
        ids = (column_text("id", [row[0] for row in batch]) for batch in batches)
        self._of_all = sum((_tally(_buckets(some)) for some in ids), np.zeros(_BUCKETS, np.int64))

    @property
    def total(self) -> int:
        return self.rows if self._of_all is None else int(self._of_all.sum())

    def tally(self, since: Since | None = None) -> Tally:
        """The pulled rows from `since` on, counted by the hash of their ids."""
        batches = self._batches(self._is_overlap(since), ["bucket"])
        return sum((_tally(rows["bucket"]) for rows in batches), self._blank)

    def below(self, since: Since | None = None) -> Tally:
        """The query's other rows."""
        return (self.tally() if self._of_all is None else self._of_all) - self.tally(since)

    def digest(self, since: Since | None = None) -> tuple[int, str]:
        """The number and the hash of the rows from `since` on. A query may return its rows in any order."""
        count = total = 0
        for rows in self._batches(self._is_overlap(since), ["hash"]):
            count += rows.height
            total += int(rows["hash"].to_numpy().sum(dtype=np.uint64))
        facts = (self._header["text"][0], count, total % 2**64, self.total)
        return count, hashlib.sha256(repr(facts).encode()).hexdigest()[:32]

    def blocks(self, since: Since | None) -> Iterator[pl.DataFrame]:
        """`line` and `text`, under the header. The overlap comes last, so that a count can tell it."""
        yield self._header
        line, is_overlap = 2, self._is_overlap(since)
        for wanted in (is_overlap,) if since is None else (~is_overlap, is_overlap):
            for rows in self._batches(wanted, ["text"]):
                yield rows.with_columns(line=pl.int_range(line, line + pl.len()))
                line += rows.height

    def _is_overlap(self, since: Since | None) -> pl.Expr:
        """As `Watermark.condition` has the database work it out."""
        if since is None:
            return pl.lit(True)
        is_late = (pl.col("mark") >= as_mark(since)).fill_null(True)
        keys = pl.concat(rows.unique() for rows in self._batches(is_late, ["key"]))["key"].drop_nulls()
        return is_late | pl.col("key").is_in(keys.implode()).fill_null(False)

    def _batches(self, wanted: pl.Expr, columns: list[str]) -> Iterator[pl.DataFrame]:
        for path in self._paths:
            yield pl.read_ipc(path.read_bytes()).filter(wanted).select(columns)


def _buckets(ids: pl.Series) -> pl.Series:
    """Should polars change its hash, that costs one whole pull."""
    return (ids.hash(0) % _BUCKETS).cast(pl.Int16)


def _tally(buckets: pl.Series) -> Tally:
    return np.bincount(buckets.to_numpy(), minlength=_BUCKETS)
