"""Writing sessions that stay open while a run replaces the warehouse.

Such a session goes on writing to the old file, which would vanish when it closed. A hard link holds that
file until a later run can take its changes in.
"""

import contextlib
import hashlib
import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path

import duckdb

from warehouse.project import Project
from warehouse.schema import quote
from warehouse.store.database import Store
from warehouse.store.ddl import own_names
from warehouse.store.opening import Stamp, connect, has_writer, log_is_foreign, stamp
from warehouse.store.swap import log_of

_DEFINITIONS = """
    SELECT schema_name, name, definition, is_table FROM (
        SELECT database_name, schema_name, table_name AS name, sql AS definition, true AS is_table
        FROM duckdb_tables()
        UNION ALL SELECT database_name, schema_name, view_name, sql, false FROM duckdb_views()
        WHERE NOT internal
        UNION ALL SELECT database_name, schema_name, function_name, macro_definition, false
        FROM duckdb_functions() WHERE NOT internal
        UNION ALL SELECT database_name, schema_name, type_name, labels::VARCHAR, false FROM duckdb_types()
        WHERE NOT internal
        UNION ALL SELECT database_name, schema_name, sequence_name, '', false FROM duckdb_sequences()
    ) WHERE database_name = current_database() ORDER BY ALL"""


@dataclass(frozen=True, slots=True)
class Session:
    """A replaced file. Its name holds the digest of the build that replaced it."""

    path: Path

    @property
    def digest_then(self) -> str:
        return self.path.stem.split("-")[1]

    def keep(self, project: Project) -> Path:
        kept = project.root / f"fleet.session-{self.path.stem.split('-')[2]}.duckdb"
        if log_of(self.path).exists():
            shutil.copyfile(log_of(self.path), log_of(kept))
        shutil.copyfile(self.path, kept)
        return kept

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()
            log_of(self.path).unlink()


def hold_if_written(project: Project, staged: Path, seen: Stamp) -> Session | None:
    live = project.warehouse
    if live.exists() and (stamp(live) != seen or has_writer(live)):
        with contextlib.suppress(OSError):  # some file systems have no links
            held = project.state / f"session-{digest(staged)}-{secrets.token_hex(4)}.duckdb"
            held.hardlink_to(live.resolve())
            return Session(held)
    return None


def ended(project: Project) -> list[Session]:
    return [Session(path) for path in project.held_files() if not has_writer(path)]


def return_log(project: Project) -> None:
    """A session that crashed left its log beside the file that had replaced its own."""
    if log_is_foreign(project) and not any(map(has_writer, project.held_files())):
        shutil.move(log_of(project.warehouse), log_of(project.held_files()[-1]))


def digest(path: Path) -> str | None:
    """A hash of analysts' objects and their rows; None if the file cannot be read."""
    try:
        with connect(path, read_only=True) as connection:
            store = Store(connection)
            ours = own_names(store)
            found = [row for row in store.query(_DEFINITIONS).rows() if f"{row[0]}.{row[1]}" not in ours]
            contents = [_rows_hash(store, schema, name) for schema, name, _, is_table in found if is_table]
    except duckdb.Error:
        return None
    return hashlib.sha256(repr((found, contents)).encode()).hexdigest()[:24]


def _rows_hash(store: Store, schema: str, name: str) -> object:
    return store.query(f"SELECT sum(hash(_row))::VARCHAR FROM {quote(schema)}.{quote(name)} _row").item()
