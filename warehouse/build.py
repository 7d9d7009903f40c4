"""Builds the next warehouse aside, and swaps it in whole."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from warehouse import catalog
from warehouse.errors import FleetlifeError
from warehouse.migrations import current_format, migrate
from warehouse.opening import connect, log_of, open_copy
from warehouse.project import Project
from warehouse.store import Store
from warehouse.tables.ops import FORMAT


@contextmanager
def scratch_folder(project: Project) -> Iterator[Path]:
    """A new folder for one build. The caller holds the lock, so any other is a killed run's."""
    for leftover in project.state.glob("build-*"):
        shutil.rmtree(leftover, ignore_errors=True)
    # The name is unique because DuckDB would replay a crashed build's log onto a file of the same name.
    with tempfile.TemporaryDirectory(prefix="build-", dir=project.state, ignore_cleanup_errors=True) as name:
        yield Path(name)


@contextmanager
def building(project: Project, scratch: Path) -> Iterator[Store]:
    """A writable copy of the warehouse, which replaces it if the block ends without an error."""
    staged = scratch / project.warehouse.name
    exists = project.warehouse.exists()
    with open_copy(project.warehouse, staged) if exists else connect(staged, read_only=False) as connection:
        store = Store(connection, scratch)
        store.outbox.mkdir()
        migrate(store, project)
        _create_missing(store)
        yield store
        store.execute("CHECKPOINT")  # closing would do it too, but would hide a full disk
    _swap(staged, project.warehouse)


def clear_results(store: Store) -> None:
    """Empty every table that a run rebuilds, giving it today's declaration."""
    rebuilt = [table for table in catalog.published_tables() if not table.kept]
    _in_one_go(store, [f"DROP TABLE {table.name}" for table in rebuilt])
    store.execute("CHECKPOINT")  # frees their blocks for the new rows, so that the file does not swell
    _create_missing(store)
    _in_one_go(store, [statement for view in catalog.views() for statement in view.ddl()])


def audit(store: Store) -> None:
    """Refuse a build whose layers do not reconcile."""
    for check in catalog.audits():
        rows = store.query(f"SELECT * FROM ({check.query}) LIMIT 3")
        if rows.height:
            raise FleetlifeError(
                f"The new results failed a check, so they were not published: {check.claim}\n"
                f"For example: {rows.to_dicts()}. This is a fault in fleetlife; please report it."
            )


def _create_missing(store: Store) -> None:
    present = store.table_names()
    missing = [table for table in catalog.published_tables() if table.name not in present]
    schemas = [f"CREATE SCHEMA IF NOT EXISTS {layer}" for layer in catalog.LAYERS]
    _in_one_go(store, schemas + [statement for table in missing for statement in table.ddl()])
    if FORMAT in missing:
        store.append(FORMAT, FORMAT.frame([{"version": current_format()}]))


def _in_one_go(store: Store, statements: list[str]) -> None:
    store.execute(";\n".join(["BEGIN", *statements, "COMMIT"]))


def _swap(staged: Path, live: Path) -> None:
    if live.exists():
        shutil.copymode(live, staged)
    with staged.open("rb+") as file:
        os.fsync(file.fileno())
    log_of(live).unlink(missing_ok=True)  # its changes are in the build, and it would corrupt the new file
    staged.replace(live)
