"""The pandera schema of a declared table."""

import sys

import pandera.polars as pa
import polars as pl

from warehouse.schema import Column, Table


def pandera_schema(table: Table) -> pa.DataFrameSchema:
    """Types, required values, ranges, codes and the key. Validate collected frames only."""
    columns = {
        column.name: pa.Column(column.dtype, _checks(column), nullable=not column.required)
        for column in table.columns
    }
    return pa.DataFrameSchema(columns, unique=list(table.key) or None, name=table.name)


def checked(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """The frame conformed to the table. Raises if a value breaks the declaration."""
    conformed = table.conform(frame)
    if conformed.height:
        pandera_schema(table).validate(conformed)
    return conformed


def _checks(column: Column) -> list[pa.Check]:
    low, high = column.minimum, column.maximum
    if column.type is float:  # a range on both sides also keeps infinity out
        largest = sys.float_info.max
        return [pa.Check.in_range(-largest if low is None else low, largest if high is None else high)]
    checks = [pa.Check.isin(column.values)] if column.values else []
    if low is not None:
        checks.append(pa.Check.ge(low))
    if high is not None:
        checks.append(pa.Check.le(high))
    return checks
