"""Keeps a project working while another program holds its warehouse.

On Windows a file that DuckDB has open cannot be replaced, and one that it may write cannot even be read.
So each build is also kept aside: as `waiting` until it has replaced the warehouse, and then as `standby`.
"""

import contextlib
import os
import shutil
from pathlib import Path

from warehouse.project import Project
from warehouse.store.renaming import rename
from warehouse.store.swap import copy_rights, sync

OPEN_FILES_ARE_HELD = os.name == "nt"


def is_waiting(project: Project) -> bool:
    """Whether the latest results have yet to replace the warehouse."""
    return project.waiting.exists() and project.warehouse.exists()


def waiting_note(project: Project) -> str:
    return (
        f"{project.warehouse} could not be replaced, so it lacks the latest results: another program has it "
        "open. Close that and run again. fleetlife's commands and the files in `out` have them already."
    )


def is_held(path: Path) -> bool:
    try:
        path.open("rb").close()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def latest_file(project: Project) -> Path:
    """Where the latest results can be read."""
    if is_waiting(project):
        return project.waiting
    return project.standby if project.standby.exists() and is_held(project.warehouse) else project.warehouse


def keep_waiting(project: Project, staged: Path) -> None:
    copy = staged.with_name("waiting")
    shutil.copyfile(staged, copy)
    copy_rights(project.warehouse, copy)
    sync(copy)
    project.waiting.parent.mkdir(exist_ok=True)
    rename(copy, project.waiting)


def stop_waiting(project: Project) -> None:
    """After a swap. If this fails, the next run only publishes the same results again."""
    with contextlib.suppress(OSError):
        if OPEN_FILES_ARE_HELD:
            project.standby.parent.mkdir(exist_ok=True)
            rename(project.waiting, project.standby)
        else:
            project.standby.unlink(missing_ok=True)
            project.waiting.unlink()
