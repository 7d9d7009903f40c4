"""The warehouse's format version, and the numbered steps from older ones."""

import shutil
from collections.abc import Callable
from pathlib import Path

from warehouse.errors import FleetlifeError
from warehouse.project import Project
from warehouse.store.database import Store
from warehouse.store.renaming import rename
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


def back_up(staged: Path, project: Project, version: int) -> str:
    """Before a migration. The build must be closed, or Windows cannot copy it. Returns a message."""
    backup = project.root / f"fleet.format-{version}.backup.duckdb"
    rename(Path(shutil.copyfile(staged, staged.with_name("backup"))), backup)
    return f"The warehouse went from format {version} to {current_format()}. The old one is {backup}."


def migrate(store: Store, version: int) -> None:
    for step in range(version, current_format()):
        MIGRATIONS[step](store)


def mark_format(store: Store) -> None:
    if store.read(FORMAT)["version"].to_list() != [current_format()]:
        store.execute(f"DELETE FROM {FORMAT.name}")
        store.append(FORMAT, FORMAT.frame([{"version": current_format()}]))
