"""Moves a build's finished files into the project's `out` folder."""

import contextlib
import shutil
import time
from pathlib import Path

from warehouse.project import Project
from warehouse.store.renaming import rename
from warehouse.store.swap import sync

_MARK_SECONDS = 24 * 3600


def deliver(outbox: Path, project: Project) -> list[str]:
    """Replace each file whole. Returns a message for each that could not take its usual name."""
    notes = []
    names = sorted(path.relative_to(outbox) for path in outbox.rglob("*") if path.is_file())
    for name in names:
        source, target = outbox / name, project.out / name
        beside = target.with_stem(f"{target.stem}-new")
        if not _is_open_in_office(target) and _replace(source, target):
            _remove(beside)
        elif _replace(source, beside):
            notes.append(f"{target} is open or locked, so the new one is beside it: {beside.name}.")
        else:
            notes.append(
                f"{target} could not be written. Close it, or check the folder and the disk, and run again."
            )
    if not notes:
        with contextlib.suppress(OSError):
            _receipt(project).write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
    return notes


def is_behind(project: Project) -> bool:
    """Whether some file of the published results never reached `out`."""
    return not _receipt(project).exists()


def is_delivered(project: Project) -> bool:
    """Whether all files of the published results reached `out`, and are still there."""
    if is_behind(project):
        return False
    names = _receipt(project).read_text(encoding="utf-8").splitlines()
    return all((project.out / name).exists() for name in names)


def mark_undelivered(project: Project) -> None:
    _receipt(project).unlink(missing_ok=True)


def _receipt(project: Project) -> Path:
    return project.state / "delivered"


def _is_open_in_office(path: Path) -> bool:
    """Excel and LibreOffice mark an open file with another beside it; only Windows also locks it.

    A crash leaves the mark behind, so it holds the file back for one night at most.
    """
    for mark in (f"~${path.name}", f".~lock.{path.name}#"):
        with contextlib.suppress(OSError):
            if path.exists() and abs(time.time() - path.with_name(mark).stat().st_mtime) < _MARK_SECONDS:
                return True
    return False


def _replace(source: Path, target: Path) -> bool:
    partial = target.with_name(f".{target.name}.partial")  # `out` may be on another disk
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, partial)
        sync(partial)
        rename(partial, target)
    except OSError:
        _remove(partial)
        return False
    return True


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
