"""The lock on a project, and the record of runs that have not published.

A failed run must leave the warehouse untouched, so it is noted in a file beside it until the next run
that publishes copies it to `ops.runs`. The file's name holds all that matters, because a full disk
still takes an empty file.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from warehouse.errors import FleetlifeError
from warehouse.project import Project

_STAMP = "%Y%m%dT%H%M%S.%f"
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
        return self.path.read_text(encoding="utf-8", errors="replace") or None

    @property
    def finished_at(self) -> datetime | None:
        written = datetime.fromtimestamp(self.path.stat().st_mtime, UTC).replace(tzinfo=None)
        return max(written, self.started_at) if self.error else None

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
    return [Entry(path) for path in sorted(project.state.glob("*.run"))]


def clear(project: Project) -> None:
    """For the run that has just published all the entries."""
    for entry in entries(project):
        entry.withdraw()


@contextlib.contextmanager
def locked(project: Project) -> Iterator[None]:
    """The sole right to build. The system frees it when its holder dies."""
    project.state.mkdir(exist_ok=True)
    try:
        held = FileLock(project.state / "lock").acquire(timeout=2)
    except Timeout:
        raise FleetlifeError(
            f"Another run is in progress in {project.root}, so this one did nothing. Try again when it ends."
        ) from None
    with held:
        yield


def is_running(project: Project) -> bool:
    if not entries(project):
        return False
    try:
        with FileLock(project.state / "lock", timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a reader with no right to write cannot tell
        return False
