"""The process as it would have been fitted at one origin: a power law, for every series.

The series of a fleet share their windows, so the profile likelihood of each needs only its count, the sum
of its log ages, and one function of the shape per fleet. That function is smooth, and is interpolated.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from models.arrays import Floats, Ints, ratio, sums, weighted

_LOG_SHAPES = np.log([0.25, 6.0])
_NODES, _POINTS = chebyshev.chebpts2(10), np.linspace(-1, 1, 160)
_NODE_SHAPES = np.exp(np.interp(_NODES, [-1, 1], _LOG_SHAPES))
_SHAPES = np.append(1.0, np.exp(np.interp(_POINTS, [-1, 1], _LOG_SHAPES)))
_INTERPOLATE = chebyshev.chebvander(np.interp(np.log(_SHAPES), _LOG_SHAPES, [-1, 1]), 9) @ np.linalg.inv(
    chebyshev.chebvander(_NODES, 9)
)
_CRITICAL = 3.84 / 2  # a gain in log likelihood that is significant at 5%


@dataclass(frozen=True, slots=True)
class AtRisk:
    """The units at an origin: the ages watched, (start, end], and next year's usage, 0 if out of service."""

    fleet: Ints
    start: Floats
    end: Floats
    usage: Floats


@dataclass(frozen=True, slots=True)
class Evidence:
    """Failures up to an origin: by series, their count and Σ ln age."""

    fleet: Ints
    failures: Floats
    log_ages: Floats


def process_forecast(units: AtRisk, seen: Evidence, burn_in: Floats, replaced: Floats) -> Floats:
    """Each series' failures next year, NaN without exposure.

    `burn_in` is by fleet, as is the number of units `replaced` a year: the oldest, at mid-year. The shape
    is 1 unless the likelihood rejects that.
    """
    fleets = len(burn_in)
    start = np.maximum(units.start, burn_in[units.fleet])
    oldest = np.full(fleets, np.finfo(float).tiny)
    np.maximum.at(oldest, units.fleet, np.maximum(units.end + units.usage, start))
    on_new = units.usage * _oldest(units, replaced) / 2
    ages = np.stack(
        [start, np.maximum(units.end, start), units.end, units.end + units.usage - on_new, on_new]
    )
    with np.errstate(divide="ignore"):
        logs = np.log(ages / oldest[units.fleet])
    watched, ahead = np.empty((2, fleets, len(_NODES)))
    for node, shape in enumerate(_NODE_SHAPES):
        watched[:, node], ahead[:, node] = (sums(units.fleet, part, fleets) for part in _spans(logs, shape))
    log_watched, log_ahead = (_log_curve(values)[seen.fleet] for values in (watched, ahead))
    best = _best_shapes(
        seen.failures, seen.log_ages - seen.failures * np.log(oldest[seen.fleet]), log_watched
    )
    rows = np.arange(len(best))
    growth = np.exp(np.minimum(log_ahead[rows, best] - log_watched[rows, best], 50))
    expected = seen.failures * growth * (ahead[seen.fleet, 0] > 0)
    return np.where(watched[seen.fleet, 0] > 0, expected, np.nan)


def usage_forecast(amounts: Floats, fleet: Ints, now: AtRisk, earlier_end: Floats, fleets: int) -> Floats:
    """Amounts per unit of usage since an earlier origin, times next year's usage; NaN without usage."""
    used = sums(now.fleet, now.end - np.clip(earlier_end, now.start, now.end), fleets)
    return np.maximum(amounts, 0) * ratio(sums(now.fleet, now.usage, fleets), used, np.nan)[fleet]


def _oldest(units: AtRisk, count: Floats) -> Floats:
    """1 for each fleet's so many oldest units in service, and a fraction for the next."""
    share = np.zeros(len(units.fleet))
    due = np.flatnonzero((units.usage > 0) & (count[units.fleet] > 0))
    due = due[np.lexsort((-units.end[due], units.fleet[due]))]
    rank = np.arange(len(due)) - units.fleet[due].searchsorted(units.fleet[due])
    share[due] = np.clip(count[units.fleet[due]] - rank, 0, 1)
    return share


def _spans(logs: Floats, shape: float) -> tuple[Floats, Floats]:
    powers = np.exp(logs * shape)
    return powers[1] - powers[0], powers[3] - powers[2] + powers[4]


def _log_curve(at_nodes: Floats) -> Floats:
    return weighted(np.log(np.maximum(at_nodes, 1e-300))[:, None], _INTERPOLATE)


def _best_shapes(failures: Floats, log_ages: Floats, log_watched: Floats) -> Ints:
    profile = failures[:, None] * (np.log(_SHAPES) - log_watched) + (_SHAPES - 1) * log_ages[:, None]
    has_trend = profile.max(axis=1) - profile[:, 0] > _CRITICAL
    return np.where(has_trend, profile.argmax(axis=1), 0)
