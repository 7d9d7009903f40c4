"""Reads and writes declared tables in a DuckDB file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import duckdb
import polars as pl

from warehouse.schema import Table, literal, quote

MEMORY_LIMIT = "640MB"  # DuckDB spills past this, which leaves room for the frames of a stage
_SMALL = 10_000  # rows of a table that is kept once read, as asking DuckDB takes longer than using it


class Store:
    """An open warehouse. `scratch` is a build's folder, where the `work` tables live."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, scratch: Path | None = None) -> None:
        self.connection = connection
        self._scratch = scratch
        self.appended: Counter[str] = Counter()  # rows, by table
        self._known: dict[str, dict[str, pl.DataFrame]] = {}  # by table and query, until something is written

    @property
    def scratch(self) -> Path:
        if self._scratch is None:
            raise RuntimeError("only a build has a scratch folder")
        return self._scratch

    @property
    def outbox(self) -> Path:
        """Files written here move to the project's `out` folder once the build is published."""
        return self.scratch / "out"

    def query(self, sql: str, params: Sequence[Any] = ()) -> pl.DataFrame:
        frame: pl.DataFrame = self.connection.sql(sql, params=list(params) or None).pl()
        return frame

    def execute(self, sql: str, params: Sequence[Any] = ()) -> None:
        self._known.clear()
        self.connection.execute(sql, list(params) or None)

    def read(self, table: Table, where: str = "true") -> pl.DataFrame:
        """The table's rows, in the order they were written. `where` is SQL, for a published table."""
        if table.layer == "work":
            path = self._work_file(table)
            return _mapped(path, table.names) if path.exists() else table.frame()
        columns = "*" if table.extensible else ", ".join(map(quote, table.names))
        sql, known = (
            f"SELECT {columns} FROM {table.name} WHERE {where}",
            self._known.setdefault(table.name, {}),
        )
        if sql in known:
            return known[sql].clone()
        rows = self.query(sql)
        if rows.height <= _SMALL and where == "true" and table.layer == "results":
            known[sql] = rows.clone()
        return rows

    def append(self, table: Table, frame: pl.DataFrame) -> None:
        """Add rows that conform to the table. A `work` table is written once."""
        self.appended[table.name] += frame.height
        if table.layer == "work":
            frame.write_ipc(self._work_file(table))
            return
        if table.extensible:
            self._add_own_columns(table, frame)
        if frame.height:
            self._known.pop(table.name, None)
            with self.lending("_rows", frame):
                self.connection.execute(f"INSERT INTO {table.name} BY NAME SELECT * FROM _rows")

    @contextmanager
    def lending(self, name: str, frame: pl.DataFrame) -> Iterator[None]:
        """Lets queries use a frame under a name."""
        self.connection.register(name, frame.to_arrow())
        yield
        self.connection.unregister(name)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            self._known.clear()
            self.connection.rollback()
            raise
        self.connection.commit()

    def release_memory(self) -> None:
        """Gives back the blocks that DuckDB has cached, before a stage that needs the room for its frames."""
        import pyarrow as pa

        pa.default_memory_pool().release_unused()
        with suppress(duckdb.OutOfMemoryException):  # what is in use stays
            self.connection.execute("SET memory_limit = '96MB'")
        self.connection.execute(f"SET memory_limit = '{MEMORY_LIMIT}'")

    def table_names(self) -> set[str]:
        found = self.query(
            "SELECT schema_name || '.' || table_name FROM duckdb_tables() "
            "WHERE database_name = current_database()"
        )
        return set(found.to_series())

    def _work_file(self, table: Table) -> Path:
        return self.scratch / f"{table.name}.arrow"

    def _add_own_columns(self, table: Table, frame: pl.DataFrame) -> None:
        for name in frame.columns:
            if name not in table.names:
                self.execute(f"ALTER TABLE {table.name} ADD COLUMN IF NOT EXISTS {quote(name)} VARCHAR")
                comment = literal("The user's own column.")
                self.execute(f"COMMENT ON COLUMN {table.name}.{quote(name)} IS {comment}")


def _mapped(path: Path, names: list[str]) -> pl.DataFrame:
    """Columns of an Arrow file, in place. polars' own reader copies them, and takes fifteen times as long."""
    import pyarrow as pa

    columns = pa.ipc.open_file(pa.memory_map(str(path))).read_all().select(names)
    return cast(pl.DataFrame, pl.from_arrow(columns, rechunk=False))
