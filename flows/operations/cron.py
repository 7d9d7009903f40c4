"""Checks a cron expression and a time zone."""

import difflib
import zoneinfo
from datetime import datetime

import tzlocal

from flows.console import messages
from warehouse.errors import UsageError


def zone_named(name: str | None) -> str:
    """The time zone's proper name; by default the machine's, or UTC where that has no name."""
    known = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
    if name is None:
        if own := known.get(_own_zone().lower()):
            return own
        messages.print("This machine's time zone has no name, so the schedule is in UTC. Give --timezone.")
        return "UTC"
    if name.lower() not in known:
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
        raise UsageError(f"--timezone {name} is not a time zone. The nearest is {known[nearest]}.")
    return known[name.lower()]


def _own_zone() -> str:
    try:
        return tzlocal.get_localzone_name() or ""
    except (LookupError, ValueError, OSError):
        return ""


async def next_time(cron: str, zone: str) -> datetime:
    """As Prefect's scheduler works it out."""
    from prefect.server.schemas.schedules import CronSchedule

    try:
        return (await CronSchedule(cron=cron, timezone=zone).get_dates(n=1))[0]
    except (ValueError, IndexError):
        raise UsageError(
            f'--cron "{cron}" is not a schedule that comes round. Give the minute, hour, day, month and '
            'weekday, as in "0 4 * * *" for 04:00 every day.'
        ) from None
