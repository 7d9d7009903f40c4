"""Stretches of a unit's life from which the cost records are missing."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Ints
from models.life.panel import CostRecords
from models.life.screening import is_silent, usual_count

_SHORTEST_DAYS = 330  # longer than any off-season
_FLEET_GAP_RATIO = 4  # to the usual gap, so that costs posted once a year are not all gaps
_FLEET_ORDERS_MISSED = 15


@dataclass(frozen=True, slots=True)
class Gaps:
    """Stretches (start, end] of age, and the day on which each begins."""

    unit: Ints
    start: Floats
    end: Floats
    day: Floats


def missing_stretches(records: CostRecords, first_day: Floats, last_day: Floats, order_day: Floats) -> Gaps:
    """About a year or more without a cost, on one unit or the whole fleet, where chance would give some.

    Each unit has one window, watched from `first_day` to `last_day`, and orders are sorted by unit and day.
    """
    units = np.concatenate([records.window_unit, records.order_unit, records.window_unit])
    order = np.argsort(units, kind="stable")
    unit = units[order]
    age = np.concatenate([records.start, records.age, records.end])[order]
    day = np.concatenate([first_day, order_day, last_day])[order]
    long = np.flatnonzero((np.diff(day) >= _SHORTEST_DAYS) & (np.diff(unit) == 0) & (np.diff(age) > 0))
    unit, start, end, since, until = unit[long], age[long], age[long + 1], day[long], day[long + 1]

    usual = usual_count(records.start, records.end, records.age)
    expected = np.bincount(records.window_unit, usual(records.end) - usual(records.start), records.units)
    orders = np.bincount(records.order_unit, minlength=records.units).astype(np.float64)
    silent = is_silent(unit, orders, np.asarray(expected, np.float64), usual(end) - usual(start))
    found = [(unit[silent], start[silent], end[silent], since[silent])]
    for first, last in _fleet_gaps(np.concatenate([order_day, [first_day.min(), last_day.max()]])):
        days = [np.clip(edge, since, until) for edge in (first, last)]
        low, high = (start + (end - start) * (edge - since) / (until - since) for edge in days)
        if np.sum(usual(high) - usual(low)) >= _FLEET_ORDERS_MISSED:
            missed = ~silent & (high > low)
            found.append((unit[missed], low[missed], high[missed], days[0][missed]))
    return Gaps(*(np.concatenate(column) for column in zip(*found, strict=True)))


def without(records: CostRecords, gaps: Gaps) -> CostRecords:
    """The records with those stretches no longer watched."""
    unit = np.concatenate([records.window_unit, gaps.unit])
    start, end = np.concatenate([records.start, gaps.end]), np.concatenate([records.end, gaps.start])
    by_start, by_end = np.lexsort((start, unit)), np.lexsort((end, unit))
    start = start[by_start]
    return replace(records, window_unit=unit[by_start], start=start, end=np.maximum(end[by_end], start))


def _fleet_gaps(days: Floats) -> list[tuple[float, float]]:
    days = np.unique(days)
    lengths = np.diff(days)
    if not lengths.size:
        return []
    long = np.flatnonzero(lengths >= max(_SHORTEST_DAYS, _FLEET_GAP_RATIO * float(np.median(lengths))))
    return [(float(days[index]), float(days[index + 1])) for index in long]
