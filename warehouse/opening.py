"""Opens warehouse files."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from warehouse.errors import FleetlifeError, UsageError
from warehouse.migrations import format_version
from warehouse.project import Project
from warehouse.store import Store

_OFFLINE = {"autoinstall_known_extensions": "false"}
_WRITING = {
    "storage_compatibility_version": "v1.0.0",  # older clients cannot open DuckDB's default format
    "memory_limit": "1GB",  # it spills past this, which leaves room for the frames of a stage
}


def connect(path: Path, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(path, read_only, {**_OFFLINE, **({} if read_only else _WRITING)})
    connection.execute("SET enable_progress_bar = false")
    return connection


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log of a file."""
    return path.with_name(path.name + ".wal")


def open_copy(source: Path, copy: Path) -> duckdb.DuckDBPyConnection:
    """A writable copy of a warehouse, with whatever an analyst has committed to its log."""
    shutil.copyfile(source, copy)
    try:
        shutil.copyfile(log_of(source), log_of(copy))
        return connect(copy, read_only=False)
    except (FileNotFoundError, duckdb.Error):
        # There is no log, or it was written by a session on a file that has since been replaced.
        log_of(copy).unlink(missing_ok=True)
    try:
        return connect(copy, read_only=False)
    except duckdb.Error as error:
        raise FleetlifeError(
            f"{source} cannot be opened: {error}\nRestore it from a backup, or move it away to start afresh."
        ) from error


@contextmanager
def open_warehouse(project: Project) -> Iterator[Store]:
    """The published warehouse, to read."""
    if not project.warehouse.is_file():
        raise UsageError(f"{project.warehouse} does not exist. Name the project's folder, or run it first.")
    with ExitStack() as stack:
        try:
            connection = connect(project.warehouse, read_only=True)
        except duckdb.Error:
            # An analyst's writing session locks the file, but not a copy of it.
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / project.warehouse.name
            open_copy(project.warehouse, copy).close()
            connection = connect(copy, read_only=True)
        store = Store(stack.enter_context(connection))
        format_version(store, project)
        yield store
