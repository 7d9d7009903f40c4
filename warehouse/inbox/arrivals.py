"""Lists the inbox, and tells finished files from those still being written."""

import contextlib
import hashlib
import os
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

SETTLE_SECONDS = 1.5


@dataclass(frozen=True, slots=True)
class Arrival:
    """`name` is the path within the inbox, and `stamp` changes whenever the file is written."""

    name: str
    path: Path
    stamp: str
    size: int
    written_at: float

    def has_changed(self) -> bool:
        return _arrival(self.name, self.path).stamp != self.stamp

    def sha256(self, size: int | None = None) -> str:
        """The hash of the file, or of its first bytes."""
        digest, left = hashlib.sha256(), self.size if size is None else size
        with self.path.open("rb") as file:
            while block := file.read(min(left, 1 << 22)):
                digest.update(block)
                left -= len(block)
        return digest.hexdigest()


def list_inbox(inbox: Path) -> list[Arrival]:
    """Every file under the inbox, by name."""
    return sorted((_arrival(_name(path, inbox), path) for path in _files(inbox, set())), key=lambda a: a.name)


def still_arriving(arrivals: Collection[Arrival]) -> set[str]:
    """Those that a program has open for writing, or that change before they have been quiet for a moment."""
    if not arrivals:
        return set()
    settle = float(os.environ.get("FLEETLIFE_SETTLE_SECONDS", SETTLE_SECONDS))
    ages = (time.time() - arrival.written_at for arrival in arrivals)
    time.sleep(max(0, *(min(settle, settle - age) for age in ages)))
    written = _open_for_writing()
    return {a.name for a in arrivals if os.path.realpath(a.path) in written or a.has_changed()}


def _files(folder: Path, above: set[Path]) -> Iterator[Path]:
    """Links are followed, but not in circles. A folder that cannot be listed is given as a file."""
    try:
        paths = [] if folder.resolve() in above else list(folder.iterdir())
    except OSError:
        paths = []
        yield from [folder] if above else []
    for path in paths:
        if path.is_dir():
            yield from () if path.name.startswith(".") else _files(path, above | {folder.resolve()})
        elif path.is_file() or not path.exists():  # a broken link is reported, a pipe passed over
            yield path


def _name(path: Path, inbox: Path) -> str:
    return os.fsencode(path.relative_to(inbox).as_posix()).decode("utf-8", "backslashreplace")


def _arrival(name: str, path: Path) -> Arrival:
    try:
        facts = path.stat()
    except OSError:
        return Arrival(name, path, "", 0, 0)
    stamp = f"{facts.st_size} {facts.st_mtime_ns} {facts.st_ctime_ns}"
    return Arrival(name, path, stamp, facts.st_size, facts.st_mtime)


def _open_for_writing() -> set[str]:
    """Only Linux tells. Windows refuses to open a file that is being copied, which serves as well."""
    import psutil

    paths: set[str] = set()
    for process in psutil.process_iter() if psutil.LINUX else ():
        with contextlib.suppress(psutil.Error, OSError):
            # A spreadsheet holds a finished file open as `r+`, but so do some copiers; a lock file tells.
            for file in process.open_files():
                if getattr(file, "mode", "r") != "r" and not _is_being_viewed(Path(file.path)):
                    paths.add(file.path)
    return paths


def _is_being_viewed(path: Path) -> bool:
    return any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#"))
