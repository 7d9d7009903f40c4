"""Reliability, availability and maintainability against age, and the age at which wear ends a life."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression
from scipy.special import stdtrit

from models.arrays import Floats, floats

_FEWEST_BINS = 3


def mission_reliability(shape: ArrayLike, scale: ArrayLike, age: ArrayLike, mission: ArrayLike) -> Floats:
    """The chance of no failure from `age` to `age + mission`, when M(t) = (t / scale)^shape.

    That is exp(−λ((t + s)^β − t^β)) with λ = scale^−shape.
    """
    shape, scale, age = floats(shape), floats(scale), floats(age)
    return np.exp((age / scale) ** shape - ((age + floats(mission)) / scale) ** shape)


def wear_out_age(ages: Floats, burden: Floats, weight: Floats, threshold: float) -> float | None:
    """The age at which a burden that grows with wear passes its threshold, or None.

    The burden (failures, downtime or labour per unit of use) is known at the middle `ages` of some
    bins. It is taken from the first bin that is within the threshold, must rise significantly from
    there, and is smoothed so that it never falls: neither early failures nor one bad bin end a life.
    """
    within = np.flatnonzero(burden <= threshold)
    if not within.size or ages.size - within[0] < _FEWEST_BINS:
        return None
    ages, burden, weight = (values[within[0] :] for values in (ages, burden, weight))
    smooth = floats(isotonic_regression(burden, weights=weight).x)
    past = np.flatnonzero(smooth > threshold)
    if past.size < 2 or not _rises(ages, burden, weight):
        return None
    around = slice(max(past[0] - 1, 0), past[0] + 1)
    return float(np.interp(threshold, smooth[around], ages[around]))


def _rises(ages: Floats, burden: Floats, weight: Floats) -> bool:
    """A one-sided test at 5% of the weighted slope."""
    ages, burden = (values - np.average(values, weights=weight) for values in (ages, burden))
    spread = weight @ ages**2
    slope = weight @ (ages * burden) / spread
    variance = weight @ (burden - slope * ages) ** 2 / (ages.size - 2) / spread
    return bool(slope > stdtrit(ages.size - 2, 0.95) * np.sqrt(variance))


def ages_at_counts(events: Floats, start: Floats, end: Floats, most: int) -> Floats:
    """The ages at which the mean count per window reaches 1, 2, ... `most`; NaN where it does not."""
    events = np.sort(events)
    reached = np.searchsorted(np.cumsum(1 / _watching(start, end, events)), np.arange(1, most + 1) - 1e-9)
    return floats(np.append(events, np.nan)[reached])


def median_age(events: Floats, start: Floats, end: Floats) -> float:
    """The Kaplan-Meier median of windows that end in these events or are censored; NaN if not reached."""
    ages, surviving = kaplan_meier(events, start, end)
    return float(np.append(ages, np.nan)[np.count_nonzero(surviving > 0.5 + 1e-12)])


def kaplan_meier(events: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The ages of the events, and the share that outlasts each."""
    ages, counts = np.unique(events, return_counts=True)
    return ages, np.cumprod((1 - counts / _watching(start, end, ages)).clip(min=0))


def _watching(start: Floats, end: Floats, ages: Floats) -> Floats:
    """How many windows (start, end] hold each age, and at least 1."""
    held = np.searchsorted(np.sort(start), ages) - np.searchsorted(np.sort(end), ages)
    return np.where(ages > 0, held, np.count_nonzero(start == 0)).clip(min=1).astype(float)
