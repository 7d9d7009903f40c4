"""Collects the rows of formats that state their width only by their end, on disk past the first block."""

import marshal
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.sheets import as_rows
from warehouse.tables.row_text import MERGED

_BLOCK_WEIGHT = 4 * limits.MB
_CELL_WEIGHT = 8

_Block = tuple[list[int], list[list[str]]]


class Spool:
    """The storage of one file's grids. A short file can ask for a vast table, so it weighs what they hold."""

    def __init__(self, size: int) -> None:
        self._size, self._weight, self._grids = size, 0, 0
        self._file = tempfile.SpooledTemporaryFile(_BLOCK_WEIGHT)  # noqa: SIM115 - it outlives the parsing
        weakref.finalize(self, self._file.close)

    def count_grid(self) -> None:
        self._grids += 1
        limits.insist_on_sheets(self._grids)

    def weigh(self, characters: int) -> None:
        self._weight += characters
        if self._weight > limits.PACKED_GRACE_BYTES:
            limits.insist(self._weight, limits.UNPACKED_BYTES, "the size of its tables")
            what = "the ratio of its tables' size to its size"
            limits.insist(self._weight / self._size, limits.PACKING_RATIO, what, "Export it as CSV.")

    def put(self, block: _Block) -> tuple[int, int]:
        return self._file.seek(0, 2), self._file.write(marshal.dumps(block))

    def get(self, start: int, size: int) -> _Block:
        self._file.seek(start)
        block: _Block = marshal.loads(self._file.read(size))
        return block


class Grid:
    """One table. Like a workbook's, it runs from the first column that holds anything to the last."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._stored: list[tuple[int, int]] = []
        self._block: _Block = ([], [])
        self._weight = 0
        self.filled: set[int] = set()
        self.height = self.width = 0

    def add(self, line: int, cells: list[str], times: int = 1) -> None:
        filled = [at for at, cell in enumerate(cells) if cell and cell != MERGED]
        if not filled:
            self._spool.weigh(len(cells))
            return
        if not self.height:
            self._spool.count_grid()
        self.filled.update(filled)
        width, weight = max(self.width, filled[-1] + 1), sum(map(len, cells))
        limits.insist_on_columns(width)
        self._spool.weigh(times * (weight + width) + self.height * (width - self.width))
        self.height, self.width = self.height + times, width
        for step in range(times):
            self._block[0].append(line + step)
            self._block[1].append(cells)
            self._weight += weight + _CELL_WEIGHT * width
            if self._weight > _BLOCK_WEIGHT:
                self._stored.append(self._spool.put(self._block))
                self._block, self._weight = ([], []), 0

    def blocks(self, columns: Sequence[int] | None = None) -> Iterator[pl.DataFrame]:
        columns = range(min(self.filled, default=0), self.width) if columns is None else columns
        for place in self._stored:
            yield framed(*self._spool.get(*place), columns)
        if self._block[0]:
            yield framed(*self._block, columns)


def framed(lines: list[int], rows: Iterable[Sequence[str]], columns: Sequence[int]) -> pl.DataFrame:
    """These columns of rows of any length, as numbered CSV rows."""
    turned, empty = list(zip_longest(*rows, fillvalue="")), ("",) * len(lines)
    cells = [pl.Series(str(at), turned[at] if at < len(turned) else empty, pl.String) for at in columns]
    return as_rows(pl.DataFrame(cells), pl.Series(lines, dtype=pl.Int64))


class MergingGrid(Grid):
    """A table whose cells may span rows and columns. Rows are written in order, with `put` and `end_row`."""

    def __init__(self, spool: Spool) -> None:
        super().__init__(spool)
        self.line = 1
        self._row: list[str] = []
        self._above: dict[int, tuple[int, int, str]] = {}  # by column: last line, width, mark
        self._begun: dict[int, tuple[int, int, str]] = {}

    def free_column(self, at: int) -> int:
        """The first column from here that no cell above reaches into."""
        while at in self._above:
            at += self._above[at][1]
        return at

    def put(self, at: int, text: str, height: int = 1, width: int = 1) -> None:
        if text or height > 1:
            limits.insist_on_extent(self.line, at + 1)
            self._row += [""] * (at + 1 - len(self._row))
            self._row[at] = text
        if height > 1:
            self._begun[at] = (self.line + height - 1, max(width, 1), MERGED if text else "")

    def end_row(self, times: int = 1) -> None:
        if any(self._row):
            limits.insist_on_extent(self.line + times - 1, max(self.width, len(self._row)))
            ends = sorted({last + 1 for last, _, _ in self._above.values() if last + 1 < self.line + times})
            for start, end in zip([self.line, *ends], [*ends, self.line + times], strict=True):
                self.add(start, self._with_marks(start), end - start)
        self._spool.weigh(len(self._above) * _CELL_WEIGHT)
        self.line += times
        self._above = {at: span for at, span in (self._above | self._begun).items() if span[0] >= self.line}
        self._row, self._begun = [], {}

    def end_spans(self) -> None:
        self._above = {}

    def _with_marks(self, line: int) -> list[str]:
        row = self._row.copy()
        for at, (last, _, mark) in self._above.items():
            if mark and last >= line:
                row += [""] * (at + 1 - len(row))
                row[at] = mark
        return row
