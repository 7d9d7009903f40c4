"""How a table is declared. Its DDL, comments, checks and documentation all come from this."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Self

import polars as pl

_TYPES: dict[type, tuple[str, pl.DataType]] = {
    str: ("VARCHAR", pl.String()),
    int: ("BIGINT", pl.Int64()),
    float: ("DOUBLE", pl.Float64()),
    bool: ("BOOLEAN", pl.Boolean()),
    bytes: ("BLOB", pl.Binary()),
    date: ("DATE", pl.Date()),
    datetime: ("TIMESTAMP", pl.Datetime("us")),
}


def quote(name: str) -> str:
    """Any text as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """Any text as an SQL string, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


@dataclass(frozen=True, slots=True)
class Column:
    """One quantity. Recorded money is `Decimal`, so that sums are exact; estimates are `float`."""

    name: str
    type: type
    description: str
    required: bool = False
    minimum: float | None = None
    maximum: float | None = None
    values: tuple[str, ...] = ()
    digits: tuple[int, int] = (18, 6)  # of a Decimal; six places keep cents when money is in thousands
    is_varied: bool = False  # text that seldom repeats, in a large table

    @property
    def sql_type(self) -> str:
        return f"DECIMAL{self.digits}" if self.type is Decimal else _TYPES[self.type][0]

    @property
    def definition(self) -> str:
        """Naming the compression spares DuckDB a trial of each, a third of the time of a large load."""
        method = "fsst" if self.is_varied else "dictionary" if self.values else None
        return f"{quote(self.name)} {self.sql_type}" + (f" USING COMPRESSION {method}" if method else "")

    @property
    def dtype(self) -> pl.DataType:
        return pl.Decimal(*self.digits) if self.type is Decimal else _TYPES[self.type][1]

    def optional(self, description: str | None = None) -> Self:
        """The same quantity in a table where it may be NULL."""
        return replace(self, required=False, description=description or self.description)


def money_total(name: str, description: str) -> Column:
    """An exact sum of recorded money, wide enough for any currency."""
    return Column(name, Decimal, description, digits=(38, 6))


@dataclass(frozen=True, slots=True)
class Table:
    """A table, equal to any other of its name.

    `row` says what one row is. `key` is unique and orders the rows; a table without one keeps the
    order it was given. A `kept` table carries over from run to run and the others are rebuilt. An
    `extensible` one also takes the user's own columns, as text. Tables in the schema `work` pass
    between stages and are never published.
    """

    name: str
    row: str = field(compare=False)
    columns: tuple[Column, ...] = field(compare=False)
    key: tuple[str, ...] = field(default=(), compare=False)
    kept: bool = field(default=False, compare=False)
    extensible: bool = field(default=False, compare=False)

    @property
    def layer(self) -> str:
        return self.name.partition(".")[0]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def only(self, *names: str) -> Self:
        """The table cut to some columns, for a stage that need not read the rest."""
        declared = {column.name: column for column in self.columns}
        return replace(self, columns=tuple(declared[name] for name in names), extensible=False)

    def frame(self, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
        """Rows as a frame of this table's types. A column that a row leaves out is NULL."""
        listed = list(rows)
        self._refuse_unknown({name for row in listed for name in row})
        return pl.DataFrame(listed, schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame in this table's columns, types and order. NaN and absent columns become NULL."""
        if frame.width == 0:
            return self.frame()
        names, given = self.names, frame.schema
        extra = [name for name in given if name not in names]
        if not self.extensible:
            self._refuse_unknown(extra)
        unfit = [column for column in self.columns if not _fits(column, frame, given)]
        typed = (frame.with_columns(_typed(column, given) for column in unfit) if unfit else frame)[names]
        typed = typed.hstack([frame.get_column(name) for name in extra])  # a name may look like a pattern
        return typed.sort(self.key, nulls_last=True) if self.key and typed.height > 1 else typed

    def ddl(self) -> list[str]:
        """The statements that create the table and its comments."""
        columns = ", ".join(column.definition for column in self.columns)
        return [
            f"CREATE TABLE {self.name} ({columns})",
            f"COMMENT ON TABLE {self.name} IS {literal(self.row)}",
            *(
                f"COMMENT ON COLUMN {self.name}.{quote(column.name)} IS {literal(column.description)}"
                for column in self.columns
            ),
        ]

    def _refuse_unknown(self, names: Iterable[str]) -> None:
        if unknown := set(names).difference(self.names):
            raise ValueError(f"{self.name} declares no column {', '.join(sorted(unknown))}")


@dataclass(frozen=True, slots=True)
class View:
    """A stored query over published tables."""

    name: str
    row: str
    query: str

    def ddl(self) -> list[str]:
        return [
            f"CREATE OR REPLACE VIEW {self.name} AS {self.query}",
            f"COMMENT ON VIEW {self.name} IS {literal(self.row)}",
        ]


@dataclass(frozen=True, slots=True)
class Audit:
    """A query for rows that must not exist. Any row stops the run before it publishes."""

    claim: str
    query: str


def _fits(column: Column, frame: pl.DataFrame, given: pl.Schema) -> bool:
    """Most columns do, and to plan their conversion would cost more than all else in a small table."""
    if column.name not in given or given[column.name] != column.dtype:
        return False
    return column.type is not float or not math.isnan(frame.get_column(column.name).sum())


def _typed(column: Column, given: pl.Schema) -> pl.Expr:
    if column.name not in given:
        return pl.lit(None, column.dtype).alias(column.name)
    values = pl.col(column.name)
    if given[column.name].is_float():
        values = values.fill_nan(None)
    return values.cast(column.dtype)
