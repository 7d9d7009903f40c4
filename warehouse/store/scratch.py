"""The folder in which a build is made."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from warehouse.project import Project
from warehouse.store.swap import undo_half_swap

_PREFIX = "build-"


@contextmanager
def scratch_folder(project: Project) -> Iterator[Path]:
    """A new folder for one build. The caller holds the lock, so any other is a killed run's."""
    for leftover in project.state.glob(f"{_PREFIX}*"):
        undo_half_swap(leftover, project.warehouse)
        _remove(leftover)
    # DuckDB takes what follows a `?` for a URL's query, and cannot write a file whose path has one.
    is_usable = "?" not in str(project.state.resolve())
    # The name is unique because DuckDB would replay a crashed build's log onto a file of the same name.
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=project.state if is_usable else None)).absolute()
    try:
        if not is_usable:
            (project.state / folder.name).symlink_to(folder)
        yield folder
    finally:
        _remove(project.state / folder.name)


def _remove(folder: Path) -> None:
    if not folder.is_symlink():
        shutil.rmtree(folder, ignore_errors=True)
        return
    if (target := folder.readlink()) == Path(tempfile.gettempdir(), folder.name):  # else it is not ours
        shutil.rmtree(target, ignore_errors=True)
    folder.unlink()
