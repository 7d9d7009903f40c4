"""What a series' own months say about its next year. Every function sees only the months it is given."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Floats, Ints, group_totals, ratio, recency, weighted
from models.units import YEAR

RECENT_HALF_LIFE = 4  # months
LONG_HALF_LIFE = 24
_MEMORY = 8 * YEAR  # of seasons, noise and drift
_SEASON_YEARS = 3  # fewer cannot tell a season from a change
_CREDIBLE_EVENTS = 3  # the pull of the long run on the recent level, in events
_PRIOR_STEP_SD, _PRIOR_STEPS = 0.1, 3  # of a year-on-year change in the level
_SHARED_DRIFT_SD = 0.03  # a year
_OWN_DRIFT_SD, _OWN_DRIFT_CHANCE = 0.15, 0.1


@dataclass(frozen=True, slots=True)
class Months:
    """One row per series and one column per month, oldest first.

    `squares` sums the square of each event's amount, so for counts it equals `amounts`. `watched` is the
    share of the month that the records cover. `present` is the amounts as restated for tonight's forecast.
    """

    amounts: Floats
    squares: Floats
    watched: Floats
    present: Floats | None = None

    def before(self, month: int) -> Self:
        """What a forecast made after so many months goes by."""
        is_now = month == self.amounts.shape[1]
        amounts = self.present if is_now and self.present is not None else self.amounts
        return type(self)(amounts[:, :month], self.squares[:, :month], self.watched[:, :month])

    def latest(self, months: int) -> Self:
        return type(self)(self.amounts[:, -months:], self.squares[:, -months:], self.watched[:, -months:])


@dataclass(frozen=True, slots=True)
class Levels:
    """Forecasts of the next 12 months. `noise` is the variance of an amount per unit of its mean."""

    last_year: Floats
    recent: Floats
    long_run: Floats
    noise: Floats


def levels(months: Months, pools: Ints) -> Levels:
    """The forecasts that need no model of the units. Series of one pool share evidence on drift."""
    memory = _remembered(months)
    exposure = memory.watched * _seasons(memory)
    noise = _noise(memory, exposure)
    long_run = yearly_rate(months.amounts, months.watched, LONG_HALF_LIFE)
    recent = _recent(memory.amounts, exposure, long_run, noise)
    last = months.latest(YEAR)
    is_whole = last.watched.sum(axis=1) >= YEAR - 0.5
    last_year = np.where(is_whole, np.maximum(last.amounts.sum(axis=1), 0), recent)
    # Until seasons can be told from changes, only a whole year is a fair measure of the level.
    is_early = months.watched.sum(axis=1) < _SEASON_YEARS * YEAR - 0.5
    recent = np.where(is_early, last_year, recent * np.exp(_drift(memory, noise, pools)))
    return Levels(last_year, recent, long_run, noise)


def seasons(months: Months) -> Floats:
    """The last 12 months' shares of a normal month, which the next 12 repeat."""
    return _seasons(_remembered(months))[:, -YEAR:]


def noise_of(months: Months) -> Floats:
    """The variance of an amount per unit of its mean."""
    memory = _remembered(months)
    return _noise(memory, memory.watched * _seasons(memory))


