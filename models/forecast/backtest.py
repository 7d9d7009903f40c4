"""The rolling-origin backtest, which weighs the candidates and sizes the ranges.

At each origin a grid of choices is scored on the earlier forecasts whose year was over by then. A series
counts its own scores in full, and those of series like it up to a limit. So a short series
follows its peers, and a long one can differ from them.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Flags, Floats, Ints, group_totals, ratio, weighted
from models.forecast.smoothing import LONG_HALF_LIFE, Levels, Months, levels, noise_of, yearly_rate
from models.units import YEAR

CANDIDATES = ("recent", "long_run", "per_unit", "process")
STEP = 6  # months between origins

# Each candidate alone, and each pair in quarters.
_MIXES = np.array(
    [
        np.array(mix) / 4
        for mix in itertools.product(range(5), repeat=len(CANDIDATES))
        if sum(mix) == 4 and np.count_nonzero(mix) <= 2
    ]
)
_NOISES, _DRIFTS = (
    grid.ravel()
    for grid in np.meshgrid(
        [0.3, 0.5, 0.75, 1, 1.4, 2, 3, 5], [0, 0.01, 0.02, 0.035, 0.06, 0.1, 0.17, 0.3, 0.5]
    )
)
_BREAK_CHANCE, _BREAK_SIZE = 0.03, 4.0  # a year's chance of a jump in the level, and its size in usual errors
_MEMORY_YEARS = 4  # the half-life of a score
_PEER_LIMIT = 100  # forecasts' worth of borrowed evidence
_SIZE_CLASSES = (5, 30)  # independent events a year


@dataclass(frozen=True, slots=True)
class Family:
    """How series relate. `whole` is the row of the `(all)` series that each is part of, itself included.

    `measure` numbers what is forecast, such as kinds of cost; evidence is pooled only within one.
    """

    whole: Ints
    measure: Ints

    @property
    def is_whole(self) -> Flags:
        return np.equal(self.whole, np.arange(len(self.whole)))


@dataclass(frozen=True, slots=True)
class UnitForecasts:
    """The candidates that come from the units, by series and origin.

    `is_trusted` says that a roster backs them. `is_derived`, by series, says that `process` is itself a
    combined forecast of failures, times their cost.
    """

    per_unit: Floats
    process: Floats
    is_trusted: Flags
    is_derived: Flags


@dataclass(frozen=True, slots=True)
class Backtest:
    """Forecasts by series and origin. The last origin is the present.

    A forecast's variance is `noise`·mean + `drift`·mean². `is_combined` is false where the history is so
    short that the process stands alone. `actual` is NaN until the year is over, and where no forecast
    could be made. `share` is the components' sum over their whole. `last_year` is only a yardstick.
    """

    last_year: Floats
    candidates: Floats
    weights: Floats
    expected: Floats
    noise: Floats
    drift: Floats
    actual: Floats
    is_combined: Flags
    share: Floats

    @property
    def steadiness(self) -> Floats:
        """The present weight of the candidates that take the level to be lasting."""
        return weighted(
            self.weights[:, -1], np.isin(CANDIDATES, ("long_run", "per_unit", "process")).astype(float)
        )

    @property
    def is_tested(self) -> Flags:
        return np.asarray((~np.isnan(self.actual)).any(axis=1), dtype=bool)


def origins_of(months: int) -> Ints:
    """The months elapsed at each origin, ending with the present."""
    return np.arange(YEAR, months + 1, STEP)


def run_backtest(months: Months, family: Family, units: UnitForecasts) -> Backtest:
    """Forecast from each origin in turn. The months must make whole years."""
    origins = origins_of(months.amounts.shape[1])
    shape = (len(family.whole), len(origins))
    wide = (*shape, len(CANDIDATES))
    result = Backtest(
        last_year=np.zeros(shape),
        candidates=np.zeros(wide),
        weights=np.zeros(wide),
        expected=np.zeros(shape),
        noise=np.zeros(shape),
        drift=np.zeros(shape),
        actual=_actuals(months, origins),
        is_combined=np.zeros(shape, dtype=bool),
        share=np.zeros(shape),
    )
    scores = _Scores(family)
    pools = np.where(family.is_whole, family.measure, family.measure.max(initial=0) + 1 + family.whole)
    seen: list[Levels] = []
    for index, origin in enumerate(origins):
        if (past := index - YEAR // STEP) >= 0:
            scores.add(seen[past], result, past)
        seen.append(levels(months.before(origin), pools))
        if origin == origins[-1] and months.present is not None:  # months scaled up are no sign of noise
            seen[-1] = replace(seen[-1], noise=np.minimum(seen[-1].noise, noise_of(months)))
        _forecast(result, index, months.before(origin), seen[index], scores, units)
    return result


def reconciled(expected: Floats, family: Family, share: Floats) -> Floats:
    """Components scaled so that they sum to `share` of their whole, which none may exceed."""
    whole = expected[family.whole]
    total = group_totals(family.whole, np.where(family.is_whole, 0, expected))
    return np.where(family.is_whole, expected, np.minimum(expected * ratio(whole * share, total, 1), whole))


class _Scores:
    """Each series' log likelihood so far, for every mix of candidates and every size of range."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.forecasts = np.zeros(len(family.whole))
        self.mixes = np.zeros((len(family.whole), len(_MIXES)))
        self.ranges = np.zeros((len(family.whole), len(_NOISES)))

    def add(self, then: Levels, result: Backtest, index: int) -> None:
        rows = np.flatnonzero(~np.isnan(result.actual[:, index]) & (then.long_run > 0))
        actual, noise = np.maximum(result.actual[rows, index, None], 0), then.noise[rows, None]
        for score in (self.forecasts, self.mixes, self.ranges):
            score *= 0.5 ** (STEP / YEAR / _MEMORY_YEARS)
        worth = STEP / YEAR  # overlapping years count once
        size = (then.recent + then.long_run)[rows, None] / 2 + noise / 4
        scale = np.sqrt(result.noise[rows, index, None] * size + result.drift[rows, index, None] * size**2)
        misses = np.abs(weighted(result.candidates[rows, index, None], _MIXES) - actual) / scale
        self.mixes[rows] -= worth * misses
        # Square roots make the errors of small counts and lumpy costs about symmetric.
        expected = result.expected[rows, index, None]
        error = 2 * (np.sqrt(actual + noise / 4) - np.sqrt(expected + noise / 4))
        variance = _NOISES * noise + _DRIFTS**2 * expected
        self.ranges[rows] -= worth * (np.log(variance) + error**2 / variance) / 2
        self.forecasts[rows] += worth

    def belief(self, scores: Floats, prior: Floats | float, peers: Ints) -> Floats:
        """The posterior over a grid of choices."""
        others = group_totals(peers, self.forecasts) - self.forecasts
        borrowed = (group_totals(peers, scores) - scores) * (_PEER_LIMIT / (_PEER_LIMIT + others))[:, None]
        total = prior + scores + borrowed
        odds = np.exp(total - total.max(axis=1, keepdims=True))
        return ratio(odds, odds.sum(axis=1, keepdims=True))


