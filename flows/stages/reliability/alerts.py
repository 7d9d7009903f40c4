"""Which series have lately departed from their own past. Pooled, so that more series raise the bar."""

from flows.stage import Analysis, Context, Tables
from flows.stages.reliability.settings import with_settings
from transforms.reliability.alerts import alert_rows
from warehouse.tables.reliability import ALERTS
from warehouse.tables.timeline import AGE_TRACKS, FAILURES, FLEETS


def compute(tables: Tables, context: Context) -> Tables:
    if context.as_of is None or tables[AGE_TRACKS].is_empty():
        return {}
    fleets = with_settings(tables[FLEETS], context, "burn_in", "false_alert_rate")
    return {ALERTS: ALERTS.frame(alert_rows(tables[FAILURES], tables[AGE_TRACKS], fleets, context.as_of))}


STAGE = Analysis(
    "alerts",
    reads=(
        FLEETS.only("fleet", "watched_until"),
        FAILURES.only("fleet", "component", "age", "date", "is_entry"),
        AGE_TRACKS,
    ),
    writes=(ALERTS,),
    compute=compute,
    pooled=True,
)
