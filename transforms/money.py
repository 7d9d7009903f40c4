"""Sums in which unknown stays unknown."""

import polars as pl


def sum_known(values: str | pl.Expr) -> pl.Expr:
    """The sum, or NULL where no value is known. polars alone would give 0."""
    column = pl.col(values) if isinstance(values, str) else values
    return pl.when(column.count() > 0).then(column.sum())
