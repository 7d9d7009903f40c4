"""Inbox to `raw` to `clean`."""

from flows.stage import Stage, Step
from flows.stages.loading.clean import clean
from flows.stages.loading.ingest import ingest
from flows.stages.loading.report import inbox_report
from warehouse.intake import ledger_fingerprint
from warehouse.tables.ledger import FILES, INBOX, RAW_ROWS, REJECTS, SPANS
from warehouse.tables.records import RECORDS

__all__ = ["STAGES", "inbox_report", "ledger_fingerprint"]

_LEDGER = (RAW_ROWS, SPANS, FILES, INBOX)

STAGES: tuple[Stage, ...] = (
    Step("ingest", reads=(), writes=_LEDGER, run=ingest),
    Step("clean", reads=_LEDGER, writes=(*RECORDS.values(), REJECTS), run=clean),
)
