"""Sums of estimates that do not depend on the order of the rows, as grouped sums of floats do."""

import polars as pl

from transforms.money import sum_known


def exact_sum(values: str | pl.Expr) -> pl.Expr:
    """To a millionth; NULL where no value is known."""
    column = pl.col(values) if isinstance(values, str) else values
    return sum_known(column.cast(pl.Decimal(38, 6))).cast(pl.Float64)
