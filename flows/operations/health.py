"""Whether a project needs attention, judged from its list of runs."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import polars as pl

from flows.settings.run import RunSettings


def problems_of(runs: pl.DataFrame, settings: RunSettings, now: datetime) -> Iterator[str]:
    """`runs` are those that have ended, oldest first."""
    if runs.is_empty():
        yield "No run has ended yet. Start one with `fleetlife run`."
        return
    last, good = runs.row(-1, named=True), runs.filter(status="succeeded")
    if last["status"] == "failed":
        yield f"The last run failed. {last['error']}"
    if good.height:
        yield from _staleness(good, settings, now)


def _staleness(good: pl.DataFrame, settings: RunSettings, now: datetime) -> Iterator[str]:
    last = good.row(-1, named=True)
    if last["records"] == 0:
        yield "No records are loaded. Put exports in the inbox; `fleetlife check` shows how they are read."
    hours = (now - last["finished_at"]) / timedelta(hours=1)
    if 0 < settings.stale_run_hours < hours:
        yield f"Stale: no run has succeeded for {hours:,.0f} hours (`stale_run_hours`). Check the schedule."
    days = (now - _last_arrival(good)) / timedelta(days=1)
    if 0 < settings.stale_export_days < days:
        yield f"Stale: no new records for {days:,.0f} days (`stale_export_days`). Check the exports."
    if last["as_of"] and 0 < settings.stale_record_days < (now.date() - last["as_of"]).days:
        yield f"Stale: the results are as of {last['as_of']} (`stale_record_days`). Check the exports."


def _last_arrival(good: pl.DataFrame) -> datetime:
    """An export that only repeats old rows is no arrival: the records must grow, or reach a later date."""
    records, as_of = pl.col("records"), pl.col("as_of")
    is_news = (records > records.shift()).fill_null(True) | (as_of > as_of.shift()).fill_null(False)
    arrival: datetime = good.filter(is_news)["finished_at"][-1]
    return arrival
