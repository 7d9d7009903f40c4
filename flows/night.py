"""A run as its user meets it: it ends with a summary or an explanation, and someone is told."""

from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING

from flows.attempt import Attempt, attempting
from flows.failures import described
from flows.operations.on_finish import tell
from warehouse.errors import FleetlifeError
from warehouse.project import Project

if TYPE_CHECKING:
    from flows.runner import Around


def attend(project: Project, work: Callable[[Attempt], str]) -> str:
    """Do a run, then call `on_finish`. `work` returns the summary."""
    try:
        with attempting(project) as attempt:
            summary = work(attempt)
    except FleetlifeError as error:
        tell(project, str(error), has_failed=True)
        raise
    tell(project, summary, has_failed=False)
    return summary


def summarised_run(attempt: Attempt, as_of: date | None, around: "Around") -> str:
    from flows.runner import carry_out
    from flows.summary import summarise

    outcome = carry_out(attempt, as_of, around=around)
    try:
        return summarise(attempt.project, outcome)
    except Exception as error:  # exit status 1 would say that nothing was published
        return f"Results are in {attempt.project.warehouse}, but their summary failed: {described(error)}"
