"""The start and end of every run. It imports nothing slow, so a run is on record from its first moments."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from flows.failures import explained
from flows.settings import Settings
from flows.settings.loading import load_settings
from warehouse import journal
from warehouse.errors import FleetlifeError, UsageError
from warehouse.project import Project


@dataclass(frozen=True, slots=True)
class Attempt:
    """A run that holds its project's lock, and counts as failed until it publishes."""

    project: Project
    settings: Settings
    entry: journal.Entry


def require_project(project: Project) -> None:
    if not project.inbox.is_dir() and not project.warehouse.exists():
        raise UsageError(
            f"{project.root.resolve()} is not a project: it has no inbox folder. Put your exports in "
            f"{project.inbox}, or start with `fleetlife init` or `fleetlife demo`."
        )


@contextmanager
def attempting(project: Project) -> Iterator[Attempt]:
    """Any failure, wrong settings too, is noted for `status` and raised as a `FleetlifeError`."""
    try:
        require_project(project)
        with journal.locked(project):
            entry = journal.begin(project)
            try:
                yield Attempt(project, load_settings(project.settings), entry)
            except BaseException as error:
                entry.fail(str(explained(error)))
                raise
    except FleetlifeError:
        raise
    except BaseException as error:
        raise explained(error) from error
