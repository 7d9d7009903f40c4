"""Writes a synthetic project, over nothing but an earlier one that nobody has changed."""

import hashlib
import json
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.catalog import published_tables
from warehouse.errors import FleetlifeError, UsageError
from warehouse.project import Project
from warehouse.store.journal import locked
from warehouse.store.opening import open_warehouse
from warehouse.store.renaming import rename
from warehouse.store.swap import log_of
from warehouse.tables.ledger import FILES

TRUTH = "truth.json"
_LABEL = "Synthetic records, written by `fleetlife demo`. Nothing here is real."


def demo_files(project: Project) -> dict[str, str]:
    """The SHA-256 of each file that the demo wrote in this folder; empty if it is not a demo."""
    try:
        truth = json.loads((project.root / TRUTH).read_text(encoding="utf-8"))
        return dict(truth["files"]) if truth["synthetic"] == _LABEL else {}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def refuse_own_work(project: Project) -> None:
    """Raises `UsageError` if writing a demo here would replace anything that the user made."""
    if project.root.exists() and not project.root.is_dir():
        raise UsageError(f"{project.root} is a file. Name a new folder for the demo.")
    written = demo_files(project)
    inputs = [project.settings, project.inbox, *sorted(project.inbox.rglob("*"))]
    theirs = [p for p in inputs if p.is_file() and written.get(_name(project, p)) != _sha256(p)]
    if not written:
        theirs += [path for path in (project.warehouse, project.out, project.root / TRUTH) if path.exists()]
    if theirs:
        raise UsageError(
            f"{project.root} holds work of yours ({_name(project, theirs[0])} is not as a demo left it), "
            "so nothing was written. Name a new folder for the demo, or use `fleetlife run` to run this one."
        )


def write_demo(
    project: Project, files: Mapping[str, Sequence[pl.DataFrame]], settings: str, truth: Mapping[str, Any]
) -> None:
    try:
        project.inbox.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".demo-", dir=project.root) as folder:
            draft = Project(Path(folder))
            draft.inbox.mkdir()
            draft.settings.write_text(settings, encoding="utf-8")
            for name, frames in files.items():
                _write_csv(draft.inbox / name, frames)
            hashes = {_name(draft, p): _sha256(p) for p in (draft.settings, *sorted(draft.inbox.iterdir()))}
            labelled = {"synthetic": _LABEL, **truth, "files": hashes}
            (draft.root / TRUTH).write_text(json.dumps(labelled, indent=2) + "\n", encoding="utf-8")
            if hashes != demo_files(project):
                _clear(project)
            for name in (TRUTH, *hashes):
                rename(draft.root / name, project.root / name)
    except OSError as error:
        raise FleetlifeError(f"The demo cannot be written to {project.root}: {error}.") from None


def _clear(project: Project) -> None:
    """Loaded rows outlive their files, so other records need a new warehouse."""
    with locked(project):
        if project.warehouse.exists() and _holds_own_work(project):
            raise UsageError(
                f"{project.warehouse} holds records or tables of yours, so nothing was written. "
                "Name a new folder for the demo."
            )
        for path in (project.warehouse, log_of(project.warehouse), project.settings):
            path.unlink(missing_ok=True)
        for path in project.inbox.glob("*.csv"):
            path.unlink()


def _holds_own_work(project: Project) -> bool:
    with open_warehouse(project) as store:
        loaded = set(store.read(FILES.only("sha256")).to_series())
        tables = store.table_names().difference(table.name for table in published_tables())
    return bool(tables or loaded.difference(demo_files(project).values()))


def _write_csv(path: Path, frames: Sequence[pl.DataFrame]) -> None:
    with path.open("wb") as file:
        for index, frame in enumerate(frames):
            frame.write_csv(file, include_header=index == 0)


def _name(project: Project, path: Path) -> str:
    return path.relative_to(project.root).as_posix()


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
