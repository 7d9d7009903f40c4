"""Builds the next warehouse aside, and swaps it in whole."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from warehouse import catalog
from warehouse.errors import FleetlifeError
from warehouse.project import Project
from warehouse.schema import literal
from warehouse.store import sessions
from warehouse.store.database import Store
from warehouse.store.ddl import clear_results, lay_out, transplant
from warehouse.store.migrations import mark_format, migrate
from warehouse.store.opening import UNFIT_LOG, connect, log_is_foreign, open_copy, stamp
from warehouse.store.swap import STAGED, swap, undo_half_swap

__all__ = ["audit", "building", "clear_results", "scratch_folder"]


@contextmanager
def scratch_folder(project: Project) -> Iterator[Path]:
    """A new folder for one build. The caller holds the lock, so any other is a killed run's."""
    for leftover in project.state.glob("build-*"):
        undo_half_swap(leftover, project.warehouse)
        shutil.rmtree(leftover, ignore_errors=True)
    # The name is unique because DuckDB would replay a crashed build's log onto a file of the same name.
    with tempfile.TemporaryDirectory(prefix="build-", dir=project.state, ignore_cleanup_errors=True) as name:
        yield Path(name)


@contextmanager
def building(project: Project, scratch: Path, notes: list[str] | None = None) -> Iterator[Store]:
    """A writable copy of the warehouse, which replaces it if the block ends without an error.

    `notes` gets what the user must be told about their own tables.
    """
    notes = [] if notes is None else notes
    staged, live = scratch / STAGED, project.warehouse
    sessions.return_log(project)
    seen, with_log = stamp(live), not log_is_foreign(project)
    with open_copy(live, staged, with_log) if live.exists() else connect(staged, read_only=False) as opened:
        store = Store(opened, scratch)
        store.outbox.mkdir()
        notes += migrate(store, project, staged)
        notes += lay_out(store)
        mark_format(store)
        yield store
        store.execute("CHECKPOINT")  # closing would do it too, but would hide a full disk
    if live.exists() and stamp(live) != seen:  # an analyst has committed something meanwhile
        seen = stamp(live)
        _rebase(staged, live, with_log=not log_is_foreign(project))
    ended = sessions.ended(project)
    for session in ended:
        notes += _take_in(session, staged, project)
    if (scratch / UNFIT_LOG).exists():
        kept = (scratch / UNFIT_LOG).replace(project.root / UNFIT_LOG)
        notes.append(f"A DuckDB session left changes that do not fit the warehouse. Its log is now {kept}.")
    sessions.hold_if_written(project, staged, seen)
    swap(staged, live)
    for session in ended:
        session.discard()


def audit(store: Store) -> None:
    """Refuse a build whose layers do not reconcile."""
    for check in catalog.audits():
        rows = store.query(f"SELECT * FROM ({check.query}) LIMIT 3")
        if rows.height:
            raise FleetlifeError(
                f"The new results failed a check, so they were not published: {check.claim}\n"
                f"For example: {rows.to_dicts()}. This is a fault in fleetlife; please report it."
            )


def _rebase(staged: Path, base: Path, with_log: bool = True) -> None:
    """Our tables move into a copy of the analysts' file, so that objects of every kind survive."""
    rebased = staged.parent / "rebased" / STAGED
    rebased.parent.mkdir(exist_ok=True)
    with open_copy(base, rebased, with_log) as connection:
        store = Store(connection, rebased.parent)
        lay_out(store)
        store.execute(f"ATTACH {literal(str(staged))} AS _build (READ_ONLY)")
        transplant(store, "_build")
        store.execute("DETACH _build; CHECKPOINT")
    rebased.replace(staged)


def _take_in(session: sessions.Session, staged: Path, project: Project) -> list[str]:
    """What an analyst went on to commit to a file that a run had replaced."""
    theirs, ours = sessions.digest(session.path), sessions.digest(staged)
    if theirs in (session.digest_then, ours):
        return []
    if theirs is not None and ours == session.digest_then:
        _rebase(staged, session.path)
        return []
    return [
        f"A writing session stayed open through a run, and another has changed the warehouse since. The "
        f"first one's work is kept in {session.keep(project)}: ATTACH that file and copy what you need."
    ]
