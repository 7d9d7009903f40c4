"""Questions to the ledger, and the counts that each cleaning puts in it."""

import hashlib

import polars as pl

from warehouse.inbox.raw import drop_sheets
from warehouse.store.database import Store
from warehouse.tables.ledger import FILES

PULLS_KEPT = 7  # so many of a query's pulls can be undone by `forget`


def ledger_fingerprint(store: Store) -> str:
    """Changes whenever the same settings could give other results or findings."""
    files = store.query(
        "SELECT sheet_id, file, sha256, reader FROM ops.files WHERE also_of IS NULL ORDER BY ALL"
    )
    troubles = store.query(
        "SELECT file, state, problem FROM ops.inbox "
        "WHERE state IN ('unreadable', 'arriving', 'failed') ORDER BY ALL"
    )
    return hashlib.sha256(repr((files.rows(), troubles.rows())).encode()).hexdigest()


def replace_counts(store: Store, files: pl.DataFrame) -> None:
    """Write `ops.files` again, with the counts of a new cleaning."""
    store.execute("DELETE FROM ops.files")
    store.append(FILES, FILES.conform(files))


def drop_replaced_rejects(store: Store, pulls: list[int], spent: list[int]) -> dict[int, int]:
    """A bad row is listed once, under its latest pull. Gives the rejects that each pull still has."""
    store.execute(
        """DELETE FROM ops.rejects WHERE list_contains($2, sheet_id) OR rowid IN (
            SELECT rowid FROM ops.rejects WHERE list_contains($1, sheet_id)
            QUALIFY sheet_id < max(sheet_id) OVER (PARTITION BY file, row_id))""",
        [pulls, spent],
    )
    return dict(store.query("SELECT sheet_id, count(*) FROM ops.rejects GROUP BY 1").rows())


def drop_old_pulls(store: Store, spent: list[int]) -> None:
    """Each pull that stays costs every later night some time, and these no longer change any result."""
    old = store.query(
        f"""SELECT sheet_id FROM ops.files QUALIFY list_contains(?, sheet_id)
        AND row_number() OVER (PARTITION BY file ORDER BY sheet_id DESC) > {PULLS_KEPT}""",
        [spent],
    )
    if old.height:
        drop_sheets(store, old["sheet_id"].to_list())


def commonest_reject(store: Store, sheet_id: int) -> tuple[int, str]:
    """The first line that has a sheet's commonest reason, and that reason."""
    line, reason = store.query(
        """SELECT min(line), arg_min(reason, line) FROM ops.rejects WHERE sheet_id = ?
        GROUP BY regexp_replace(reason, '".*"|[0-9]+', '', 'g') ORDER BY count(*) DESC, 1 LIMIT 1""",
        [sheet_id],
    ).row(0)
    return line, reason
