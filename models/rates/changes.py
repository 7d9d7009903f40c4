"""What a named change did: a term that switches on at each unit's own day.

Units are often chosen for a bad year, and would have done better anyway. The units' levels are in the fit,
so a choice that was made on the records biases nothing. A step that the other components took on the same
days is not the change's doing, and is taken out. It can lessen an effect, and never make one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from models.arrays import Flags, Floats, Ints, floats, ratio, sums
from models.history.history import History
from models.history.records import Change
from models.rates.severity import SIZE_PRIOR
from models.rates.shifts import Cut, Shift, Slope, first_slope
from models.rates.terms import Expected, Terms
from models.units import DAYS_PER_YEAR

NOTABLE = 1.25  # the least ratio that is worth waiting for
_Z, _POWER = float(ndtri(0.975)), float(ndtri(0.8))
_FAILURES, _OF_OTHERS, _SIZE = Expected(1, 1.0), Expected(0.5, 0.45), Expected(0.3, 0.3)
_FEWEST = 10  # failures in all
_FEWEST_UNITS = 4  # degrees of freedom; with fewer, the prior on the units' levels does the work
LEAD_DAYS = 180  # for which a unit was watched before its change, if its own level is to be known
_BIN_DAYS, _BINS = DAYS_PER_YEAR / 2, 8  # on each side of the change


@dataclass(frozen=True, slots=True)
class Measured:
    """The logs of the ratios of the number of `failures`, and of their `size`; None without costs.

    `control` is that of the other components' failures, if there are any.
    """

    failures: Slope
    size: Slope | None
    control: Slope | None

    @property
    def cost(self) -> Slope | None:
        size = self.size
        if not size:
            return None
        count, variance = self.failures, self.failures.variance + size.variance
        return Slope(count.value + size.value, variance, count.dispersion * variance / count.variance)


@dataclass(frozen=True, slots=True)
class ChangeEffect:
    """`measured` is None where nothing can be compared. By unit, `is_changed` says if it has the change.

    `wait` is the further years after which an effect on failures, and on cost, would show; inf if time alone
    will not show one. `rates` has the changed units' failures and years watched, in half years around their
    own days. Its `twins` are the names of the changes that were made to the same work on the same days.
    """

    change: Change
    is_changed: Flags
    twins: tuple[str, ...]
    measured: Measured | None = None
    wait: tuple[float, ...] = ()
    rates: tuple[Floats, Floats, Floats] | None = None


def bounds(slope: Slope) -> tuple[float, float, float]:
    """The ratio, and its 95% interval."""
    value, lower, upper = np.exp(slope.value + _Z * np.sqrt(slope.variance) * np.array([0, -1, 1])).tolist()
    return value, lower, upper


def is_proven(slope: Slope | None) -> bool:
    return slope is not None and slope.value**2 > _Z**2 * slope.variance


class Study:
    """One change, on cells that are cut at its days and at those of other changes to the same work."""

    def __init__(self, history: History, terms: Terms, change: Change) -> None:
        self.history, self.terms, self.change = history, terms, change
        self.members = self._members(change)
        cells, units, failed = history.cells, history.units, history.failed
        self.is_changed = change.day < units.last
        self.others = [
            each for each in history.changes if each is not change and np.any(each.day < units.last)
        ]
        self.twins = tuple(
            each.name
            for each in self.others
            if each.component == change.component and np.array_equal(each.day, change.day)
        )
        related = [each for each in self.others if (self._members(each) & self.members).any()]
        # Units that had it from their first records can be held only against others, so get a term apart.
        self.has_switched = self.is_changed & (change.day >= units.first + LEAD_DAYS)
        sides = (self.has_switched, self.is_changed & ~self.has_switched)
        days = [np.where(side, change.day, np.inf) for side in sides]
        days += [each.day for each in related if each.name not in self.twins]
        opens = np.maximum(cells.edges[cells.period], units.first[cells.unit])[:, None]
        closes = np.minimum(cells.edges[cells.period + 1], units.last[cells.unit])[:, None]
        own = np.column_stack(days)[cells.unit]
        marks = np.hstack([opens, np.sort(own.clip(opens, closes)), closes])
        cell, place = np.nonzero(np.diff(marks) > 0)
        start, end, length = marks[cell, place], marks[cell, place + 1], (closes - opens)[cell, 0]
        along = ((start + end) / 2 - opens[cell, 0]) / length - 0.5
        age = cells.age[cell] + along * (cells.end - cells.start)[cell]
        self.cut, self.share = Cut(cell, age, floats(start[:, None] >= own[cell])), (end - start) / length
        # A failure on the day itself may be why the change was made, and counts as before it.
        first, after = (np.searchsorted(cell, history.repairs.cell, side) for side in ("left", "right"))
        passed = np.sum(
            failed.day[:, None] > end[(first[:, None] + np.arange(len(days))).clip(max=len(end) - 1)], 1
        )
        self.row: Ints = np.minimum(first + passed, after - 1)
        self.is_after = self.cut.covariates[:, :2].sum(axis=1) > 0

    def _members(self, change: Change) -> Flags:
        every = np.arange(len(self.history.components) + 1)
        return every >= 0 if change.component is None else every == change.component

    def effect(self) -> ChangeEffect:
        measured = self.measured(self.history.exposure)
        if not measured:
            return ChangeEffect(self.change, self.is_changed, self.twins)
        wait = tuple(self._wait(each) for each in (measured.failures, measured.cost or measured.failures))
        return ChangeEffect(self.change, self.is_changed, self.twins, measured, wait, self._rates())

    def measured(self, exposure: Floats) -> Measured | None:
        history = self.history
        if not (own := self._slopes(self.members, exposure, _FAILURES)):
            return None
        named = [self._members(each) for each in self.others if each.component is not None]
        unchanged = ~np.any([self.members, *named], axis=0)
        control = self._slopes(unchanged, history.exposure, _OF_OTHERS)
        failures, size = own
        if control:
            failures = _less(failures, control[0])
            size = _less(size, control[1]) if size and control[1] else size
        # The units differ, so with few of them changed the interval is Student's.
        wider = float(stdtrit(max(self.has_switched.sum() - 1, _FEWEST_UNITS), 0.975) / _Z) ** 2
        return Measured(
            replace(failures, variance=failures.variance * wider), size, control[0] if control else None
        )

    def _slopes(
        self, members: Flags, exposure: Floats, expected: Expected
    ) -> tuple[Slope, Slope | None] | None:
        history, repairs, rows = self.history, self.history.repairs, len(self.share)
        watched, own = (
            (exposure * (1 - history.silent))[self.cut.cell] * self.share,
            members[repairs.component],
        )
        counts = sums(self.row, repairs.count * own, rows) * (watched > 0)
        if counts.sum() < _FEWEST or not (
            watched @ self.cut.covariates[:, 0] and watched[~self.is_after].any()
        ):
            return None
        failures = first_slope(history, self.terms, self.cut, watched, counts, expected)
        paid, cost = repairs.count * repairs.invoiced * own, repairs.cost * own
        usual = ratio(*(sums(repairs.component, each, len(members)) for each in (cost, paid))).clip(min=0)
        relative, jobs = ratio(cost, usual[repairs.component]), sums(self.row, paid, rows)
        amounts = sums(self.row, relative, rows).clip(min=0) * (jobs > 0)
        if not amounts.any():
            return failures, None
        spread, terms = (
            float(np.sum((relative - paid) ** 2) + 1) / jobs.sum(),
            self.terms.expecting(**SIZE_PRIOR),
        )
        return failures, first_slope(history, terms, self.cut, jobs, amounts, _SIZE, spread)

    def _wait(self, slope: Slope) -> float:
        """Time takes away only the variance that comes from chance in the failures since the change."""
        history, repairs = self.history, self.history.repairs
        years = history.cells.duration[self.cut.cell] * self.share
        counts = sums(self.row, repairs.count * self.members[repairs.component], len(years))
        is_ours = self.is_changed[history.cells.unit[self.cut.cell]]
        yearly = (counts[is_ours].sum() + 0.5) / years[is_ours].sum()  # for each changed unit
        since = max(counts[self.is_after].sum(), yearly * years[self.is_after].sum())
        lasting = max(slope.variance - slope.dispersion / since, 0)
        needed = (max(abs(slope.value), np.log(NOTABLE)) / (_Z + _POWER)) ** 2 - lasting
        coming = yearly * np.sum(self.is_changed & history.units.is_active) * min(np.exp(slope.value), 1)
        return max(slope.dispersion / needed - since, 0) / coming if needed > 0 and coming else np.inf

    def _rates(self) -> tuple[Floats, Floats, Floats]:
        history, edges = self.history, _BIN_DAYS * np.arange(-_BINS, _BINS + 1)
        units, day, failed = history.units.where(self.is_changed), self.change.day, history.failed
        watched = edges.clip(*((each - day[self.is_changed])[:, None] for each in (units.first, units.last)))
        own = self.members[history.repairs.component] & failed.is_work
        failures = np.histogram(failed.day[own] - day[failed.unit[own]] - 0.5, edges)[0]
        return edges[:-1] / DAYS_PER_YEAR, floats(failures), np.diff(watched).sum(axis=0) / DAYS_PER_YEAR

    def shift(self, measured: Measured) -> Shift | None:
        """What is proven of it.

        New units have the change if all have it, or most that came since it began.
        """
        history, units, day = self.history, self.history.units, self.change.day
        rate, size = (
            float(np.exp(each.value)) if each and is_proven(each) else 1.0
            for each in (measured.failures, measured.size)
        )
        if rate == size == 1 or any(name < self.change.name for name in self.twins):
            return None
        since = self.is_changed[units.first >= day.min()]
        has_it = np.append(
            self.is_changed, self.is_changed[units.is_active].all() or 2 * since.sum() > since.size
        )
        past = sums(self.cut.cell, self.share * rate**self.is_after, len(history.exposure))
        mean = past @ history.exposure / history.exposure.sum()
        dearer = size ** (self.is_after[self.row] & self.members[history.repairs.component])
        return Shift(self.members, past / mean, rate**has_it / mean, size**has_it, floats(dearer))


def _less(own: Slope, control: Slope) -> Slope:
    value = float(np.clip(own.value - control.value, min(own.value, 0), max(own.value, 0)))
    return Slope(value, own.variance + control.variance, own.dispersion)
