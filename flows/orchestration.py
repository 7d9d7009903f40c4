"""The Prefect flow."""

from datetime import date
from pathlib import Path

from flows.progress import showing_progress
from flows.runner import Outcome, run_project


def run_under_prefect(root: Path, as_of: date | None) -> Outcome:
    return run_project(root, as_of, around=showing_progress)
