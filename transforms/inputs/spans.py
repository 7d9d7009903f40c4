"""Where each sheet's rows are in `raw`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.inputs.parsing.coded import Mask, Places

Numbers = NDArray[np.int64]
RowText = Callable[[Numbers], Iterator[pl.Series]]  # the text of rows whose ids are sorted, in blocks


@dataclass(frozen=True, slots=True)
class Spans:
    """Where one sheet's rows are. It stays small however often the same rows are exported."""

    line: Numbers
    row_id: Numbers
    length: Numbers

    @property
    def count(self) -> int:
        return int(self.length.sum())

    def row_ids(self, most: int | None = None) -> Numbers:
        return self._spread(self.row_id, most)

    def lines(self, most: int | None = None) -> Numbers:
        return self._spread(self.line, most)

    def where(self, holds: Mask) -> "Spans":
        return Spans(self.lines()[holds], self.row_ids()[holds], np.ones(int(holds.sum()), np.int64))

    def _spread(self, starts: Numbers, most: int | None) -> Numbers:
        lengths = self.length if most is None else np.minimum(self.length[:most], most)
        steps = np.repeat(starts[:most] - (np.cumsum(lengths) - lengths), lengths)
        return (steps + np.arange(len(steps)))[:most]


NO_SPANS = Spans(*np.zeros((3, 0), np.int64))


def spans_by_sheet(spans: pl.DataFrame) -> dict[int, Spans]:
    sheets = spans.sort("sheet_id", "line").partition_by("sheet_id")
    columns = ("line", "row_id", "length")
    return {part["sheet_id"][0]: Spans(*(part[name].to_numpy() for name in columns)) for part in sheets}


@dataclass(frozen=True, slots=True)
class Rows:
    """Some rows of one sheet: their places in the grid, their lines, and their ids in `raw`."""

    places: Places
    lines: Numbers
    row_ids: Numbers

    def where(self, holds: Mask) -> "Rows":
        return self if holds.all() else Rows(self.places[holds], self.lines[holds], self.row_ids[holds])

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        return cls(
            *(
                np.concatenate(arrays)
                for arrays in zip(*((p.places, p.lines, p.row_ids) for p in parts), strict=True)
            )
        )
