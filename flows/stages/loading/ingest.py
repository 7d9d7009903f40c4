"""Takes new files from the inbox into `raw`."""

import hashlib
from collections.abc import Sequence
from functools import partial
from importlib import metadata
from pathlib import PurePosixPath

from flows.settings.sources import Source
from flows.stage import Job
from warehouse.intake import Intake, Policy
from warehouse.readers.sheets import Hints
from warehouse.store import Store


def ingest(store: Store, job: Job) -> None:
    sources = job.settings.sources
    reading = [_version(), *((source.files, source.encoding, source.separator) for source in sources)]
    retry_key = hashlib.sha256(repr(reading).encode()).hexdigest()[:12]
    policy = Policy(
        partial(_hints, sources), partial(_is_ignored, sources), partial(_is_mapped, sources), retry_key
    )
    Intake(store, job.project.inbox, job.run_id, policy).take()


def entry_for(sources: Sequence[Source], file: str, member: str | None, sheet: str | None) -> int | None:
    """The place of the first `[[sources]]` entry that reads a sheet."""
    names = _names(file, member)
    return next((at for at, source in enumerate(sources) if source.matches(names, sheet)), None)


def _names(file: str, member: str | None) -> set[str]:
    """A file answers to its path and its name, packed or not."""
    paths = [file, member, f"{file}/{member}"] if member else [file]
    paths += [path.rpartition(".")[0] for path in paths if path.lower().endswith((".gz", ".bz2", ".xz"))]
    return {name for path in paths for name in (path, PurePosixPath(path).name)}


def _hints(sources: Sequence[Source], file: str, member: str | None) -> Hints:
    at = entry_for(sources, file, member, None)
    return Hints() if at is None else Hints(sources[at].encoding, sources[at].separator)


def _is_mapped(sources: Sequence[Source], file: str) -> bool:
    return any(source.matches(_names(file, None), source.sheet) for source in sources)


def _is_ignored(sources: Sequence[Source], file: str) -> bool:
    """Only a file that no earlier entry could want, for a sheet or as a zip, is left unopened."""
    names = _names(file, None)
    for source in sources:
        if source.matches(names, source.sheet):
            return source.ignore and source.sheet is None and not file.lower().endswith(".zip")
    return False


def _version() -> str:
    try:
        return metadata.version("fleetlife")
    except metadata.PackageNotFoundError:
        return ""
