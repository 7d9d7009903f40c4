"""Adds a decision to the inbox, where it is a record like any other."""

import csv
import io
import itertools
from collections.abc import Mapping
from pathlib import Path

from filelock import FileLock

from warehouse.escaping import inert
from warehouse.project import Project
from warehouse.store.renaming import rename
from warehouse.store.swap import sync
from warehouse.tables.inputs import DECISIONS, DERIVED

_COLUMNS = [name for name in DECISIONS.names if name not in DERIVED]
_HEADER = ",".join(_COLUMNS).encode("utf-8-sig")


def add_decision(project: Project, row: Mapping[str, object]) -> Path:
    """To `decisions.csv`, or to the next such name if the user keeps that file in a form of their own."""
    line = io.StringIO()
    csv.writer(line).writerow("" if row.get(name) is None else inert(str(row[name])) for name in _COLUMNS)
    for folder in (project.state, project.inbox):
        folder.mkdir(exist_ok=True)
    with FileLock(project.state / "decisions.lock"):
        paths = (project.inbox / f"decisions{f'-{n}' if n > 1 else ''}.csv" for n in itertools.count(1))
        path = next(
            path for path in paths if not path.exists() or path.read_bytes().startswith(_HEADER + b"\r\n")
        )
        before = path.read_bytes().rstrip(b"\r\n") if path.exists() else _HEADER
        staged = project.state / path.name
        staged.write_bytes(before + b"\r\n" + line.getvalue().encode())
        sync(staged)
        return rename(staged, path)
