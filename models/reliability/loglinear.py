"""One likelihood behind five models: events arrive at the rate exp(level + slope·y) on an axis y.

With y as age this is the log-linear process. With y as ln(age) it is the power law, and so also a Weibull
life, a Weibull renewal process and Kijima's model, whose windows are single lives or gaps.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.distributions import Floats
from models.reliability.records import Histories
from models.reliability.segments import Flags, Ints, greatest, total

OPEN = 1e4  # the width on the log axis of a window from age 0
_STEEPEST = 500.0
_TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True)
class Axis:
    """Windows (high − width, high] and their events, shifted so that each series ends at y = 0."""

    unit_series: Ints
    unit_events: Floats
    window_unit: Ints
    window_series: Ints
    high: Floats
    width: Floats
    events: Floats  # of each series, as are the rest
    event_sum: Floats
    reach: Floats  # the whole span of y; OPEN or more if it is a log axis watched from age 0
    offset: Floats  # what turns the log likelihood on y into that on age
    are_all_open: bool = False

    @property
    def size(self) -> int:
        return len(self.events)

    @property
    def has_repeats(self) -> Flags:
        """Whether any unit has two events, without which units that differ look just like a trend."""
        return total(self.unit_series, self.unit_events > 1, self.size) > 0

    def only(self, series: Flags) -> "Axis":
        """These series, numbered afresh."""
        if series.all():
            return self
        units, windows, number = series[self.unit_series], series[self.window_series], series.cumsum() - 1
        return Axis(
            number[self.unit_series[units]],
            self.unit_events[units],
            (units.cumsum() - 1)[self.window_unit[windows]],
            number[self.window_series[windows]],
            self.high[windows],
            self.width[windows],
            self.events[series],
            self.event_sum[series],
            self.reach[series],
            self.offset[series],
            self.are_all_open,
        )

    def moments(self, slope: Floats) -> tuple[Floats, Floats, Floats]:
        """The integrals of 1, y and y² times exp(slope·y) over each window."""
        rate = slope[self.window_series]
        if self.are_all_open:
            inverse = 1 / rate
            mass, mean, variance = np.exp(rate * self.high) * inverse, self.high - inverse, inverse * inverse
        else:
            mass, mean, variance = _window_moments(rate, self.high, self.width)
        return mass, mass * mean, mass * (variance + mean * mean)

    def unit_moments(self, slope: Floats) -> list[Floats]:
        return [total(self.window_unit, moment, len(self.unit_series)) for moment in self.moments(slope)]


@dataclass(frozen=True, slots=True)
class LoglinearFit:
    """The maximum of the likelihood, with the mean and variance of y that it implies. NaN without one."""

    level: Floats
    slope: Floats
    mean: Floats
    variance: Floats
    log_likelihood: Floats


def _window_moments(rate: Floats, high: Floats, width: Floats) -> tuple[Floats, Floats, Floats]:
    steep = np.maximum(np.abs(rate) * width, 1e-12)
    inverse, tail = 1 / steep, 1 / np.expm1(np.minimum(steep, 100))
    is_flat, is_falling = steep < 1e-3, rate < 0  # when flat, the closed forms lose their digits
    inward = np.where(is_flat, 0.5 - steep / 12, inverse - tail)
    spread = np.where(is_flat, 1 / 12, inverse * inverse - tail * (1 + tail))
    mass = np.exp(rate * (high - width * is_falling)) * width * inverse / (1 + tail)
    return mass, high - width * np.where(is_falling, 1 - inward, inward), width * width * spread


@np.errstate(divide="ignore", invalid="ignore")
def log_axis(
    unit_series: Ints, window_unit: Ints, start: Floats, end: Floats, events: Ints, age: Floats, size: int
) -> tuple[Axis, Floats]:
    """The axis y = ln(age / oldest), and the oldest age. `events` are the windows of the positive `age`s."""
    series = unit_series[window_unit]
    oldest = greatest(series, end, size, 0.0)
    high = np.maximum(np.log(end / oldest[series]), -OPEN)
    width = np.where(end > start, np.minimum(np.log(end / start), OPEN), 0.0)
    unit_events = total(window_unit, np.bincount(events, minlength=len(end)), len(unit_series))
    count, log_sum = total(unit_series, unit_events, size), total(series[events], np.log(age), size)
    reach = greatest(series, np.where(width > 0, width - high, 0.0), size, 0.0)
    event_sum = log_sum - count * np.log(oldest)
    axis = Axis(unit_series, unit_events, window_unit, series, high, width, count, event_sum, reach, -log_sum)
    return axis, oldest


def lifted(records: Histories) -> Histories:
    """The records with each failure at age 0 moved to half the clock's resolution."""
    if records.age.all():
        return records
    age = np.where(records.age > 0, records.age, records.resolution[records.series] / 2)
    last = greatest(records.window, age, len(records.end), 0.0)
    age = np.minimum(age, np.where(records.end > 0, records.end, last)[records.window])
    return replace(records, age=age, end=np.where(records.end > 0, records.end, last))


