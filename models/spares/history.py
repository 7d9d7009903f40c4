"""What each part's past issues say about its demand."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.spares.season import seasons
from models.units import YEAR

_NEW_PART_CHANCE = 0.01  # a silence less likely than this, before the first issue, means a new part
_PRIOR_ISSUES = 6  # the pull of random arrivals on the measured dispersion


@dataclass(frozen=True, slots=True)
class Issues:
    """One fleet's pieces by part and day, sorted. `month` counts from 0, and returns are negative.

    `watched` is how much of each month the records cover. `slots` is the days of a month on which an issue
    can be dated: 1 for monthly totals. `is_listed` marks the parts that are known even with no issue, and
    `band` their bands of price. `within` is how far into its month an issue came.
    """

    part: Ints
    month: Ints
    quantity: Floats
    watched: Floats
    slots: float
    is_listed: Flags
    band: Ints | int = 0
    within: Floats | float = 0.5

    @property
    def parts(self) -> int:
        return len(self.is_listed)

    @property
    def bands(self) -> Ints:
        return np.broadcast_to(self.band, self.parts)

    def of(self, is_kept: Flags) -> Self:
        """Some of the parts, numbered anew."""
        own = self._rows(is_kept[self.part])
        number = np.cumsum(is_kept) - 1
        return replace(
            own, part=number[own.part], is_listed=self.is_listed[is_kept], band=self.bands[is_kept]
        )

    def before(self, month: int) -> Self:
        return replace(self._rows(self.month < month), watched=self.watched[:month])

    def net(self) -> Self:
        """Each return cancels the part's latest issues before it."""
        quantity = self.quantity.copy()
        for part in np.unique(self.part[quantity < 0]):
            rows = slice(self.part.searchsorted(part), self.part.searchsorted(part, "right"))
            kept = np.minimum.accumulate(np.cumsum(quantity[rows])[::-1])[::-1]
            quantity[rows] = np.diff(kept, prepend=min(kept[0], 0))
        return replace(self, quantity=quantity)._rows(quantity > 1e-9)

    def by_month(self, values: Floats) -> Floats:
        months = len(self.watched)
        return sums(self.part * months + self.month, values, self.parts * months).reshape(self.parts, months)

    def _rows(self, kept: Flags) -> Self:
        part, within = self.part[kept], np.broadcast_to(self.within, len(kept))[kept]
        return replace(self, part=part, month=self.month[kept], quantity=self.quantity[kept], within=within)


@dataclass(frozen=True, slots=True)
class History:
    """By part and month: the issues, their pieces, and the time that the part was watched.

    `season` is by part and month modulo 12. A busy month counts as more time.

    `dispersion`, by part, is the variance of a month's pieces over that of issues that come at random.
    """

    issues: Issues
    counts: Floats
    pieces: Floats
    exposure: Floats
    dispersion: Floats
    season: Floats

    @property
    def is_known(self) -> Flags:
        return np.logical_or(self.counts.any(axis=1), self.issues.is_listed)


def history_of(issues: Issues) -> History:
    issues = issues.net()
    counts, pieces = issues.by_month(np.ones(len(issues.part))), issues.by_month(issues.quantity)
    exposure = _exposure(counts, issues.watched)
    squares = sums(issues.part, issues.quantity**2, issues.parts)
    empty = 1 - ratio(counts.sum(axis=1), exposure.sum(axis=1) * issues.slots)
    season = seasons(pieces, exposure, ratio(squares, pieces.sum(axis=1)), empty)
    exposure *= season[:, np.arange(len(issues.watched)) % YEAR]
    dispersion = _dispersion(counts, pieces, squares, exposure, issues.slots)
    return History(issues, counts, pieces, exposure, dispersion, season)


def _exposure(counts: Floats, watched: Floats) -> Floats:
    """The months watched, less those before the first issue of a part that must be new."""
    has_begun = np.cumsum(counts, axis=1) > 0
    since = (has_begun * watched).sum(axis=1)
    is_new = ratio(since, watched.sum(), 1) ** np.maximum((counts > 0).sum(axis=1) - 1, 0) < _NEW_PART_CHANCE
    return np.where(is_new[:, None] & ~has_begun, 0.0, watched)


def _dispersion(counts: Floats, pieces: Floats, squares: Floats, exposure: Floats, slots: float) -> Floats:
    """From successive differences, which drift hardly touches, drawn toward the fleet's."""
    issues, months = counts.sum(axis=1), exposure.sum(axis=1)
    # Issues are summed by day, and a day with one has no room for another.
    random = np.maximum(1 - ratio(pieces.sum(axis=1) ** 2, squares * months * slots), 1e-3)
    now, before = exposure[:, 1:], exposure[:, :-1]
    change = pieces[:, 1:] * before - pieces[:, :-1] * now
    pairs = (now * before > 0).sum(axis=1)
    per_pair = ratio(ratio(change**2, now * before * (now + before)).sum(axis=1), pairs)
    measured = ratio(per_pair * months, squares * random, 1)
    evidence = np.minimum(np.maximum(issues - 1, 0), pairs)
    usual = (np.sum(evidence * np.minimum(measured, 4)) + _PRIOR_ISSUES) / (evidence.sum() + _PRIOR_ISSUES)
    # The parts' measures differ by chance, with a variance of 3 / n. Only a wider spread is their own.
    spread = ratio(
        np.sum(evidence * (measured / usual - 1) ** 2) - 3 * np.count_nonzero(evidence), evidence.sum()
    )
    pull = np.clip(ratio(3, spread, np.inf), _PRIOR_ISSUES, max(int((evidence > 0).sum()), _PRIOR_ISSUES))
    shrunk = (evidence * measured + pull * usual) / (evidence + pull)
    return np.asarray(random * np.maximum(shrunk, 1), dtype=float)
