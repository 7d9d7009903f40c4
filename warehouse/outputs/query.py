"""Answers a user's own query, and lets it change nothing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb

from warehouse.errors import UsageError
from warehouse.project import Project
from warehouse.store.opening import open_warehouse

Row = tuple[Any, ...]

_READ_ONLY = (
    "`fleetlife sql` is read-only. To change the warehouse, open it with a DuckDB client; "
    "to write a file, use `fleetlife export` or --format csv."
)


@contextmanager
def answer(project: Project, query: str) -> Iterator[tuple[list[str], Iterator[Row]]]:
    """The column names, and the rows as they are fetched."""
    with open_warehouse(project) as store:
        try:
            store.execute("SET lock_configuration = true")  # logging and profiling would write files
            if not (statements := store.connection.extract_statements(query)):
                raise UsageError("The query is empty. Try: SHOW ALL TABLES")
            for statement in statements:
                _insist_on_a_query(store.connection, _explained(store.connection, statement.query))
            cursor = store.connection.execute(query)
            yield [column[0] for column in cursor.description], _rows(cursor)
        except duckdb.Error as error:
            raise UsageError(f"The query failed. {error}") from None


def _insist_on_a_query(connection: duckdb.DuckDBPyConnection, statement: str) -> None:
    """A read-only connection still lets COPY write files, also from within WITH or around a PIVOT, and a
    statement's type does not show that. But only what merely reads can stand as a subquery."""
    try:
        connection.execute(f"FROM (\n{statement}\n) LIMIT 0").fetchall()
    except duckdb.Error as error:
        if isinstance(error, duckdb.ParserException) or "must be at the top level" in str(error):
            raise UsageError(_READ_ONLY) from None
        said = re.sub(r"(?m)^LINE (\d+):", lambda line: f"LINE {int(line[1]) - 1}:", str(error))
        raise UsageError(f"The query failed. {said}") from None


def _explained(connection: duckdb.DuckDBPyConnection, statement: str) -> str:
    """The statement without its semicolon; of an EXPLAIN, the one that it explains."""
    text = statement.encode()  # the tokens' places are in bytes
    starts = [at for at, kind in duckdb.tokenize(statement) if kind != duckdb.token_type.comment]
    text = text[: next((at for at in starts if text[at : at + 1] == b";" and at > starts[0]), None)]
    if text[starts[0] :].upper().startswith(b"EXPLAIN"):
        for start in starts[1:]:  # past its options
            with suppress(duckdb.ParserException):
                connection.extract_statements(rest := text[start:].decode())
                return rest
    return text.decode()


def _rows(cursor: Any) -> Iterator[Row]:
    while batch := cursor.fetchmany(10_000):
        yield from batch
