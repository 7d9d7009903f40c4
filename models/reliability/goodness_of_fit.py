"""Goodness of fit: whether failures fall where a fitted model expects them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability.estimates import SIGNIFICANCE
from models.reliability.segments import Flags, Ints, Texts, edges, first_that, places, runs, sorting, total

FEWEST_FAILURES = 20
TOLERABLE = 0.05  # the share of failures that a model may misplace and still be called approximate
_MOST_BANDS = 10
_BEYOND_DOUBT = 0.01


@dataclass(frozen=True, slots=True)
class Misfit:
    """`misplaced` is the share of failures that would have to move to another band to match the model."""

    p_value: Floats
    misplaced: Floats


@dataclass(frozen=True, slots=True)
class Stretches:
    """Windows on the scale of a model's cumulative hazard, where events come at the rate `weight`."""

    series: Ints
    start: Floats
    end: Floats
    weight: Floats | float = 1.0


@np.errstate(all="ignore")
def misfit(series: Ints, events: Floats, watched: Stretches, parameters: Ints, allowance: Floats) -> Misfit:
    """The deviance of observed from expected events in up to ten bands of equal counts."""
    size = len(allowance)
    count = np.bincount(series, minlength=size)
    seen, expected = np.zeros((2, _MOST_BANDS + 1, size))
    for band, top in enumerate(_band_tops(series, events, size).T, 1):
        seen[band] = total(series, events <= top[series], size)
        below = np.clip(top[watched.series], watched.start, watched.end) - watched.start
        expected[band] = total(watched.series, watched.weight * below, size)
    seen, expected = np.diff(seen, axis=0), np.diff(expected * count / expected[-1], axis=0)
    deviance = 2 * sum(special.xlogy(seen, seen / np.maximum(expected, 1e-3)))
    freedom = (seen > 0).sum(axis=0) - parameters
    is_tested = (count >= FEWEST_FAILURES) & (freedom > 0)
    p_value = special.chdtrc(freedom, np.maximum(deviance, 0) / allowance)
    return Misfit(np.where(is_tested, p_value, np.nan), sum(np.abs(seen - expected)) / (2 * count))


def _band_tops(series: Ints, events: Floats, size: int) -> Floats:
    """Series × bands. A top lies halfway to the next greater value, which suits values that were rounded."""
    bounds = edges(series, size)
    count, parts = np.diff(bounds)[:, None], runs(bounds)
    ordered = np.append(events[sorting(events, parts)], np.inf)
    reached = np.minimum(count * np.arange(1, _MOST_BANDS + 1) // np.clip(count // 8, 4, _MOST_BANDS), count)
    last = ordered[bounds[:-1, None] + reached - 1]
    greater = places(ordered, parts, last.ravel(), runs(np.arange(size + 1) * _MOST_BANDS)).reshape(
        last.shape
    )
    return np.where(greater < bounds[1:, None], (last + ordered[greater]) / 2, np.inf)


def verdicts(p_value: Floats, is_far_off: Flags) -> Texts:
    return first_that(
        len(p_value),
        (np.isnan(p_value), "untested"),
        (p_value >= SIGNIFICANCE, "good"),
        (is_far_off & (p_value < _BEYOND_DOUBT), "poor"),
        (p_value < SIGNIFICANCE, "approximate"),
    )
