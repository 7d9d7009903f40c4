"""Makes a project folder and copies a user's exports into it. It replaces nothing of theirs."""

import filecmp
import itertools
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from warehouse.errors import UsageError
from warehouse.inbox.readers.files import is_litter
from warehouse.project import Project


def refuse_existing(project: Project, starter: str) -> None:
    """Only settings that are still the starter may be replaced."""
    if project.root.exists() and not project.root.is_dir():
        raise UsageError(
            f"{project.root} is a file. Name the new project's folder first: fleetlife init DIR FILE..."
        )
    if (
        project.settings.exists()
        and project.settings.read_bytes().splitlines() != starter.encode().splitlines()
    ):
        raise UsageError(
            f"{project.settings} exists, and is left as it is. Copy new exports into {project.inbox}. "
            "For a new mapping, rename that file or name another folder."
        )


def listed_files(paths: Sequence[Path], project: Project) -> list[Path]:
    """The files, and those within the folders."""
    if missing := [str(path) for path in paths if not (path.is_file() or path.is_dir())]:
        raise UsageError(f"There is no file {', '.join(missing)}.")
    return [file for path in paths for file in (_within(path, project) if path.is_dir() else [path])]


def copy_in(project: Project, files: Sequence[Path]) -> None:
    """Two files of one name are both kept."""
    project.inbox.mkdir(parents=True, exist_ok=True)
    for file in files:
        if file.resolve().is_relative_to(project.inbox.resolve()):
            continue
        stem, dot, suffixes = file.name.partition(".")
        names = itertools.chain([file.name], (f"{stem} ({n}){dot}{suffixes}" for n in itertools.count(2)))
        targets = (project.inbox / name for name in names)
        target = next(path for path in targets if not path.exists() or filecmp.cmp(path, file, shallow=False))
        shutil.copyfile(file, target)


def _within(folder: Path, project: Project) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        is_wanted = not is_litter(path.relative_to(folder).as_posix())
        if path.is_file() and is_wanted and path.resolve() != project.settings.resolve():
            yield path
