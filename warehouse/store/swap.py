"""Replaces the published warehouse in one step, so that a kill or a power cut leaves the old or the new."""

import contextlib
import errno
import os
import shutil
from pathlib import Path

STAGED = "fleet.duckdb"  # DuckDB names the database after its file, and views may use that name
_PARKED_LOG = "parked.wal"


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log of a file."""
    return path.resolve().with_name(path.resolve().name + ".wal")


def swap(staged: Path, live: Path) -> None:
    """An analyst's log is already in the build, and would be replayed a second time on the new file."""
    live = live.resolve()
    copy_rights(live, staged)
    sync(staged)
    try:
        with contextlib.suppress(FileNotFoundError):
            shutil.move(log_of(live), staged.with_name(_PARKED_LOG))
        _replace(staged, live)
    except BaseException:
        undo_half_swap(staged.parent, live)
        raise
    with contextlib.suppress(OSError):  # not all systems can sync a folder
        folder = os.open(live.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def undo_half_swap(scratch: Path, live: Path) -> None:
    """Give the published file its log back, if the build that took it never replaced the file."""
    parked, log = scratch / _PARKED_LOG, log_of(live)
    if parked.exists() and (scratch / STAGED).exists() and not log.exists():
        shutil.move(parked, log)


def sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def copy_rights(live: Path, staged: Path) -> None:
    """Analysts who were given the file through its group keep it."""
    if live.exists():
        for owner in (live.stat().st_uid, -1) if hasattr(os, "chown") else ():
            with contextlib.suppress(OSError):
                os.chown(staged, owner, live.stat().st_gid)
        staged.chmod(live.stat().st_mode | 0o600)


def _replace(staged: Path, live: Path) -> None:
    try:
        staged.replace(live)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        partial = live.with_name(f".{live.name}.partial")  # the warehouse is a link to another disk
        try:
            shutil.copyfile(staged, partial)
            copy_rights(live, partial)
            sync(partial)
            partial.replace(live)
        finally:
            partial.unlink(missing_ok=True)
        staged.unlink()
