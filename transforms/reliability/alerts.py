"""Daily failures and usage of each series, and the alerts that a change in them raises."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from models.distributions import Floats
from models.reliability.change_detection import DAYS_READ, Change, recent_change
from models.reliability.diagnostics import false_discovery_rates
from models.reliability.segments import edges, runs
from models.wording import counted
from transforms.reliability.series import numbers, run_starts
from warehouse.tables.names import ALL, SERIES

_STALE_DAYS = 90  # a fleet whose records ended longer ago than this has no news


def alert_rows(
    failures: pl.DataFrame, tracks: pl.DataFrame, fleets: pl.DataFrame, as_of: date
) -> list[dict[str, Any]]:
    """`fleets` needs `watched_until`, `burn_in` and `false_alert_rate`."""
    fleets = fleets.filter(pl.col("watched_until") >= as_of - timedelta(_STALE_DAYS))
    facts = {row["fleet"]: row for row in fleets.iter_rows(named=True)}
    usage, found, watched = _daily_usage(tracks, fleets), [], 0
    for fleet, component, counts in _daily_failures(failures, fleets):
        watched += 1
        if fleet in usage and (
            change := recent_change(counts, usage[fleet], below=facts[fleet]["false_alert_rate"])
        ):
            found.append((fleet, component, change))
    rates = false_discovery_rates(np.array([change.p_value for _, _, change in found]), watched).tolist()
    return [
        {"fleet": fleet, "q_value": rate, **_alert(fleet, component, change, facts[fleet]["watched_until"])}
        for (fleet, component, change), rate in zip(found, rates, strict=True)
        if rate <= facts[fleet]["false_alert_rate"]
    ]


def _day() -> pl.Expr:
    """The place of `date` among the days read, of which the fleet's last watched day is the last."""
    return DAYS_READ - 1 - (pl.col("watched_until") - pl.col("date")).dt.total_days()


def _daily_failures(failures: pl.DataFrame, fleets: pl.DataFrame) -> Iterator[tuple[str, str, Floats]]:
    counts = (
        failures.lazy()
        .join(fleets.lazy().select("fleet", "watched_until", "burn_in"), on="fleet")
        .with_columns(day=_day())
        .filter(pl.col("day").is_between(0, DAYS_READ - 1), ~pl.col("is_entry").fill_null(False))
        .filter((pl.col("burn_in") == 0) | (pl.col("age") > pl.col("burn_in")))
        .group_by(*SERIES, "day")
        .len()
        .sort(SERIES)
        .collect()
    )
    starts, days, weights = run_starts(counts, SERIES), counts["day"].to_numpy(), numbers(counts["len"])
    parts = runs(np.append(np.flatnonzero(starts), counts.height))
    for (fleet, component), part in zip(counts.select(SERIES).filter(starts).iter_rows(), parts, strict=True):
        yield fleet, component, np.bincount(days[part], weights[part], DAYS_READ).astype(float)


def _daily_usage(tracks: pl.DataFrame, fleets: pl.DataFrame) -> dict[str, Floats]:
    """Each fleet's usage on each day, after `burn_in`. A unit's age is linear between its rows."""
    numbered = fleets.select("fleet", "watched_until", "burn_in").with_row_index("number")
    tracks = tracks.join(numbered, on="fleet", maintain_order="left").with_columns(day=_day())
    tracks = tracks.sort("number", maintain_order=True)
    day, age = tracks["day"].to_numpy(), np.maximum(numbers(tracks["age"]), numbers(tracks["burn_in"]))
    ends = np.flatnonzero(~run_starts(tracks, ("number", "unit_id")) & (day >= 0))
    ends = ends[day[ends] > day[ends - 1]]
    pace = np.maximum(age[ends] - age[ends - 1], 0) / (day[ends] - day[ends - 1])
    first, after = np.clip(day[ends - 1] + 1, 0, DAYS_READ), np.clip(day[ends] + 1, 0, DAYS_READ)
    parts, usage = runs(edges(tracks["number"].to_numpy()[ends].astype(np.intp), fleets.height)), {}
    for fleet, part in zip(fleets["fleet"], parts, strict=True):
        on, off = (np.bincount(days[part], pace[part], DAYS_READ + 1) for days in (first, after))
        usage[fleet] = np.maximum((on - off).cumsum()[:-1], 0.0)
    return usage


def _alert(fleet: str, component: str, change: Change, until: date) -> dict[str, Any]:
    since, is_up = until - timedelta(change.days - 1), change.failures > change.expected
    subject = fleet if component == ALL else f"{component} in {fleet}"
    expected = f"{change.expected:,.0f}" if change.expected >= 10 else f"{change.expected:.1f}"
    advice = "" if is_up else " Check that the exports are complete."
    return {
        "component": component,
        "direction": "up" if is_up else "down",
        "change_date": since,
        "failures": change.failures,
        "expected": change.expected,
        "ratio": change.failures / change.expected if change.expected else None,
        "p_value": change.p_value,
        "message": f"Failures of {subject} are {'up' if is_up else 'down'} since {since}: "
        f"{counted(change.failures, 'failure')} where its past suggests {expected}.{advice}",
    }
