"""Answers a user's own query, and lets it change nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

from warehouse.errors import UsageError
from warehouse.project import Project
from warehouse.store.opening import open_warehouse

Row = tuple[Any, ...]


@contextmanager
def answer(project: Project, query: str) -> Iterator[tuple[list[str], Iterator[Row]]]:
    """The column names, and the rows as they are fetched."""
    with open_warehouse(project) as store:
        try:
            _refuse_writes(store.connection, query)
            cursor = store.connection.execute(query)
            yield [column[0] for column in cursor.description], _rows(cursor)
        except duckdb.Error as error:
            raise UsageError(f"The query failed. {error}") from None


def _refuse_writes(connection: duckdb.DuckDBPyConnection, query: str) -> None:
    """A read-only connection would still let COPY or ATTACH write other files."""
    statements = connection.extract_statements(query)
    if not statements:
        raise UsageError("The query is empty. Try: SHOW ALL TABLES")
    for statement in statements:
        words = statement.query.upper().split()
        only_plans = statement.type.name == "EXPLAIN" and not any("ANALY" in word for word in words[:4])
        if statement.type.name != "SELECT" and not only_plans:
            raise UsageError(
                "`fleetlife sql` is read-only. To change the warehouse, open it with a DuckDB client; "
                "to write a file, use `fleetlife export` or --format csv."
            )


def _rows(cursor: Any) -> Iterator[Row]:
    while batch := cursor.fetchmany(10_000):
        yield from batch
