"""The lock on a project, and the record of runs that have not published.

A failed run must leave the warehouse untouched, so it is noted in a file beside it until the next run
that publishes copies it to `ops.runs`. The file's name holds all that matters, because a full disk
still takes an empty file.
"""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout, lock_descriptor, unlock_descriptor

from warehouse.errors import FleetlifeError
from warehouse.project import Project

_STAMP = "%Y%m%dT%H%M%S.%f"
_LOCK_SECONDS = 1
KILLED = "The run was stopped before it could say why: it was killed, or the disk was full."


@dataclass(frozen=True, slots=True)
class Entry:
    """A run that has started and has not published."""

    path: Path

    @property
    def started_at(self) -> datetime:
        return datetime.strptime(self.path.stem, _STAMP)

    @property
    def error(self) -> str | None:
        with contextlib.suppress(FileNotFoundError):  # a run may have published it just now
            return self.path.read_text(encoding="utf-8", errors="replace") or None
        return None

    @property
    def finished_at(self) -> datetime | None:
        if not self.error:
            return None
        written = datetime.fromtimestamp(self.path.stat().st_mtime, UTC).replace(tzinfo=None)
        return max(written, self.started_at)

    def fail(self, error: str) -> None:
        with contextlib.suppress(OSError):
            if self.path.exists():
                self.path.write_text(error, encoding="utf-8", errors="replace")

    def withdraw(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()


def now() -> datetime:
    """UTC, as the warehouse stores it."""
    return datetime.now(UTC).replace(tzinfo=None)


def begin(project: Project) -> Entry:
    entry = Entry(project.state / f"{now():{_STAMP}}.run")
    entry.path.touch()
    return entry


def entries(project: Project) -> list[Entry]:
    """Oldest first."""
    return [Entry(path) for path in sorted(project.state.glob("[0-9]*T*[0-9].run"))]


def clear(project: Project) -> None:
    """For the run that has just published all the entries."""
    for entry in entries(project):
        entry.withdraw()


def locked(project: Project) -> contextlib.AbstractContextManager[None]:
    """The sole right to build."""
    refusal = (
        f"Another run is in progress in {project.root}, so this one did nothing. Try again when it ends."
    )
    return _holding(project.state / "lock", refusal)


def scheduled(project: Project) -> contextlib.AbstractContextManager[None]:
    """The sole right to keep the project's schedule."""
    refusal = f"`fleetlife schedule` is already running for {project.root}. Stop that one first."
    return _holding(project.state / "schedule.lock", refusal)


@contextlib.contextmanager
def _holding(path: Path, refusal: str) -> Iterator[None]:
    """The system frees a lock when its holder dies. The short wait lets `status` look at it."""
    try:
        path.parent.mkdir(exist_ok=True)
        held = FileLock(path).acquire(timeout=_LOCK_SECONDS)
    except Timeout:
        raise FleetlifeError(refusal) from None
    except OSError as error:
        raise FleetlifeError(f"{path.parent} cannot be written to: {error.strerror}.") from error
    with held:
        yield


def is_running(project: Project) -> bool | None:
    """None if this user cannot tell. The right to read the lock is enough."""
    path = project.state / "lock"
    try:
        with path.open("rb+" if os.access(path, os.W_OK) else "rb") as file:  # NFS locks only for a writer
            if is_free := lock_descriptor(file.fileno(), blocking=False):
                unlock_descriptor(file.fileno())
            return not is_free
    except OSError as error:
        return False if isinstance(error, FileNotFoundError) else None
