"""Opens warehouse files, whatever analysts' sessions are doing with them."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from warehouse.errors import FleetlifeError, UsageError
from warehouse.project import Project
from warehouse.store.database import MEMORY_LIMIT, Store
from warehouse.store.migrations import format_version
from warehouse.store.renaming import rename
from warehouse.store.standby import is_held, latest_file
from warehouse.store.swap import log_of

Stamp = tuple[tuple[int, int, int] | None, ...]

UNFIT_LOG = "fleet.unfit.wal"  # left beside a copy on which DuckDB could not replay it
_OFFLINE = {"autoinstall_known_extensions": "false"}
_WRITING = {
    "storage_compatibility_version": "v1.0.0",  # older clients cannot open DuckDB's default format
    "memory_limit": MEMORY_LIMIT,
}
_COPY_TRIES = 20


def connect(path: Path, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(path.absolute(), read_only, {**_OFFLINE, **({} if read_only else _WRITING)})
    connection.execute("SET enable_progress_bar = false")
    return connection


def stamp(path: Path) -> Stamp:
    """Changes when anyone commits to the file."""
    return _stamp(path), _stamp(log_of(path))


def has_writer(path: Path) -> bool:
    try:
        connect(path, read_only=True).close()
    except duckdb.Error as error:
        is_locked = isinstance(error, duckdb.ConnectionException) or "lock" in str(error).lower().split()
        return is_locked or is_held(path)  # Windows says it in the system's language
    return False


def log_is_foreign(project: Project) -> bool:
    """Whether the log beside the warehouse is that of a session on an earlier file. DuckDB cannot tell."""
    live = project.warehouse
    earlier = [path for path in project.held_files() if live.exists() and not path.samefile(live)]
    return bool(earlier) and log_of(live).exists() and not has_writer(live)


def open_copy(source: Path, copy: Path, with_log: bool = True) -> duckdb.DuckDBPyConnection:
    """A writable copy of a warehouse, with whatever an analyst has committed to its log."""
    _copy(source, copy, with_log)
    try:
        return connect(copy, read_only=False)
    except duckdb.Error as error:
        if "Could not write" in str(error):  # the disk is at fault, not the file
            raise
        if log_of(copy).exists():
            rename(log_of(copy), copy.with_name(UNFIT_LOG))
            return open_copy(source, copy, with_log=False)
        raise FleetlifeError(
            f"{source} cannot be opened: {error}\nRestore it from a backup, or move it away to start afresh."
        ) from error


@contextmanager
def open_warehouse(project: Project) -> Iterator[Store]:
    """The published warehouse, to read."""
    if not project.warehouse.is_file():
        raise UsageError(f"{project.warehouse} does not exist. Name the project's folder, or run it first.")
    with ExitStack() as stack:
        source = latest_file(project)
        with_log = not log_is_foreign(project)
        connection = _reader(source) if with_log else None
        if connection is None:  # an analyst's writing session locks the file, but not a copy of it
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / project.warehouse.name
            try:
                open_copy(source, copy, with_log).close()
            except OSError as error:
                raise unreadable(source, error) from error
            connection = connect(copy, read_only=True)
        store = Store(stack.enter_context(connection))
        format_version(store, project)
        yield store


def unreadable(path: Path, error: OSError) -> FleetlifeError:
    remedy = " If a program has it open for writing, close that, or have it connect read-only."
    is_refused = isinstance(error, PermissionError)
    return FleetlifeError(f"{path} cannot be read: {error.strerror or error}.{remedy * is_refused}")


def _reader(path: Path) -> duckdb.DuckDBPyConnection | None:
    try:
        return connect(path, read_only=True)
    except duckdb.Error:
        return None


def _copy(source: Path, copy: Path, with_log: bool) -> None:
    """A log may grow while it is copied, but a checkpoint would tear the pair apart."""
    for _ in range(_COPY_TRIES):
        before = _stamp(source)
        log_of(copy).unlink(missing_ok=True)
        shutil.copyfile(source, copy)
        try:
            if with_log:
                shutil.copyfile(log_of(source), log_of(copy))
        except FileNotFoundError:
            pass
        if _stamp(source) == before:
            return
        time.sleep(0.2)
    raise TimeoutError(f"{source} is being written to without a pause")


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        found = path.stat()
    except FileNotFoundError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns
