"""A hash of everything that results depend on, so that a night with nothing new can end early."""

import hashlib
from collections.abc import Sequence

from flows.settings import Settings
from flows.stage import Job
from flows.version import program_digest
from warehouse.inbox.ledger import ledger_fingerprint
from warehouse.store.database import Store
from warehouse.tables import inputs


def recorded_settings(settings: Settings) -> str:
    """Without `on_finish`, which may hold a token that the warehouse's readers should not see."""
    return settings.model_dump_json(exclude={"run": {"on_finish"}})


def fingerprint(store: Store, job: Job, stages: Sequence[str] | None) -> str:
    parts = (
        ledger_fingerprint(store),
        job.settings.model_dump_json(exclude={"run"}),
        job.settings.run.seed,
        job.settings.assumptions,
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
        for table in (inputs.WORK_ORDERS, inputs.METER_READINGS, inputs.PART_ISSUES)
    ]
