"""What is checked before a run starts anything slow."""

from flows.settings import Settings
from flows.settings.loading import load_settings
from warehouse import journal
from warehouse.errors import UsageError
from warehouse.project import Project


def preflight(project: Project) -> Settings:
    """The project's settings. Wrong ones count as a failed run, so that `status` raises the alarm."""
    if not project.inbox.is_dir() and not project.warehouse.exists():
        raise UsageError(
            f"{project.root.resolve()} is not a project: it has no inbox folder. Put your exports in "
            f"{project.inbox}, or start with `fleetlife init` or `fleetlife demo`."
        )
    try:
        return load_settings(project.settings)
    except UsageError as error:
        if project.state.is_dir():
            with journal.locked(project):
                journal.begin(project).fail(str(error))
        raise
