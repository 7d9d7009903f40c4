"""Small things that many transforms do to a frame."""

from collections.abc import Callable, Sequence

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


def by_fleet(frame: pl.DataFrame, fleets: list[str]) -> Callable[[str], pl.DataFrame]:
    """A way to each of these fleets' rows, split off once."""
    if not fleets:
        return lambda fleet: frame.clear()
    runs = frame["fleet"].rle().struct.unnest().with_columns(end=pl.col("len").cum_sum())
    if runs["value"].is_unique().all():  # as most tables are in the order of their fleets, slices save a copy
        wanted = runs.filter(pl.col("value").is_in(fleets)).rows()
        parts = {(fleet,): frame.slice(end - rows, rows) for rows, fleet, end in wanted}
    else:
        parts = frame.filter(pl.col("fleet").is_in(fleets)).partition_by("fleet", as_dict=True)
    empty = frame.clear()
    return lambda fleet: parts.get((fleet,), empty)


def looked_up(frame: pl.DataFrame, index: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The frame's rows that are in `index`, with its columns. Like a join, but quick on sorted rows."""
    is_first = frame.select(changes(*keys)).to_series()
    runs = (
        frame.select(keys).filter(is_first).join(index, on=keys, how="left", maintain_order="left").drop(keys)
    )
    found = frame.hstack(runs[is_first.cum_sum() - 1])
    return found.drop_nulls(runs.columns[0]) if runs.to_series().has_nulls() else found


def ints(frame: pl.DataFrame, name: str) -> NDArray[np.int64]:
    return frame[name].to_numpy().astype(np.int64)
