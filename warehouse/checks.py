"""The pandera schema of a declared table."""

import sys

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context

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
    # pandera takes milliseconds a column, so computed tables go to it only if one quick pass finds a fault.
    if conformed.height and (table.layer == "clean" or not is_sound(table, conformed)):
        validate(table.only(*_at_risk(table, conformed)), conformed)
    return conformed


def _at_risk(table: Table, frame: pl.DataFrame) -> list[str]:
    """The columns of a conformed frame that could break a rule."""
    return [
        column.name
        for column in table.columns
        if column.required or column.name in table.key or (_checks(column) and frame[column.name].count())
    ]


def validate(table: Table, frame: pl.DataFrame) -> None:
    """pandera's verdict, whatever its environment variables say."""
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        pandera_schema(table).validate(frame)


def is_sound(table: Table, frame: pl.DataFrame) -> bool:
    """Whether `validate` would pass a conformed frame, but far faster. A property test holds that."""
    if table.key and frame.select(table.key).is_duplicated().any():
        return False
    return all(_holds(column, frame.get_column(column.name)) for column in table.columns)


def _holds(column: Column, values: pl.Series) -> bool:
    if values.has_nulls() and column.required:
        return False
    if values.null_count() == len(values):
        return True
    if column.values and not set(values.drop_nulls().unique()) <= set(column.values):
        return False
    low, high = _bounds(column)
    return (low is None or (values >= low).all()) and (high is None or (values <= high).all())


def _bounds(column: Column) -> tuple[float | None, float | None]:
    """A float is bounded on both sides, which keeps infinity out."""
    largest = sys.float_info.max if column.type is float else None
    low = -largest if largest and column.minimum is None else column.minimum
    return low, largest if column.maximum is None else column.maximum


def _checks(column: Column) -> list[pa.Check]:
    low, high = _bounds(column)
    checks = [pa.Check.isin(column.values)] if column.values else []
    if low is not None:
        checks.append(pa.Check.ge(low))
    if high is not None:
        checks.append(pa.Check.le(high))
    return checks
