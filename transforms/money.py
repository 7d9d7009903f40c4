"""Sums in which unknown stays unknown."""

import polars as pl


def sum_known(values: str | pl.Expr) -> pl.Expr:
    """The sum, or NULL where no value is known. polars alone would give 0."""
    column = pl.col(values) if isinstance(values, str) else values
    return pl.when(column.count() > 0).then(column.sum())


def exact_sum(values: str | pl.Expr) -> pl.Expr:
    """Of estimates, to a millionth. Unlike a grouped sum of floats, it does not depend on the rows' order."""
    column = pl.col(values) if isinstance(values, str) else values
    return sum_known(column.cast(pl.Decimal(38, 6))).cast(pl.Float64)
