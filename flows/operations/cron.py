"""Checks a cron expression and a time zone."""

import asyncio
import difflib
import os
import zoneinfo
from datetime import datetime
from pathlib import Path

from warehouse.errors import UsageError


def zone_named(name: str | None) -> str:
    """The time zone's proper name; by default the machine's, or UTC where that has no name."""
    known = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
    if name is None:
        own = os.environ.get("TZ", "").lstrip(":") or str(Path("/etc/localtime").resolve())
        return known.get(own.rpartition("zoneinfo/")[2].lower(), "UTC")
    if name.lower() not in known:
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
        raise UsageError(f"--timezone {name} is not a time zone. The nearest is {known[nearest]}.")
    return known[name.lower()]


def next_time(cron: str, zone: str) -> datetime:
    """As Prefect's scheduler works it out."""
    from prefect.server.schemas.schedules import CronSchedule

    try:
        return asyncio.run(CronSchedule(cron=cron, timezone=zone).get_dates(n=1))[0]
    except (ValueError, IndexError):
        raise UsageError(
            f'--cron "{cron}" is not a schedule that comes round. Give the minute, hour, day, month and '
            'weekday, as in "0 4 * * *" for 04:00 every day.'
        ) from None
