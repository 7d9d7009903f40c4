"""A hash of everything that results depend on, so that a night with nothing new can end early."""

import hashlib
import importlib.metadata
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from flows.settings import Settings
from flows.stage import Job
from flows.stages.loading import ledger_fingerprint
from warehouse.store import Store
from warehouse.tables import records


def version() -> str:
    try:
        return importlib.metadata.version("fleetlife")
    except importlib.metadata.PackageNotFoundError:
        return "source"


def recorded_settings(settings: Settings) -> str:
    """Without `on_finish`, which may hold a token that the warehouse's readers should not see."""
    return settings.model_dump_json(exclude={"run": {"on_finish"}})


def fingerprint(store: Store, job: Job, stages: Sequence[str] | None) -> str:
    parts = (
        ledger_fingerprint(store),
        job.settings.model_dump_json(exclude={"run"}),
        job.settings.run.seed,
        job.as_of,
        _records_after_today(store, job),
        stages,
        program_digest(),
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _records_after_today(store: Store, job: Job) -> list[int]:
    """A record dated in the future starts to count when its day comes."""
    return [
        store.query(f"SELECT count(*) FROM {table.name} WHERE date > ?", [job.today]).item()
        for table in (records.WORK_ORDERS, records.METER_READINGS, records.PART_ISSUES)
    ]


@cache
def program_digest() -> str:
    """The source itself, because an install from git changes without a new version number."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for package in ("flows", "models", "transforms", "warehouse"):
        for path in sorted((root / package).rglob("[!.]*.*")):
            if "__pycache__" not in path.parts and path.is_file():
                digest.update(path.read_bytes())
    return digest.hexdigest()
