"""The warehouse's format version, and the numbered steps from older ones."""

import shutil
from collections.abc import Callable

from warehouse.errors import FleetlifeError
from warehouse.project import Project
from warehouse.store import Store
from warehouse.tables.ops import FORMAT

# MIGRATIONS[n] takes format n to n + 1. Only a change to a kept table needs one; the rest are rebuilt.
MIGRATIONS: dict[int, Callable[[Store], None]] = {}


def current_format() -> int:
    return len(MIGRATIONS) + 1


def format_version(store: Store, project: Project) -> int | None:
    """The stored format, or None in a file that no run has written. A newer format is refused."""
    if FORMAT.name not in store.table_names():
        return None
    version: int | None = store.query(f"SELECT max(version) FROM {FORMAT.name}").item()
    if version is not None and version > current_format():
        raise FleetlifeError(
            f"{project.warehouse} has format {version}, which is newer than this fleetlife reads "
            f"({current_format()}). Upgrade fleetlife. The file was not changed."
        )
    return version


def migrate(store: Store, project: Project) -> None:
    """Bring a build up to the current format, after taking a backup of the published file."""
    version = format_version(store, project)
    if version is None or version == current_format():
        return
    partial = store.scratch / "backup"
    shutil.copyfile(project.warehouse, partial)
    partial.replace(project.root / f"fleet.format-{version}.backup.duckdb")
    for step in range(version, current_format()):
        MIGRATIONS[step](store)
    store.execute(f"UPDATE {FORMAT.name} SET version = ?", [current_format()])
