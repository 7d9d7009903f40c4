"""The ages that a fleet will pass through, year by year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import exprel

from models.arrays import Floats, Ints, ragged


@dataclass(frozen=True, slots=True)
class Renewals:
    """Which of today's units is replaced by a new one, and in how many years. A unit may recur."""

    unit: Ints
    years: Floats


@dataclass(frozen=True, slots=True)
class Stretches:
    """Stretches of age (start, end], each run by `weight` units and counted in one of so many `periods`.

    `unit` is today's unit that runs it, or −1 for one yet to be bought. It lasts `duration` years, and its
    middle is `years_ahead` of today.
    """

    unit: Ints
    start: Floats
    end: Floats
    duration: Floats
    years_ahead: Floats
    weight: Floats
    period: Ints
    periods: int

    @classmethod
    def apart(
        cls, unit: Ints, start: Floats, usage: Floats, years: Floats | float = 1.0, years_ahead: float = 0.5
    ) -> Self:
        """Each unit at its yearly `usage` for so many years from the age `start`, as a period of its own."""
        ones = np.ones(len(unit))
        return cls(
            unit,
            start,
            start + usage * years,
            ones * years,
            ones * years_ahead,
            ones,
            np.arange(len(unit)),
            len(unit),
        )

    def by_period(self, values: Floats) -> Floats:
        return np.bincount(self.period, values * self.weight, self.periods).astype(float)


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
    until: Floats | None = None,
) -> Stretches:
    """By year. Units age at their usage and start again at 0 when renewed. There must be at least one.

    A plan for more units adds new ones at the start of the year; one for fewer thins all alike. Without
    such a plan, each unit's place is given up at its time in `until`.
    """
    count, units = len(ages), held(planned_units, len(ages), horizon)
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
    if until is not None and not planned_units:
        gone = np.minimum(gone, until[place])
    life, offset = ragged(((np.ceil(gone) - np.floor(born)) * (gone >= born)).astype(np.int64))
    year = born[life].astype(np.int64) + offset
    pace = np.append(usage, np.full(len(cohorts), usage.mean()))[place][life]
    pace = np.where(is_new[life], decline.new_usage, pace) if decline else pace
    opens, closes = np.maximum(born[life], year), np.minimum(gone[life], year + 1)
    used = pace * (closes - opens) * held(planned_usage, 1, horizon)[year]
    if decline:
        used *= np.exp(-decline.rate * (opens - born[life])) * exprel(-decline.rate * (closes - opens))
    before = np.cumsum(used) - used
    start = np.where(is_new, 0, ages[np.minimum(place, count - 1)])[life] + (
        before - before[np.arange(len(life)) - offset]
    )
    weight = np.append(np.ones(count), added[cohorts])[place][life] * (units / most)[year]
    unit = np.where(is_new, -1, place)[life]
    return Stretches(unit, start, start + used, closes - opens, (opens + closes) / 2, weight, year, horizon)


def held(plan: Sequence[float], default: float, horizon: int) -> Floats:
    """A figure for each year; the plan's last one holds."""
    figures = np.array(plan or [default], dtype=float)
    return figures[np.minimum(np.arange(horizon), len(figures) - 1)]


def yearly_units(years: Stretches) -> Floats:
    return years.by_period(years.duration).round(6)
