"""Tells a gap in the records that chance explains from one that it does not. Days are whole numbers."""

import math

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.int64]

_MONTHS = 60  # days; a stray is at least this far from all other records
_MOST_STRAYS = 10
_FEW_DAYS = 10  # with fewer days of records, a cluster proves nothing, and a gap must also pass a year


def chance_of_gap(gap: float, others: Days) -> float:
    """The chance of a gap this many times the longest of the others, if records come at random.

    For n exponential gaps of any rate, P(a new one > k × their longest) = 1 / C(n + k, n). Measuring
    against the longest keeps weekends, month ends and seasons from looking like silences.
    """
    if len(others) == 0 or gap < 2 * others.max():
        return 1.0
    count, ratio = len(others), gap / others.max()
    return math.exp(math.lgamma(count + 1) + math.lgamma(ratio + 1) - math.lgamma(count + ratio + 1))


def last_believed(days: Days, records: Days) -> int:
    """The last of the sorted distinct days once strays are set aside. `records` counts each day's."""
    gaps = np.diff(days)
    for kept in range(max(len(days) - _MOST_STRAYS, 2), len(days)):
        if gaps[kept - 1] < _MONTHS:
            continue
        are_lone = (gaps[kept - 1 :] >= _MONTHS).all() and (records[kept:] == 1).all()
        are_few = records[kept:].sum() <= min(_MOST_STRAYS, records.sum() / 500)
        is_minority = 2 * (len(days) - kept) < kept
        if (are_lone or are_few) and is_minority and _is_unexplained(gaps[kept - 1], days[:kept], 0.002):
            return int(days[kept - 1])
    return int(days[-1])


def first_believed(days: Days, records: Days) -> int:
    return -last_believed(-days[::-1], records[::-1])


def fell_silent(days: Days, until: int) -> bool:
    """Whether the records stop for longer than chance explains. Two weeks may be a holiday."""
    silence = until - days[-1]
    return bool(silence > 14 and _is_unexplained(silence, days, 0.001))


def began_late(days: Days, since: int) -> bool:
    """Whether the records begin later than chance explains."""
    wait = days[0] - since
    return bool(wait > 90 and _is_unexplained(wait, -days[::-1], 0.01))


def _is_unexplained(gap: float, days_before: Days, level: float) -> bool:
    if len(days_before) < _FEW_DAYS and gap <= 366:
        return False
    within_two_years = int(np.searchsorted(days_before, days_before[-1] - 730))
    recent = days_before[max(0, min(within_two_years - 1, len(days_before) - 31)) :]
    return chance_of_gap(gap, np.diff(recent)) < level
