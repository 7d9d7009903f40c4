"""The warehouse's format version, and the numbered steps from older ones."""

import shutil
from collections.abc import Callable
from pathlib import Path

from warehouse.errors import FleetlifeError
from warehouse.project import Project
from warehouse.store.database import Store
from warehouse.tables.ops import FORMAT

# MIGRATIONS[n] takes format n to n + 1. A step is needed only to change or drop a column of a kept table:
# other tables are rebuilt, and new tables and columns are added as they are declared.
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


def migrate(store: Store, project: Project, staged: Path) -> list[str]:
    """Bring a new build up to the current format, after taking a backup. Returns what to tell the user."""
    version = format_version(store, project)
    if version is None or version == current_format():
        return []
    backup, partial = project.root / f"fleet.format-{version}.backup.duckdb", store.scratch / "backup"
    store.execute("CHECKPOINT")  # so that the backup has what was in an analyst's log
    shutil.copyfile(staged, partial)
    partial.replace(backup)
    for step in range(version, current_format()):
        MIGRATIONS[step](store)
    return [f"The warehouse went from format {version} to {current_format()}. The old one is {backup}."]


def mark_format(store: Store) -> None:
    if store.read(FORMAT)["version"].to_list() != [current_format()]:
        store.execute(f"DELETE FROM {FORMAT.name}")
        store.append(FORMAT, FORMAT.frame([{"version": current_format()}]))
