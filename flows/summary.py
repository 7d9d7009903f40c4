"""The few lines that end a run."""

from flows.runner import Outcome
from warehouse.project import Project


def summarise(project: Project, outcome: Outcome) -> str:
    return "\n".join([*outcome.notes, f"Results are in {project.warehouse}."])
