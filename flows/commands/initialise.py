"""Starts a project: copies the exports, proposes their mapping, and says what it assumed."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from flows.commands.questions import settled
from flows.console import results
from transforms.inputs.parsing.rules import is_decisions
from transforms.mapping.entries import MARK, STARTER, Proposal, one_line
from transforms.mapping.samples import Sample
from warehouse.errors import FleetlifeError
from warehouse.inbox.new_project import copy_in, listed_files, refuse_existing
from warehouse.inbox.preview import first_rows
from warehouse.inbox.readers.limits import Unreadable
from warehouse.project import Project
from warehouse.tables.row_text import TOO_WIDE

_ROWS = 200_000


def initialise(directory: Path, paths: Sequence[Path]) -> None:
    project = Project(directory)
    try:
        refuse_existing(project, STARTER)
        copy_in(project, listed_files(paths, project))
        samples, problems = _read_inbox(project)
        proposal = settled(samples)
        project.settings.write_text(proposal.text(problems) if samples else STARTER, encoding="utf-8")
    except OSError as error:
        raise FleetlifeError(f"The project cannot be made in {directory}: {error}.") from None
    _report(proposal, problems)
    folder = shlex.quote(str(directory))
    if any(entry.kind for entry in proposal.entries):
        results.print(f"\nWrote {project.settings}. Read it, above all any line marked {MARK}. Then:")
        results.print(f"  fleetlife check {folder}\n  fleetlife run {folder}")
    elif samples or problems:
        raise FleetlifeError(
            f"No file could be read as records. Mend the files, or map them in {project.settings}."
        )
    else:
        results.print(f"Wrote {project.settings}. Put your exports in {project.inbox}, then:")
        results.print(f"  fleetlife init {folder}")


def _read_inbox(project: Project) -> tuple[list[Sample], list[str]]:
    samples, problems = [], []
    for path in listed_files([project.inbox], project):
        name = path.relative_to(project.inbox).as_posix()
        if is_decisions(path.name):
            continue
        try:
            sheets = first_rows(path, _ROWS)
        except Unreadable as error:
            problems.append(f"{name} cannot be read: {error}")
            continue
        for sheet, rows in (pair for pair in sheets if pair[1]["text"][0] != TOO_WIDE):
            entry = {"file": name, "member": sheet.member, "sheet": sheet.name, "format": sheet.format}
            entry |= {"encoding": sheet.encoding, "separator": sheet.separator}
            samples.append(Sample(entry, rows, len(rows) < _ROWS))
        if not sheets:
            problems.append(f"{name} is empty.")
    return samples, problems


def _report(proposal: Proposal, problems: list[str]) -> None:
    for entry in proposal.entries:
        results.print(one_line(f"{entry.title}: {(entry.kind or 'not read').replace('_', ' ')}"))
        for line in (line for table in ("", "columns", "compute") for line in entry.tables.get(table, [])):
            if line.key not in ("", "files", "kind", "ignore") and line.key[0] != "#" and line.value != '""':
                results.print(f"  {line.key:<16} {one_line(line.value)}")
        if entry.outcome:
            results.print(f"  {one_line(entry.outcome)}")
        for assumption in entry.assumptions:
            results.print(f"  {MARK}: {one_line(assumption)}")
    if proposal.clock and proposal.clock.assumed:
        results.print(f"{MARK}: {proposal.clock.assumed}")
    for problem in problems:
        results.print(one_line(problem))