def _forecast(
    result: Backtest, index: int, known: Months, now: Levels, scores: _Scores, units: UnitForecasts
) -> None:
    family, is_trusted = scores.family, units.is_trusted[:, index]
    candidates = np.column_stack(
        [now.recent, now.long_run, units.per_unit[:, index], units.process[:, index]]
    )
    events = ratio(now.long_run, now.noise)
    prior = _mix_prior(events, is_trusted, units.is_derived)
    sort = (family.measure * 2 + family.is_whole) * 2 + is_trusted
    peers = sort * (len(_SIZE_CLASSES) + 1) + _size_class(events)
    weights = weighted(scores.belief(scores.mixes, prior, peers)[:, None], _MIXES.T)
    # With a roster the process is good enough to wait for a first backtest; without one it is a last resort.
    is_combined = known.watched.sum(axis=1) >= np.where(is_trusted, 2 * YEAR, YEAR) - 0.5
    broke = _chance_of_break(result, index, now, weighted(candidates, weights))[:, None]
    weights += broke * (np.equal(CANDIDATES, "recent") - weights)
    weights[~is_combined] = np.equal(CANDIDATES, "process")
    parts = yearly_rate(known.amounts, known.watched, LONG_HALF_LIFE / 2)
    share = ratio(group_totals(family.whole, np.where(family.is_whole, 0, parts)), parts[family.whole])
    ranges = scores.belief(scores.ranges, 0.0, peers)
    result.candidates[:, index], result.weights[:, index] = candidates, np.clip(weights, 0, 1)
    result.expected[:, index] = reconciled(weighted(candidates, weights), family, share)
    result.noise[:, index] = weighted(ranges, _NOISES) * now.noise
    result.drift[:, index], result.last_year[:, index] = weighted(ranges, _DRIFTS**2), now.last_year
    result.is_combined[:, index], result.share[:, index] = is_combined, share