def _remembered(months: Months) -> Months:
    return months.latest(min(_MEMORY, months.amounts.shape[1] // YEAR * YEAR))


def yearly_rate(amounts: Floats, exposure: Floats, half_life: float) -> Floats:
    weights = recency(amounts.shape[1], half_life)
    return YEAR * np.maximum(ratio(weighted(amounts, weights), weighted(exposure, weights)), 0)


def _recent(amounts: Floats, exposure: Floats, long_run: Floats, noise: Floats) -> Floats:
    """The recency-weighted rate, drawn toward the long run where it rests on only a few events."""
    weights = recency(amounts.shape[1], RECENT_HALF_LIFE)
    rate = yearly_rate(amounts, exposure, RECENT_HALF_LIFE)
    events = ratio(long_run / YEAR * weighted(exposure, weights), noise)
    return rate + (long_run - rate) * _CREDIBLE_EVENTS / (_CREDIBLE_EVENTS + events)


def _seasons(months: Months) -> Floats:
    """Each month's share of a normal one: its ratio to the moving year, shrunk by its own uncertainty.

    A season needs to repeat, so it is only as strong as it is without the year that shows it best.
    """
    series, years = len(months.amounts), months.amounts.shape[1] // YEAR
    level = np.maximum(ratio(_moving_year(months.amounts), _moving_year(months.watched)), 0) * months.watched
    amounts, level = months.amounts.reshape(series, years, YEAR), level.reshape(series, years, YEAR)
    total, due = amounts.sum(axis=1, keepdims=True), level.sum(axis=1, keepdims=True)
    index, seen = np.maximum(ratio(total, due, 1), 0), months.watched.sum(axis=1) / YEAR
    residual = ((amounts - level * index) ** 2).sum(axis=(1, 2)) * ratio(seen, seen - 1)
    noise = ratio(np.maximum(residual, months.squares.sum(axis=1)), due.sum(axis=(1, 2)))[:, None, None]
    swing = ((ratio(total - amounts, due - level, 1) - 1) ** 2).sum(axis=2) / (YEAR - 1)
    signal = np.maximum(swing - ratio(noise, due - level, 1e6).mean(axis=2), 0).min(axis=1, keepdims=True)
    shrunk = 1 + (index[:, 0] - 1) * ratio(signal, signal + ratio(noise, due, 1e6)[:, 0])
    return np.tile(ratio(shrunk, shrunk.mean(axis=1, keepdims=True), 1), years)


def _moving_year(values: Floats) -> Floats:
    """The sum over the year centred on each month, cut short at both ends."""
    running = np.cumsum(np.pad(values, ((0, 0), (7, 6))), axis=1)
    year = running[:, YEAR:] - running[:, :-YEAR]
    return (year[:, 1:] + year[:, :-1]) / 2


def _noise(months: Months, exposure: Floats) -> Floats:
    """Measured from successive differences, which drift hardly touches, and never below Poisson's."""
    total = np.abs(months.amounts).sum(axis=1)
    poisson = ratio(months.squares.sum(axis=1), total, 1)
    now, before = exposure[:, 1:], exposure[:, :-1]
    change = months.amounts[:, 1:] * before - months.amounts[:, :-1] * now
    pairs = (now * before > 0).sum(axis=1)
    per_pair = ratio(ratio(change**2, now * before * (now + before)).sum(axis=1), pairs)
    measured = ratio(per_pair * exposure.sum(axis=1), total)
    return np.maximum(measured, poisson)


def _drift(months: Months, noise: Floats, pools: Ints) -> Floats:
    """The yearly change in the log of the level: the pool's, unless the series clearly has its own.

    Most runs of good or bad years are chance, so a drift of its own has a spike-and-slab prior.
    """
    own, precision = _own_drift(months, noise)
    total = group_totals(pools, precision)
    steps = ratio(group_totals(pools, precision * (months.watched.sum(axis=1) / YEAR - 1)), total)
    # A hard winter hits the whole pool, so many series are no substitute for many years.
    error = ratio(1, total) + ratio(_SHARED_DRIFT_SD**2, steps)
    shared = ratio(group_totals(pools, precision * own), total) / (1 + error / _SHARED_DRIFT_SD**2)
    credit = _OWN_DRIFT_SD**2 * precision / (1 + _OWN_DRIFT_SD**2 * precision)
    against = np.exp(-((own - shared) ** 2) * precision * credit / 2) / np.sqrt(1 - credit)
    is_own = _OWN_DRIFT_CHANCE / (_OWN_DRIFT_CHANCE + (1 - _OWN_DRIFT_CHANCE) * against)
    drift: Floats = shared + (own - shared) * credit * is_own
    return drift


def _own_drift(months: Months, noise: Floats) -> tuple[Floats, Floats]:
    """The average year-on-year change over whole years, and its precision."""
    shape = (len(noise), months.amounts.shape[1] // YEAR, YEAR)
    events = ratio(np.maximum(months.amounts.reshape(shape).sum(axis=2), 0), noise[:, None]) + 0.5
    is_whole = months.watched.reshape(shape).sum(axis=2) >= YEAR - 0.5
    counts = is_whole[:, 1:] & is_whole[:, :-1] & (events[:, 1:] + events[:, :-1] > 1)
    steps, sampling = np.diff(np.log(events), axis=1), 4 / (events[:, 1:] + events[:, :-1])
    weights = counts / (sampling + _PRIOR_STEP_SD**2)
    own = ratio((weights * steps).sum(axis=1), weights.sum(axis=1))
    scatter = (weights * (steps - own[:, None]) ** 2).sum(axis=1)
    misfit = (scatter + _PRIOR_STEPS) / (np.maximum(counts.sum(axis=1) - 1, 0) + _PRIOR_STEPS)
    return own, weights.sum(axis=1) / misfit
