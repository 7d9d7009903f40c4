"""Stores each distinct row once in `raw.rows`, and files as stretches of those rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.store.database import Store
from warehouse.tables.ledger import BLOCK_ROWS, RAW_ROWS, SPANS

Numbers = NDArray[np.int64]

_SIEVE_SHIFT = 40


def read_rows(store: Store, row_ids: Numbers) -> Iterator[pl.Series]:
    """The text of these rows, whose ids are sorted and distinct, a block at a time."""
    for start in range(0, len(row_ids), BLOCK_ROWS):
        block = row_ids[start : start + BLOCK_ROWS]
        sql = f"SELECT row_id, text FROM raw.rows WHERE row_id BETWEEN {block[0]} AND {block[-1]}"
        if block[-1] - block[0] < len(block):
            rows = store.query(sql)
        else:
            with store.lending("_wanted", pl.DataFrame({"row_id": block})):
                rows = store.query(f"{sql} AND row_id IN (SELECT row_id FROM _wanted)")
        yield (rows if rows["row_id"].is_sorted() else rows.sort("row_id"))["text"]


def drop_sheets(store: Store, sheet_ids: list[int]) -> None:
    """Remove sheets from the ledger, and the rows that no other sheet holds."""
    unlist_sheets(store, sheet_ids)
    drop_unheld_rows(store)


def unlist_sheets(store: Store, sheet_ids: list[int]) -> None:
    store.execute("DELETE FROM ops.files WHERE list_has_any(?, [sheet_id, also_of])", [sheet_ids])
    store.execute("DELETE FROM ops.file_spans WHERE list_contains(?, sheet_id)", [sheet_ids])


def shift_sheets(store: Store, first: int, step: int) -> None:
    """Add `step` to the ids from `first` on."""
    for table, column in (("files", "sheet_id"), ("files", "also_of"), ("file_spans", "sheet_id")):
        store.execute(f"UPDATE ops.{table} SET {column} = {column} + ? WHERE {column} >= ?", [step, first])


def drop_unheld_rows(store: Store) -> None:
    store.execute(
        "DELETE FROM raw.rows WHERE row_id NOT IN (SELECT unnest(range(row_id, row_id + length)) "
        "FROM (SELECT row_id, max(length) AS length FROM ops.file_spans GROUP BY row_id))"
    )


@dataclass(frozen=True, slots=True)
class _Known:
    """Rows by two independent hashes, sorted by the first. The hashes are never stored."""

    first: NDArray[np.uint64]
    second: NDArray[np.uint64]
    row_id: Numbers


class RowWriter:
    """Adds files to `raw`. Each ends with `commit` or `roll_back`, and the last is followed by `flush`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._committed: int = store.query("SELECT coalesce(max(row_id), 0) + 1 FROM raw.rows").item()
        self._next = self._committed
        self._levels: list[_Known] = []
        self._may_be_known = np.zeros(1 << (64 - _SIEVE_SHIFT), bool)
        self._spans: list[pl.DataFrame] = []
        self._unsorted = [
            _hashed(store.query(f"FROM raw.rows WHERE row_id BETWEEN {start} AND {start + BLOCK_ROWS - 1}"))
            for start in range(1, self._next, BLOCK_ROWS)
        ]
        self._fresh: list[_Known] = []
        self._waiting = RAW_ROWS.frame()

    def add(self, sheet_id: int, rows: pl.DataFrame) -> None:
        """Add a block of `line` and `text`."""
        if rows.is_empty():
            return
        hashed = _hashed(rows.with_columns(row_id=pl.lit(0, pl.Int64)))
        row_ids = self._look_up(hashed)
        is_new = row_ids == 0
        row_ids[is_new] = np.arange(self._next, self._next + is_new.sum())
        self._next += int(is_new.sum())
        self._waiting = self._waiting.vstack(rows.select(pl.Series("row_id", row_ids), "text").filter(is_new))
        if self._waiting.height >= BLOCK_ROWS:
            self.flush(self._waiting.height - self._waiting.height % BLOCK_ROWS)
        self._fresh.append(_Known(hashed.first[is_new], hashed.second[is_new], row_ids[is_new]))
        self._spans.append(_as_spans(sheet_id, rows["line"].to_numpy(), row_ids))

    def commit(self) -> None:
        if self._spans:
            self._store.append(SPANS, pl.concat(self._spans))
        self._unsorted += self._fresh
        self._committed, self._fresh, self._spans = self._next, [], []

    def flush(self, rows: int | None = None) -> None:
        rows = self._waiting.height if rows is None else rows
        self._store.append(RAW_ROWS, self._waiting[:rows].rechunk())
        self._waiting = self._waiting[rows:]

    def roll_back(self) -> None:
        self._waiting = self._waiting.filter(pl.col("row_id") < self._committed)
        self._store.execute("DELETE FROM raw.rows WHERE row_id >= ?", [self._committed])
        self._next, self._fresh, self._spans = self._committed, [], []

    def _look_up(self, rows: _Known) -> Numbers:
        if self._unsorted:
            self._add_level()
        row_ids = np.zeros(len(rows.first), np.int64)
        likely = np.flatnonzero(self._may_be_known[rows.first >> _SIEVE_SHIFT])
        order = likely[np.argsort(rows.first[likely])]  # a sorted search keeps to the cache
        first, second = rows.first[order], rows.second[order]
        for level in self._levels:
            at = np.searchsorted(level.first, first).clip(max=len(level.first) - 1)
            is_same = (level.first[at] == first) & (level.second[at] == second)
            row_ids[order[is_same]] = level.row_id[at[is_same]]
        return row_ids

    def _add_level(self) -> None:
        """Levels of like size merge, so that a thousand small files do not each sort the whole."""
        parts, self._unsorted = self._unsorted, []
        while self._levels and len(self._levels[-1].first) <= 2 * sum(len(part.first) for part in parts):
            parts.append(self._levels.pop())
        first = np.concatenate([part.first for part in parts])
        if len(first):
            self._may_be_known[first >> _SIEVE_SHIFT] = True
            order = np.argsort(first)
            second = np.concatenate([part.second for part in parts])[order]
            self._levels.append(
                _Known(first[order], second, np.concatenate([p.row_id for p in parts])[order])
            )


def _hashed(rows: pl.DataFrame) -> _Known:
    text = pl.col("text")
    hashes = rows.select(first=text.hash(1), second=text.hash(2))
    return _Known(hashes["first"].to_numpy(), hashes["second"].to_numpy(), rows["row_id"].to_numpy())


def _as_spans(sheet_id: int, lines: Numbers, row_ids: Numbers) -> pl.DataFrame:
    starts = np.flatnonzero(np.r_[True, (np.diff(lines) != 1) | (np.diff(row_ids) != 1)])
    lengths = np.diff(starts, append=len(lines))
    return SPANS.conform(
        pl.DataFrame(
            {"sheet_id": sheet_id, "line": lines[starts], "row_id": row_ids[starts], "length": lengths}
        )
    )
