"""Campaigns: one job done on many units, about once each, in a burst that no other year has.

A burst is a campaign only if nothing likelier explains it: a surge, or work that falls due at an age.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models.timeline.bursts import MONTH, YEAR, Floats, Ints, find_burst

_PLAIN = 3.0  # a burst's pace over its neighbours'; a fainter one must also lack repeats
_DECISIVE = np.log(1000)  # a log likelihood ratio


@dataclass(frozen=True, slots=True)
class Jobs:
    """Each time that one job was done. Days count from the first of week 0. `age` is in days of usage."""

    day: Ints
    unit: Ints
    age: Floats
    cost: Floats


@dataclass(frozen=True, slots=True)
class Campaign:
    """`jobs` are places in `Jobs`. `units` were in service, and `usual` jobs were due in that time."""

    jobs: Ints
    units: float
    usual: float
    has_ended: bool


def find_campaign(jobs: Jobs, units: Floats) -> Campaign | None:
    """`units` are in service in each week."""
    counts = np.bincount(jobs.day // 7, minlength=len(units)).astype(float)
    burst = find_burst(counts, units)
    if burst is None:
        return None
    weeks, fleet, usual = burst.weeks, burst.units, burst.usual
    within = np.flatnonzero((jobs.day // 7 >= weeks.start) & (jobs.day // 7 < weeks.stop))
    before = _by_unit(jobs, slice(weeks.start - YEAR, weeks.start), fleet)
    once_each = _once_each(_by_unit(jobs, weeks, fleet), before, usual)
    has_ended = len(units) - weeks.stop >= MONTH
    if once_each > _DECISIVE:
        is_campaign = has_ended or burst.excess >= fleet / 2
    else:
        is_campaign = burst.contrast >= _PLAIN and has_ended and once_each > -_DECISIVE
    if not is_campaign or jobs.age[within].std() < 0.7 * jobs.day[within].std():
        return None
    if not counts[: weeks.start].any():  # it was never done before, so the stragglers are its own too
        later = np.flatnonzero(jobs.day // 7 >= weeks.start)
        return Campaign(_likeliest(jobs, later, len(later)), fleet, 0.0, has_ended)
    return Campaign(_likeliest(jobs, within, round(burst.excess)), fleet, usual, has_ended)


def _by_unit(jobs: Jobs, weeks: slice, fleet: float) -> Floats:
    """How many jobs each unit had in those weeks, in no order."""
    week = jobs.day // 7
    times = np.unique(jobs.unit[(week >= weeks.start) & (week < weeks.stop)], return_counts=True)[1]
    return np.pad(times, (0, max(round(fleet) - len(times), 0))).astype(float)


def _once_each(times: Floats, before: Floats, usual: float) -> float:
    """The log likelihood ratio of one extra job on some units, against a higher rate for all.

    Units differ in their rates as much as they did `before`. One in 20 may be called back.
    """
    spread = max((before.var() - before.mean()) / max(before.mean(), 1) ** 2, 1e-6)

    def chance(count: Floats, mean: float) -> Floats:
        """The negative binomial's, which is 0 for a count of −1."""
        shape, held = 1 / spread, np.maximum(count, 0)
        log = held * np.log(mean / (shape + mean)) - shape * np.log1p(spread * mean)
        return np.asarray(
            np.exp(log - special.betaln(shape, held + 1)) / (shape + held) * (count >= 0) + 1e-300
        )

    base, extra = max(usual, 0.5) / len(times), (times.sum() - usual) / len(times)
    reached = min(extra / 1.05, 0.999)
    again = base + min(extra / reached - 1, 0.1)
    campaign = (1 - reached) * chance(times, base) + reached * chance(times - 1, again)
    return float(np.log(campaign / chance(times, base + extra)).sum())


def _likeliest(jobs: Jobs, places: Ints, wanted: int) -> Ints:
    """So many of the jobs, one for a unit. The same work costs much the same, so those nearest the mode."""
    cost = np.arcsinh(np.nan_to_num(jobs.cost[places]))
    ranked, half = np.sort(cost), min(wanted, len(places)) // 2
    tightest = int(np.argmin(ranked[half:] - ranked[: len(ranked) - half]))
    distance = np.abs(cost - ranked[tightest + half // 2])
    places = places[np.lexsort((jobs.unit[places], jobs.day[places], distance))]
    firsts = np.sort(np.unique(jobs.unit[places], return_index=True)[1])
    return np.sort(places[firsts[:wanted]])