def _size_class(events: Floats) -> Ints:
    return np.digitize(events, _SIZE_CLASSES).astype(np.int64)


def _chance_of_break(result: Backtest, index: int, now: Levels, mixed: Floats) -> Floats:
    """The chance that the level has jumped, judged by how far the year just ended missed its forecast.

    Years of calm favour the slow candidates, which would take years more to notice. It is 0 where the mix
    has already moved further than `recent`.
    """
    past = index - YEAR // STEP
    if past < 0:
        return np.zeros(len(mixed))
    actual, expected, noise = (
        np.where(np.isnan(result.actual[:, past]), np.nan, now.last_year),
        result.expected[:, past],
        result.noise[:, past],
    )
    # A single large event is no change of level, and it shows in the noise at once.
    noise = np.maximum(noise, now.noise)
    miss = 2 * (np.sqrt(actual + noise / 4) - np.sqrt(expected + noise / 4))
    squared = np.nan_to_num(ratio(miss**2, noise + result.drift[:, past] * expected))
    calm = (1 - _BREAK_CHANCE) * _BREAK_SIZE * np.exp(-squared * (1 - _BREAK_SIZE**-2) / 2)
    return np.where(miss * (now.recent - mixed) > 0, _BREAK_CHANCE / (_BREAK_CHANCE + calm), 0.0)


def _mix_prior(events: Floats, is_trusted: Flags, is_derived: Flags) -> Floats:
    """The log odds of each mix before any backtest.

    Ages and numbers of units are worth using if a roster gives them, and hardly if records imply them.
    The more events a series has, the more its drift outweighs its noise, and the better `recent` is.
    """
    large = events / (events + _SIZE_CLASSES[-1])
    odds = {
        "recent": large * np.where(is_trusted | is_derived, 2, 8),
        "long_run": np.where(is_trusted, -2, 0),
        "per_unit": np.where(is_trusted, 0, -4),
        "process": np.select([is_trusted & is_derived, is_trusted | is_derived], [8, 3], -4),
    }
    return weighted(np.column_stack([odds[name] for name in CANDIDATES])[:, None], _MIXES)


def _actuals(months: Months, origins: Ints) -> Floats:
    actual = np.full((len(months.amounts), len(origins)), np.nan)
    for index, origin in enumerate(origins[: -YEAR // STEP]):
        is_watched = months.watched[:, origin - YEAR : origin + YEAR].sum(axis=1) >= 2 * YEAR - 0.5
        actual[is_watched, index] = months.amounts[is_watched, origin : origin + YEAR].sum(axis=1)
    return actual
