"""The ages that a fleet will pass through, year by year, and the failures that a process expects there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from models.arrays import Floats, Ints, ragged, ratio
from models.reliability.process import Process

_STEEPEST = 4.0  # past the ages watched, the rate grows no faster than this power of age
_MOST_GROWTH = 100.0  # and by no more than this factor


@dataclass(frozen=True, slots=True)
class Renewals:
    """Which of today's units is replaced by a new one, and in how many years. A unit may recur."""

    unit: Ints
    years: Floats


@dataclass(frozen=True, slots=True)
class Stretches:
    """Stretches of age (start, end], each run in one year (from 0) by `weight` units.

    `unit` is today's unit that runs it, or −1 for one yet to be bought. `units` counts them by year.
    `duration` is in years.
    """

    unit: Ints
    year: Ints
    start: Floats
    end: Floats
    weight: Floats
    units: Floats
    duration: Floats

    def after(self, ages: Floats) -> "Stretches":
        """Cut to what lies past each unit's age. The last of `ages` is for units yet to be bought."""
        start = ages[self.unit].clip(self.start, self.end)
        share = ratio(self.end - start, self.end - self.start)
        return replace(self, start=start, duration=self.duration * share)

    def by_year(self, values: Floats) -> Floats:
        return np.bincount(self.year, values * self.weight, len(self.units)).astype(float)


@dataclass(frozen=True, slots=True)
class Decline:
    """The log of a unit's usage falls by `rate` a year, from `new_usage` when it is new."""

    rate: float
    new_usage: float


NO_RENEWALS = Renewals(np.zeros(0, dtype=np.int64), np.zeros(0))


def oldest_first(ages: Floats, turnover: float, horizon: int) -> Renewals:
    """The replacements that renew this share of the units each year, oldest first."""
    if not turnover or not len(ages):
        return NO_RENEWALS
    turns = np.arange(int(horizon * turnover * len(ages) + 0.5))
    return Renewals(
        np.argsort(-ages, kind="stable")[turns % len(ages)], (turns + 0.5) / (turnover * len(ages))
    )


def stretches(
    ages: Floats,
    usage: Floats,
    horizon: int,
    renewals: Renewals = NO_RENEWALS,
    planned_units: Sequence[int] = (),
    planned_usage: Sequence[float] = (),
    decline: Decline | None = None,
) -> Stretches:
    """Units age at their usage and start again at 0 when renewed. There must be at least one.

    A plan for more units adds new ones at the start of the year; one for fewer thins all alike.
    """
    if not (len(renewals.unit) or planned_units or planned_usage or decline):
        return _ageing_on(ages, usage, horizon)
    count, units = len(ages), _held(planned_units, len(ages), horizon)
    most = np.maximum.accumulate(np.maximum(units, count))
    added = np.diff(most, prepend=count)
    cohorts = np.flatnonzero(added)
    due = renewals.years < horizon
    # Each life has a place in the fleet, and runs until the next life in that place begins.
    place = np.concatenate([np.arange(count), renewals.unit[due], count + np.arange(len(cohorts))])
    born: Floats = np.concatenate([np.zeros(count), renewals.years[due], cohorts])
    order = np.lexsort((born, place))
    place, born, is_new = place[order], born[order], order >= count
    gone = np.where(np.append(place[1:] == place[:-1], False), np.append(born[1:], 0), horizon)
    life, offset = ragged((np.ceil(gone) - np.floor(born)).astype(np.int64))
    year = born[life].astype(np.int64) + offset
    pace = np.append(usage, np.full(len(cohorts), usage.mean()))[place][life]
    pace = np.where(is_new[life], decline.new_usage, pace) if decline else pace
    opens, closes = np.maximum(born[life], year), np.minimum(gone[life], year + 1)
    used = pace * (closes - opens) * _held(planned_usage, 1, horizon)[year]
    if decline:
        used *= np.exp(-decline.rate * (opens - born[life])) * exprel(-decline.rate * (closes - opens))
    before = np.cumsum(used) - used
    start = np.where(is_new, 0, ages[np.minimum(place, count - 1)])[life] + (
        before - before[np.arange(len(life)) - offset]
    )
    weight = np.append(np.ones(count), added[cohorts])[place][life] * (units / most)[year]
    return Stretches(
        np.where(is_new, -1, place)[life], year, start, start + used, weight, units, closes - opens
    )


def expected_between(process: Process, start: Floats, end: Floats, oldest: float) -> Floats:
    """The process's failures, except that past the `oldest` age watched its rate goes on as a power of age.

    That is the power law itself, unless it is very steep or is carried very far. It keeps a log-linear rate
    from exploding.
    """
    if process.model not in ("power_law", "log_linear") or oldest <= 0:
        return process.expected(start, end)
    if process.model == "power_law":
        power, rate = process.shape - 1, process.shape / oldest * (oldest / process.scale) ** process.shape
    else:
        power, rate = process.slope * oldest, float(np.exp(process.intercept + process.slope * oldest))
    power = min(max(power, -0.99), _STEEPEST)
    limit = oldest * _MOST_GROWTH ** (1 / max(power, 0.1))
    if process.model == "power_law" and power == process.shape - 1 and end.max(initial=0) <= limit:
        return process.expected(start, end)
    low, high = ((np.clip(age, oldest, limit) / oldest) ** (power + 1) for age in (start, end))
    within = process.expected(np.minimum(start, oldest), np.minimum(end, oldest))
    held = (limit / oldest) ** power * (np.maximum(end, limit) - np.maximum(start, limit))
    return np.asarray(within + rate * (oldest * (high - low) / (power + 1) + held), dtype=float)


def area_between(ages: Floats, rates: Floats, start: Floats, end: Floats) -> Floats:
    """The integral of a rate that is linear between `ages`, which begin at 0, and then held."""
    areas = np.append(0, np.cumsum(np.diff(ages) * (rates[1:] + rates[:-1]) / 2))

    def until(age: Floats) -> Floats:
        knot = np.searchsorted(ages, age, "right") - 1
        return np.asarray(areas[knot] + (age - ages[knot]) * (rates[knot] + np.interp(age, ages, rates)) / 2)

    return until(end) - until(start)


def _ageing_on(ages: Floats, usage: Floats, horizon: int) -> Stretches:
    """The common case, which a project of thousands of small fleets needs to be quick."""
    unit, year = np.divmod(np.arange(len(ages) * horizon), horizon)
    start = ages[unit] + usage[unit] * year
    ones = np.ones(len(unit))
    return Stretches(unit, year, start, start + usage[unit], ones, np.full(horizon, float(len(ages))), ones)


def _held(plan: Sequence[float], default: float, horizon: int) -> Floats:
    figures = np.array(plan or [default], dtype=float)
    return figures[np.minimum(np.arange(horizon), len(figures) - 1)]
