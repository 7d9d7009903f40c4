"""Downtime that overlaps, and closing dates that are only paperwork. Days count from 1970."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LONGEST_HOURS = 1e6
_UNITS_APART = 2**36  # seconds, more than any span of dates
_BUSY_DAY = 3  # times the mean day's closures; orders close on working days, and more on some than others
_CHANCE = 0.002  # that a sound project has any such day


def not_yet_counted(unit: Ints, day: Ints, hours: Floats) -> Floats:
    """Each spell's hours past the end of its unit's spells of earlier days. Rows are sorted by unit and day.

    Records have no time of day, so each spell runs from the start of its day. NaN stays NaN.
    """
    start = unit * _UNITS_APART + day * 86_400
    end = start + np.rint(np.nan_to_num(hours).clip(max=_LONGEST_HOURS) * 3600).astype(np.int64)
    first_of_day = np.maximum.accumulate(np.where(np.diff(start, prepend=-1) != 0, np.arange(len(start)), 0))
    counted_until = np.append(0, np.maximum.accumulate(end))[first_of_day]
    return np.asarray(hours - (counted_until - start).clip(min=0) / 3600, dtype=float).clip(min=0)


def closed_in_bulk(opened: Floats, closed: Floats, days: float) -> NDArray[np.bool_]:
    """Of jobs that stayed open long: those closed on a day that ends far more of them than chance would.

    Jobs opened on one day count as one, since a batch may well be done together. The rate is that of the
    year around the day, or of all `days` if that is higher.
    """
    ends, counts = np.unique(np.unique(np.column_stack([closed, opened]), axis=0)[:, 0], return_counts=True)
    total = np.append(0, np.cumsum(counts))
    nearby = total[ends.searchsorted(ends + 182, "right")] - total[ends.searchsorted(ends - 182)]
    rate = _BUSY_DAY * np.maximum(nearby / min(days, 365), total[-1] / days)
    return np.isin(closed, ends[(counts >= 3) & (days * special.pdtrc(counts - 1, rate) < _CHANCE)])
