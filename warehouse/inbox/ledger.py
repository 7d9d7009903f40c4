"""Questions to the ledger, and the counts that each cleaning puts in it."""

import hashlib

import polars as pl

from warehouse.store.database import Store
from warehouse.tables.ledger import FILES


def ledger_fingerprint(store: Store) -> str:
    """Changes whenever the same settings could give other results or findings."""
    files = store.query(
        "SELECT sheet_id, file, sha256, reader FROM ops.files WHERE also_of IS NULL ORDER BY ALL"
    )
    troubles = store.query(
        "SELECT file, state, problem FROM ops.inbox WHERE state IN ('unreadable', 'arriving') ORDER BY ALL"
    )
    return hashlib.sha256(repr((files.rows(), troubles.rows())).encode()).hexdigest()


def replace_counts(store: Store, files: pl.DataFrame) -> None:
    """Write `ops.files` again, with the counts of a new cleaning."""
    store.execute("DELETE FROM ops.files")
    store.append(FILES, FILES.conform(files))


def commonest_reject(store: Store, sheet_id: int) -> tuple[int, str]:
    """The first line that has a sheet's commonest reason, and that reason."""
    line, reason = store.query(
        """SELECT min(line), arg_min(reason, line) FROM ops.rejects WHERE sheet_id = ?
        GROUP BY regexp_replace(reason, '".*"|[0-9]+', '', 'g') ORDER BY count(*) DESC, 1 LIMIT 1""",
        [sheet_id],
    ).row(0)
    return line, reason
