"""The months of the year in which a part is used more, where one year repeats another."""

import numpy as np
from scipy import ndimage, special

from models.arrays import Flags, Floats, ratio
from models.units import YEAR

_FALSE_SEASONS = 0.01  # among those found (Benjamini and Hochberg)
_QUIETEST = 0.02  # of the average rate; no month is ruled out
_SLIGHT = 0.05  # a season whose months vary by less moves no stock
_ODDS = 20  # by which a part's own issues overrule the season of the others


def seasons(pieces: Floats, exposure: Floats, lumps: Floats, empty: Floats) -> Floats:
    """By part and by month modulo 12, the rate over the year's average. `lumps` is E[size²] / E[size],
    and `empty` the share of the days on which an issue could be dated that have none.

    Parts that show no season alone may show one together. Each takes that, unless its own issues deny it.
    """
    index = np.ones((len(pieces), YEAR))
    if exposure.max(axis=0, initial=0).sum() < 2 * YEAR - 0.5:
        return index
    issues = ratio(pieces, lumps[:, None])  # in these units, demand that comes at random is Poisson
    rest, busy = np.ones(len(pieces), dtype=bool), np.flatnonzero(issues.sum(axis=1) >= YEAR / 2)
    if len(busy):
        index[busy], has_season = _fitted(issues[busy], exposure[busy], empty[busy])
        rest[busy] = ~has_season
    common, _ = _fitted(
        issues[rest].sum(axis=0, keepdims=True), exposure.max(axis=0, keepdims=True), np.ones(1)
    )
    is_denied = (_by_month_of_year(issues) * np.log(common)).sum(axis=1) < -np.log(_ODDS)
    index[rest & ~is_denied] = common
    return index


def _fitted(issues: Floats, exposure: Floats, empty: Floats) -> tuple[Floats, Flags]:
    """Ratios to a moving year, kept if an F test finds that they repeat, and shrunk as by James and Stein."""
    from scipy import stats  # takes longer to import than a small project takes to run

    expected = exposure * ratio(_moving_year(issues), _moving_year(exposure))
    seen, due = _by_month_of_year(issues), _by_month_of_year(expected)
    index = ratio(seen, due, 1)
    fitted = expected * index[:, np.arange(issues.shape[1]) % YEAR]
    freedom = np.maximum((expected > 0).sum(axis=1) * (1 - 1 / YEAR) - (YEAR - 1), 1)
    between = (due * (index - 1) ** 2).sum(axis=1) / (YEAR - 1)
    within = ratio((issues - fitted) ** 2, expected).sum(axis=1) / freedom
    chance = np.maximum(
        special.fdtrc(YEAR - 1, freedom, between / (within + 1e-12)),
        special.chdtrc(
            YEAR - 1, between * (YEAR - 1) / np.maximum(empty, 1e-3)
        ),  # F is too bold on few issues
    )
    has_season = stats.false_discovery_control(chance) < _FALSE_SEASONS
    has_season &= index.std(axis=1) > _SLIGHT
    kept = has_season * (1 - ratio(within, between, 1))
    shrunk = np.maximum(1 + kept[:, None] * (index - 1), _QUIETEST)
    return shrunk / shrunk.mean(axis=1, keepdims=True), has_season


def _moving_year(values: Floats) -> Floats:
    """The mean of the 12 months around each; near an end, that of the first or last 12."""
    whole = ndimage.uniform_filter1d(values, YEAR, axis=1)
    place = np.clip(np.arange(values.shape[1]), YEAR // 2, values.shape[1] - YEAR // 2)
    return np.asarray(np.round(whole[:, place], 9), dtype=float)


def _by_month_of_year(values: Floats) -> Floats:
    return np.stack([values[:, month::YEAR].sum(axis=1) for month in range(YEAR)], axis=1)


def mean_over(index: Floats, start: int, months: Floats) -> Floats:
    """Each part's average index over so many months, of at least one, from the column `start`."""
    months = np.maximum(months, 1)[:, None]
    years, left = np.divmod(months, YEAR)
    weights = years + np.clip(left - (np.arange(YEAR) - start) % YEAR, 0, 1)
    return np.asarray(1 + ((index - 1) * weights / months).sum(axis=1), dtype=float)
