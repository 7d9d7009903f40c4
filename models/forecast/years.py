"""From next year's level and the ageing to every year's mean and variance."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, group_totals, ratio
from models.forecast.backtest import Backtest, Family

_FADE = 0.3  # of the log gap between the level and the process, what a steady series loses in a year
_MOST_DOUBT = 3.0  # a gamma with more relative variance than this piles up at 0, and its range shrinks
_SHARED = 0.5  # the part of the variance of the rate that forecasts have in common


@dataclass(frozen=True, slots=True)
class Paths:
    """What ages and plans alone imply, by series and year.

    `failures` is by the selected process and `usage` is the fleet's. The `*_now` are next year's with no
    plan, which is what the backtest forecasts. `age` is the mean age at a failure, and `unit_age`
    that of the units. `trend_doubt` is the variance of ln(failures) that comes from the error of the
    fitted trend. `paid` is the share of the failures that no warranty covers.
    """

    failures: Floats
    failures_now: Floats
    usage: Floats
    usage_now: Floats
    age: Floats
    age_now: Floats
    trend_doubt: Floats
    units: Floats
    unit_age: Floats
    unit_age_now: Floats
    paid: Floats

    def activity(self) -> Floats:
        return ratio(self.usage, self.usage_now[:, None])


@dataclass(frozen=True, slots=True)
class Years:
    """By series and year. `chance` is the variance of the events, and `doubt` that of their rate.

    `centre` is the mean for the range. It is above `expected` only where the events seen are few.
    """

    expected: Floats
    centre: Floats
    chance: Floats
    doubt: Floats

    @property
    def variance(self) -> Floats:
        return self.chance + self.doubt

    @property
    def own_sd(self) -> Floats:
        return np.sqrt(self.chance + (1 - _SHARED) * self.doubt)

    @property
    def shared_sd(self) -> Floats:
        return np.sqrt(_SHARED * self.doubt)


def failures_by_year(
    usual: Floats, level: Floats, paths: Paths, is_fitted: Flags, steadiness: Floats
) -> Floats:
    """The `usual` level, carried along the process's path. It fades into that path as the series is steady.

    What an alert adds to make next year's `level` does not fade.
    """
    has_path = is_fitted & (paths.failures_now > 0) & (usual > 0)
    gap = ratio(usual, paths.failures_now, 1)[:, None]
    kept = (1 - _FADE * steadiness[:, None]) ** np.arange(paths.failures.shape[1])
    on_path = paths.failures * gap**kept * ratio(np.minimum(level, usual), usual)[:, None]
    added = (level - usual).clip(min=0)[:, None] * paths.activity()
    to_come = paths.failures * (paths.failures_now == 0)[:, None]  # as when all units are under warranty
    off_path = level[:, None] * paths.activity() + to_come
    expected: Floats = np.where(has_path[:, None], on_path + added, off_path)
    return expected


def reconciled_years(expected: Floats, family: Family) -> Floats:
    """Components scaled so that their sum keeps the ratio to their whole that it has in year 1."""
    whole, is_whole = expected[family.whole], family.is_whole[:, None]
    total = group_totals(family.whole, np.where(is_whole, 0, expected))
    first = np.argmax(whole > 0, axis=1)[:, None]
    share = np.take_along_axis(ratio(total, whole), first, axis=1)
    return np.where(is_whole, expected, np.minimum(expected * ratio(whole * share, total, 1), whole))


def with_ranges(
    expected: Floats, backtest: Backtest, noise: Floats, events: Floats, repeats: Floats, trend_doubt: Floats
) -> Years:
    """Add the variances. `noise` holds for series with no months, and is NaN for the others.

    `events` were seen in an exposure that each year `repeats` so many times. Where the backtest does not
    size the range, they give Jeffreys' posterior of the rate. Drift is a random walk, of which year 1 sees
    only about half a year.
    """
    is_dated, is_combined = np.isnan(noise), backtest.is_combined[:, -1:]
    noise = np.where(is_dated, backtest.noise[:, -1], noise)[:, None]
    drift = (backtest.drift[:, -1] * is_dated)[:, None] * (2 * np.arange(expected.shape[1]) + 1)
    seen = events[:, None]
    centre = np.where(is_combined, expected, expected * ratio(seen + 0.5, seen))
    centre = np.where(seen > 0, centre, np.maximum(expected, 0.5 * repeats))
    level_doubt = np.where(is_combined & (seen > 0), 0, 1 / (seen + 0.5))
    relative = np.minimum(level_doubt + drift + np.expm1(np.minimum(trend_doubt, 2)), _MOST_DOUBT)
    return Years(expected, centre, noise * centre, relative * centre**2)
