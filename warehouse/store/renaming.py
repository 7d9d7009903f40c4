"""Renames on systems that refuse while a file is open. On Windows a virus scanner opens each new file."""

import errno
import shutil
import time
from collections.abc import Callable
from pathlib import Path

_WAITS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)


def patiently(work: Callable[[], object]) -> None:
    """Tries again for six seconds while the system refuses."""
    for seconds in _WAITS:
        try:
            work()
        except PermissionError:
            time.sleep(seconds)
        else:
            return
    work()


def rename(source: Path, target: Path) -> Path:
    """Replaces `target` if it exists: in one step, unless it is on another disk."""
    try:
        patiently(lambda: source.replace(target))
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.move(source, target)
    return target
