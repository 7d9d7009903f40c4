"""Stretches of a unit's life from which the records are missing."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, ratio, sums
from models.history.cells import Cells
from models.history.records import Lines, Units, Windows
from models.history.screening import watched_below

_SHORTEST_DAYS = 330  # longer than any off-season
_FLEET_GAP_RATIO = 4  # to the usual gap, so that costs posted once a year are not all gaps
FLEET_JOBS_MISSED = 15
_SILENCE_CHANCE = 1e-5
_UNIT_SHAPE = 4.0  # of the gamma prior on a unit's own rate of jobs


@dataclass(frozen=True, slots=True)
class Gaps:
    """Stretches of age, the day on which each begins, and whether it is the whole fleet's."""

    windows: Windows
    day: Floats
    is_fleet_wide: Flags


def missing_stretches(units: Units, visits: Lines) -> Gaps:
    """About a year or more without a job, on one unit or the whole fleet, where chance would give some.

    A unit's own rate comes from the rest of its record, so that a good
    unit is not mistaken for a missing one.
    """
    unit, day, age = visits.unit, visits.day, visits.age
    count, each = len(units.start), np.arange(len(units.start))
    order = np.argsort(np.concatenate([each, unit, each]), kind="stable")
    owner = np.concatenate([each, unit, each])[order]
    ages, days = (
        np.concatenate(parts)[order]
        for parts in ((units.start, age, units.end), (units.first, day, units.last))
    )
    long = np.flatnonzero((np.diff(days) >= _SHORTEST_DAYS) & (np.diff(owner) == 0) & (np.diff(ages) > 0))
    owner, start, end, since, until = owner[long], ages[long], ages[long + 1], days[long], days[long + 1]
    if not long.size:
        return Gaps(Windows(owner, start, end), since, np.zeros(0, dtype=bool))

    edges = np.linspace(units.start.min(), units.end.max(), 11)
    rates = ratio(np.histogram(age, edges)[0], np.diff(watched_below(units.start, units.end, edges)))
    running = np.append(0, np.cumsum(rates * np.diff(edges)))

    def usual(low: Floats, high: Floats) -> Floats:
        return np.asarray(np.interp(high, edges, running) - np.interp(low, edges, running))

    outside = (usual(units.start, units.end)[owner] - usual(start, end)).clip(min=0) + _UNIT_SHAPE
    jobs = sums(unit, np.ones(len(unit)), count)[owner] + _UNIT_SHAPE
    is_silent = -jobs * np.log1p(usual(start, end) / outside) < np.log(_SILENCE_CHANCE)
    found = []
    for first, last in fleet_gaps(np.append(day, [units.first.min(), units.last.max()])):
        opens, closes = (np.clip(edge, since, until) for edge in (first, last))
        low, high = (start + (end - start) * (edge - since) / (until - since) for edge in (opens, closes))
        if usual(low, high).sum() >= FLEET_JOBS_MISSED:
            missed = high > low
            found.append((owner[missed], low[missed], high[missed], opens[missed], missed[missed]))
            is_silent &= closes - opens < (until - since) - _SHORTEST_DAYS
    found.append(
        (owner[is_silent], start[is_silent], end[is_silent], since[is_silent], ~is_silent[is_silent])
    )
    owner, start, end, since, is_wide = (np.concatenate(column) for column in zip(*found, strict=True))
    return Gaps(Windows(owner, start, end), since, is_wide)


def shares_missing(cells: Cells, gaps: Gaps | None) -> tuple[Floats, Floats]:
    """Of each cell: the share in a silence of its unit, and in a gap of the whole fleet."""
    used = cells.end - cells.start
    if not gaps or not gaps.day.size:
        return 0 * used, 0 * used
    silent, missing = (
        ratio(cells.usage_in(gaps.windows.where(which)), used).round(9).clip(max=1)
        for which in (~gaps.is_fleet_wide, gaps.is_fleet_wide)
    )
    return silent, missing


def fleet_gaps(days: Floats) -> list[tuple[float, float]]:
    """The first and last day of each long stretch between these days."""
    days = np.unique(days)
    lengths = np.diff(days)
    if lengths.max(initial=0) < _SHORTEST_DAYS:
        return []
    long = np.flatnonzero(lengths >= max(_SHORTEST_DAYS, _FLEET_GAP_RATIO * float(np.median(lengths))))
    return [(float(days[index]), float(days[index + 1])) for index in long]