def power_axis(records: Histories) -> Axis:
    """For records that are `lifted`."""
    windows = (records.unit_series, records.window_unit, records.start, records.end)
    return log_axis(*windows, records.window, records.age, records.size)[0]


@np.errstate(divide="ignore", invalid="ignore")
def linear_axis(records: Histories) -> Axis:
    """The axis y = age / oldest − 1."""
    oldest, series, count = records.oldest, records.window_series, records.failures
    return Axis(
        records.unit_series,
        records.unit_failures,
        records.window_unit,
        series,
        records.end / oldest[series] - 1,
        (records.end - records.start) / oldest[series],
        count,
        total(records.series, records.age, records.size) / oldest - count,
        1 - records.youngest / oldest,
        -count * np.log(oldest),
    )


@np.errstate(divide="ignore", invalid="ignore")
def flat_axis(
    unit_series: Ints, unit_events: Floats, unit_exposure: Floats, size: int
) -> tuple[Axis, LoglinearFit]:
    """An axis with one window to a unit, and on it the constant rate."""
    events, zero = total(unit_series, unit_events, size), np.zeros(size)
    units, high = np.arange(len(unit_series)), np.zeros(len(unit_series))
    axis = Axis(unit_series, unit_events, units, unit_series, high, unit_exposure, events, zero, zero, zero)
    level = np.log(events / total(unit_series, unit_exposure, size))
    level[np.isinf(level)] = np.nan
    return axis, LoglinearFit(level, zero, zero, zero, events * (level - 1))


@np.errstate(all="ignore")
def fit_loglinear(axis: Axis, guess: Floats) -> LoglinearFit:
    """Newton's method on the slope, which makes the events' mean y equal to the model's."""
    found = np.full((4, axis.size), np.nan)
    target = axis.event_sum / axis.events
    going = (axis.events >= 2) & (target < -_TOLERANCE) & (target > _TOLERANCE - axis.reach)
    at, part = going.nonzero()[0], axis.only(going)
    slope = np.where(np.isfinite(guess), guess, 1.0)[at]
    low = np.where(part.reach >= OPEN, 0.0, -_STEEPEST / part.reach)
    high = np.maximum(_STEEPEST, -low)
    for _ in range(60):
        if len(at) == 0:
            break
        mass, first, second = (total(part.window_series, moment, len(at)) for moment in part.moments(slope))
        mean = first / mass
        variance = second / mass - mean * mean
        step = (target[at] - mean) / variance
        done = np.abs(step) * np.sqrt(variance) < _TOLERANCE
        low, high = np.where(step > 0, slope, low), np.where(step > 0, high, slope)
        # From age 0 the mean is nearly linear in 1 / slope, so the step is taken there.
        ahead = np.where((part.reach >= OPEN) & (step < slope / 2), slope**2 / (slope - step), slope + step)
        if done.any():
            found[:, at[done]] = mass[done], slope[done], mean[done], variance[done]
            if done.all():
                break
            at, part, ahead, low, high = at[~done], part.only(~done), ahead[~done], low[~done], high[~done]
        slope = np.where((ahead > low) & (ahead < high), ahead, (low + high) / 2)
    mass, slope, mean, variance = found
    level = np.log(axis.events / mass)
    return LoglinearFit(
        level, slope, mean, variance, axis.events * (level - 1) + slope * axis.event_sum + axis.offset
    )
