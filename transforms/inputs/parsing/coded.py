"""A column held as its distinct values, so that each is read once and millions of rows stay small."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

Places = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Coded:
    """Row i holds `values[codes[i]]`."""

    codes: Places
    values: pl.Series

    @classmethod
    def of(cls, text: pl.Series) -> Self:
        return cls.of_arrow(text.to_arrow(compat_level=pl.CompatLevel.oldest()))

    @classmethod
    def of_arrow(cls, text: Any) -> Self:
        encoded = text.dictionary_encode("encode")
        encoded = encoded.combine_chunks() if hasattr(encoded, "chunks") else encoded
        codes = encoded.indices.to_numpy().astype(np.min_scalar_type(len(encoded.dictionary)))
        return cls(codes, pl.Series("text", encoded.dictionary, pl.String))

    @classmethod
    def constant(cls, value: str | None, rows: int) -> Self:
        return cls(np.zeros(rows, np.uint8), pl.Series("text", [value], pl.String))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        values = pl.concat(part.values for part in parts)
        # Order ids seldom come again in another block, and a value that is listed twice does no harm.
        is_varied = 20 * parts[0].values.is_in(parts[-1].values.implode()).sum() < len(parts[0].values)
        whole = (
            cls(np.arange(len(values), dtype=np.uint32), values.rechunk()) if is_varied else cls.of(values)
        )
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = [whole.codes[start:][part.codes] for start, part in zip(starts, parts, strict=False)]
        return cls(np.concatenate(codes), whole.values)

    def take(self, rows: Places) -> pl.Series:
        return self.values.gather(self.codes[rows])

    def at(self, rows: Places) -> Self:
        return type(self)(self.codes[rows], self.values)

    def with_value(self, rows: Mask, value: str | None) -> Self:
        codes = np.where(rows, len(self.values), self.codes.astype(np.int32))
        return type(self)(codes, pl.concat([self.values, pl.Series("text", [value], pl.String)]))

    def without(self, rows: Mask) -> Self:
        return self.with_value(rows, None)

    def filled(self) -> Mask:
        return self.where(self.values.is_not_null())

    def where(self, of_values: pl.Series) -> Mask:
        """A fact about each value, spread to the rows."""
        holds = of_values.fill_null(False).to_numpy()
        return holds[self.codes] if holds.any() else np.zeros(len(self.codes), bool)
