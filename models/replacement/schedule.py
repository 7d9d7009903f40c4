"""What planned replacements say of a fleet's practice: when pieces are due, and whether by a schedule."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from models.distributions import Floats
from models.replacement.piece import Plan

Flags = NDArray[np.bool_]

FEWEST = 5  # planned replacements from which a habit can be told
_WEIBULL_HALF = 1.5  # the shortest half of a Weibull's log ages is this over its shape
_PERIOD, _MOST_PERIODS = 50, 10  # replacements in a period over which one schedule is taken to hold
_HALVES = 2.5  # this many shortest halves from the middle are 3.4 standard deviations of a normal
_EARLY, _LATE = math.log(1.1), math.log(1.5)  # the least slack that any schedule is allowed


def plan_of(entry: Floats, exit_age: Floats, is_planned: Flags) -> Plan:
    """Kaplan and Meier's estimate of the age at which a piece is due, with failures as the censoring."""
    ages, due = np.unique(exit_age[is_planned], return_counts=True)
    at_risk = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(exit_age), ages)
    return Plan(ages, -np.diff(np.cumprod(1 - due / at_risk), prepend=1.0))


def on_schedule(intervals: Floats, shape: float) -> Flags:
    """Which planned replacements keep to a schedule. They are the columns, in order of date, and each row
    is one way to measure their intervals, such as miles or days.

    Replacing on condition scatters the ages as widely as the failures that it forestalls, whose Weibull
    `shape` is given. So a period has a schedule if its intervals are at least twice as close as that.
    A schedule also covers the periods next to its own, since it may have changed in either.
    """
    kept, close = np.zeros(intervals.shape[1], dtype=bool), _WEIBULL_HALF / shape / 2
    for logs in np.log(np.where(intervals > 0, intervals, np.nan)):
        for period, near, widest in _periods(kept.size, close):
            middle, width = _shortest_half(logs[period])
            if width <= widest:
                off, slack = logs[near] - middle, _HALVES * width
                kept[near] |= (off >= -max(slack, _EARLY)) & (off <= max(slack, _LATE))
    return kept


def _periods(count: int, close: float) -> Iterator[tuple[slice, slice, float]]:
    """Each with the replacements that its schedule would cover, and how close its own must be."""
    edges = np.linspace(0, count, min(max(count // _PERIOD, 1), _MOST_PERIODS) + 1).astype(int).tolist()
    if count < _PERIOD:  # a few scattered ages can come loosely together by chance
        close = min(close, max(close * math.sqrt(count / _PERIOD), 2 * _EARLY))
    for start, end in pairwise(edges):
        yield slice(start, end), slice(max(2 * start - end, 0), 2 * end - start), close
    # A schedule that was soon dropped, or is still new, fills no period. So few must be closer to count.
    yield slice(2 * FEWEST), slice(edges[1] // 2), min(close, _EARLY)
    yield slice(-2 * FEWEST, None), slice(count - edges[1] // 2, None), min(close, _EARLY)


def _shortest_half(values: Floats) -> tuple[float, float]:
    """The middle and the width of the shortest stretch that holds most of the values."""
    values = np.sort(values[~np.isnan(values)])
    if values.size < FEWEST:
        return math.nan, math.inf
    half = values.size // 2
    widths = values[half:] - values[: values.size - half]
    first = int(widths.argmin())
    return float(values[first] + widths[first] / 2), float(widths[first])
