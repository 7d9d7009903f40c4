"""Small things that many transforms do to a frame."""

import numpy as np
import polars as pl
from numpy.typing import NDArray


def changes(*columns: str | pl.Expr) -> pl.Expr:
    """Whether a row differs from the one before it; in sorted rows, whether it is the first of its kind."""
    values = [pl.col(column) if isinstance(column, str) else column for column in columns]
    return pl.any_horizontal(value.ne_missing(value.shift()) for value in values)


def float_column(frame: pl.DataFrame, name: str) -> NDArray[np.float64]:
    """A column as an array of its own, with dates as days from 1970 and NULL as NaN."""
    column = frame[name].to_physical() if frame[name].dtype == pl.Date else frame[name]
    return column.cast(pl.Float64).to_numpy(writable=True)
