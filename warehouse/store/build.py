"""Builds the next warehouse aside, and swaps it in whole."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse import catalog
from warehouse.errors import FleetlifeError
from warehouse.project import Project
from warehouse.schema import literal
from warehouse.store import migrations, sessions, standby
from warehouse.store.database import Store
from warehouse.store.ddl import clear_results, lay_out, transplant
from warehouse.store.opening import UNFIT_LOG, Stamp, connect, log_is_foreign, open_copy, stamp, unreadable
from warehouse.store.renaming import patiently, rename
from warehouse.store.scratch import scratch_folder
from warehouse.store.swap import STAGED, swap

__all__ = ["audit", "building", "clear_results", "scratch_folder"]

_UNFIT = "A DuckDB session left changes that do not fit the warehouse. Its log is now {}."


@contextmanager
def building(project: Project, scratch: Path, notes: list[str] | None = None) -> Iterator[Store]:
    """A writable copy of the warehouse, which replaces it if the block ends without an error.

    `notes` gets what the user must be told about their own tables.
    """
    notes = [] if notes is None else notes
    sessions.return_log(project)
    base = standby.latest_file(project)
    seen = stamp(base) if base == project.warehouse else None
    with _migrated_copy(project, base, scratch / STAGED, notes) as opened:
        store = Store(opened, scratch)
        store.outbox.mkdir()
        notes += lay_out(store)
        migrations.mark_format(store)
        yield store
        store.execute("CHECKPOINT")  # closing would do it too, but would hide a full disk
    _publish(project, scratch / STAGED, seen, notes)


@contextmanager
def _migrated_copy(
    project: Project, base: Path, staged: Path, notes: list[str]
) -> Iterator[duckdb.DuckDBPyConnection]:
    with_log = not log_is_foreign(project)
    try:
        opened = open_copy(base, staged, with_log) if base.exists() else connect(staged, read_only=False)
    except PermissionError as error:
        raise unreadable(base, error) from error
    with opened:
        version = migrations.format_version(Store(opened), project)
        if version is None or version == migrations.current_format():
            yield opened
            return
        opened.execute("CHECKPOINT")  # so that the backup has what was in an analyst's log
    notes.append(migrations.back_up(staged, project, version))
    with connect(staged, read_only=False) as opened:
        migrations.migrate(Store(opened, staged.parent), version)
        yield opened


def _publish(project: Project, staged: Path, seen: Stamp | None, notes: list[str]) -> None:
    """`seen` is the state of the warehouse whose analysts' objects the build has, if any."""
    live = project.warehouse

    def catch_up_and_swap() -> None:
        nonlocal seen
        if standby.OPEN_FILES_ARE_HELD and standby.is_held(live):
            raise PermissionError(errno.EACCES, "A writing session holds it", live)
        if (now := stamp(live)) != seen and live.exists():  # an analyst has committed something meanwhile
            _rebase(staged, live, with_log=not log_is_foreign(project))
        seen, ended = now, sessions.ended(project)
        told = [note for session in ended for note in _take_in(session, staged, project)]
        if (unfit := staged.with_name(UNFIT_LOG)).exists():
            notes.append(_UNFIT.format(rename(unfit, project.root / UNFIT_LOG)))
        held = sessions.hold_if_written(project, staged, seen)
        try:
            swap(staged, live)
        except PermissionError:
            if held:  # it is still the warehouse
                held.discard()
            raise
        for session in ended:
            session.discard()
        notes.extend(told)

    if is_kept := standby.OPEN_FILES_ARE_HELD or project.waiting.exists():
        standby.keep_waiting(project, staged)
    try:
        patiently(catch_up_and_swap)
    except PermissionError:
        if not (is_kept and live.exists()):
            raise
        notes.append(standby.waiting_note(project))
    else:
        standby.stop_waiting(project)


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
    rename(rebased, staged)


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
