"""Whether failures rise with the usage since a service, as a power of it, and the interval that costs least.

The optimum is that of periodic renewal with minimal repair (Barlow and Hunter, 1960).
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from models.arrays import Flags, Floats, Ints, floats, ragged, ratio, sums
from models.history.history import History, recency
from models.history.records import PREVENTIVE, Windows
from models.rates.shifts import Cut, Shift, Slope, first_slope
from models.rates.terms import Expected, Terms
from models.units import DAYS_PER_YEAR

FEWEST = 20  # intervals between services, and failures within them
_NEAR_DAYS = 3  # faults so near a service were found at it, or brought it forward
_SEEN = 0.95  # the quantile of the intervals that counts as the longest; beyond it services go unrecorded
_BANDS, _MOST_INTERVALS = 12, 20_000  # of the fit, for speed
_KINDS, _FEW_UNITS = 3, 5
_FALSE_ALARM = 0.005
_SLIGHT = 0.1  # of the shape above 1: twice the interval then brings under 7% more failures a mile
_Z = float(ndtri(0.975))


@dataclass(frozen=True, slots=True)
class JobCost:
    """Of one job: its mean cost, that mean's relative variance, and its mean hours down."""

    cost: float
    variance: float
    hours: float


@dataclass(frozen=True, slots=True)
class Rise:
    """`level` · t^`shape` failures of the `members` come within t of a service.

    `lean` is the slope of the log level in the shape, and `variance` is the log level's at a known shape.
    """

    members: Flags
    shape: float
    shape_variance: float
    level: float
    lean: float
    variance: float
    service: JobCost
    repair: JobCost


@dataclass(frozen=True, slots=True)
class Servicing:
    """`recent` has the latest intervals between services. `rise` is None unless one is proven.

    Services are the preventive jobs on one `component`, or with None all of them.
    """

    component: int | None
    failures: int
    longest: float
    recent: Floats
    rise: Rise | None = None


@dataclass(frozen=True, slots=True)
class BestInterval:
    """With its 95% interval, none of it beyond the longest seen.

    `services` and `failures` are what it adds to today's for each unit of usage. `error` is that of their
    cost.
    """

    value: float
    lower: float
    upper: float
    services: float
    failures: float
    error: float


def best_interval(servicing: Servicing, rise: Rise, hourly: float) -> BestInterval:
    """An hour down costs `hourly`."""
    service, repair = (each.cost + hourly * each.hours for each in (rise.service, rise.repair))
    recent = servicing.recent.clip(max=servicing.longest)

    def level(shape: float) -> float:
        return float(rise.level * np.exp(rise.lean * (shape - rise.shape)))

    def log_best(shape: float) -> float:
        return float(np.log(service / (repair * (shape - 1) * level(shape))) / shape)

    step, costs = 1e-4, rise.variance + rise.repair.variance
    slope = (log_best(rise.shape + step) - log_best(rise.shape)) / step
    error = np.sqrt(slope**2 * rise.shape_variance + (costs + rise.service.variance) / rise.shape**2)
    logs = log_best(rise.shape) + _Z * error * np.array([0, -1, 1])
    best, lower, upper = np.exp(logs.clip(max=np.log(servicing.longest))).tolist()

    def failures(shape: float) -> float:
        return float(level(shape) * (best ** (shape - 1) - np.sum(recent**shape) / recent.sum()))

    services, more = float(1 / best - 1 / recent.mean()), failures(rise.shape)
    variance = ((failures(rise.shape + step) - more) / step) ** 2 * rise.shape_variance + more**2 * costs
    variance = repair**2 * variance + (services * service) ** 2 * rise.service.variance
    return BestInterval(best, lower, upper, services, more, float(np.sqrt(variance)))


def servicing_of(
    history: History, terms: Terms, worn: Collection[int]
) -> tuple[Servicing, Shift | None] | None:
    """None with too few services. The components that are `worn` out and replaced have their own policies.

    A service is any preventive job, or one of the commonest kinds if failures follow that more clearly.
    """
    lines, units = history.lines, history.units
    rows = np.flatnonzero((lines.kind == PREVENTIVE) & lines.is_work & ~np.isin(lines.component, list(worn)))
    if rows.size < FEWEST or not history.cells.edges.size:
        return None
    # What is booked for most of a fleet on one day is a fee, or has no true date.
    day = (lines.day[rows] - lines.day[rows].min()).astype(np.int64)
    is_visit = (np.diff(lines.unit[rows], prepend=-1) != 0) | (np.diff(day, prepend=-1) != 0)
    days = lines.day[rows].min() + np.arange(day.max() + 1)
    watched = np.searchsorted(np.sort(units.first), days, "right") - np.searchsorted(
        np.sort(units.last), days
    )
    rows = rows[(np.bincount(day, is_visit) <= np.maximum(watched / 2, _FEW_UNITS))[day]]
    counts = np.bincount(lines.component[rows] + 1)
    kinds = [
        each - 1
        for each in np.argsort(-counts, kind="stable")[:_KINDS].tolist()
        if FEWEST <= counts[each] < rows.size
    ]
    tried = {kind: rows[lines.component[rows] == kind] for kind in kinds}
    every = [(kind, _Spans(history, own, worn)) for kind, own in [(None, rows), *tried.items()] if own.size]
    if not (every := [each for each in every if each[1].is_whole.sum() >= FEWEST]):
        return None
    kind, spans = max(every, key=lambda each: each[1].clearness)
    members = spans.rising(_FALSE_ALARM / len(every))
    slope = spans.slope(terms, members) if members[spans.component].sum() >= FEWEST else Slope(0, 1)
    if slope.value < max(-ndtri(_FALSE_ALARM) * np.sqrt(slope.variance), _SLIGHT):
        return every[0][1].described(every[0][0]), None
    found = replace(spans.described(kind), rise=spans.rise(members, slope))
    return found, spans.shift(members, 1 + slope.value, found.recent)


class _Spans:
    """From each service to the next, or to the end of the watch. Failures count from `opens` to `closes`."""

    def __init__(self, history: History, rows: Ints, worn: Collection[int]) -> None:
        lines, units, failed = history.lines, history.units, history.failed
        unit, day = lines.unit[rows], lines.day[rows]
        is_first = np.append(True, (np.diff(unit) != 0) | (np.diff(day) > _NEAR_DAYS))
        self.history, self.rows, self.visit = history, rows, np.cumsum(is_first) - 1
        self.unit, day, self.age = unit[is_first], day[is_first], lines.age[rows[is_first]]
        has_next = np.diff(self.unit, append=-1) == 0
        self.length = np.where(has_next, np.roll(self.age, -1), units.end[self.unit]) - self.age
        self.last_day = np.where(has_next, np.roll(day, -1), units.last[self.unit])
        self.is_whole = has_next & (self.length > 0)
        self.longest = float(np.quantile(self.length[self.is_whole], _SEEN)) if self.is_whole.any() else 0.0
        daily = ratio(units.end - units.start, units.last - units.first)[self.unit]
        self.opens = np.minimum(_NEAR_DAYS * daily, self.longest / 20)
        self.closes = np.minimum(self.length - self.opens * has_next, self.longest).clip(min=self.opens)
        stride = 2 * units.end.max() + 1
        span = np.searchsorted(self.unit * stride + self.age, failed.unit * stride + failed.age) - 1
        since, component = failed.age - self.age[span], history.repairs.component
        counts = (self.unit[span] == failed.unit) & (since > self.opens[span]) & (since <= self.closes[span])
        self.repair = np.flatnonzero(counts & (span >= 0) & failed.is_work & ~np.isin(component, list(worn)))
        self.span, self.since, self.component = span[self.repair], since[self.repair], component[self.repair]
        late = (self.since - self.opens[self.span]) / (self.closes - self.opens)[self.span] - 0.5
        size = len(history.components) + 1
        self.counts, self.lean = np.bincount(self.component, minlength=size), sums(self.component, late, size)

    @property
    def clearness(self) -> float:
        return float(np.sum(self.lean.clip(min=0) ** 2 / self.counts.clip(min=1)))

    def described(self, kind: int | None) -> Servicing:
        lengths, ended = self.length[self.is_whole], self.last_day[self.is_whole]
        is_recent = ended >= min(self.history.cells.edges[-1] - DAYS_PER_YEAR, np.sort(ended)[-FEWEST])
        return Servicing(kind, len(self.repair), self.longest, lengths[is_recent])

    def rising(self, false_alarm: float) -> Flags:
        """The components whose failures come late in their spans by Laplace's test, alone or together."""
        counts, lean = self.counts, self.lean
        members = lean > -ndtri(false_alarm / max(int(np.count_nonzero(counts)), 1)) * np.sqrt(counts / 12)
        has_rest = lean[~members].sum() > -ndtri(false_alarm) * np.sqrt(counts[~members].sum() / 12)
        return np.asarray(members | (has_rest & (counts > 0)))

    def _overlaps(self, own: Ints, opens: Floats, closes: Floats) -> tuple[Ints, Floats, Floats]:
        """The parts of these spans in each cell, with their usage since the service."""
        age = self.age[own]
        row, cell, start, end = self.history.cells.overlaps(
            Windows(self.unit[own], age + opens, age + closes)
        )
        return cell, start - age[row], end - age[row]

    def _recorded(self) -> Floats:
        history = self.history
        return ratio(history.exposure * (1 - history.silent), history.cells.end - history.cells.start)

    def slope(self, terms: Terms, members: Flags) -> Slope:
        cells, width = self.history.cells, self.longest * (1 + 1e-9) / _BANDS
        is_used = self.unit % (1 + len(self.unit) // _MOST_INTERVALS) == 0
        own = np.flatnonzero(is_used)
        cell, start, end = self._overlaps(own, self.opens[own], self.closes[own])
        row, place = ragged((np.ceil(end / width) - np.floor(start / width)).astype(np.int64))
        band = np.floor(start / width).astype(np.int64)[row] + place
        used = np.minimum(end[row], (band + 1) * width) - np.maximum(start[row], band * width)
        size = len(cells.unit) * _BANDS
        exposure = sums(cell[row] * _BANDS + band, used * self._recorded()[cell[row]], size)
        failed, counts = self.history.failed, members[self.component] & is_used[self.span]
        at = cells.at_age(failed.unit[self.repair], failed.age[self.repair])
        amounts = sums(at * _BANDS + (self.since / width).astype(np.int64), counts, size)
        kept = np.flatnonzero(exposure > 0)
        if not amounts[kept].any():
            return Slope(0, 1)
        cut = Cut(
            kept // _BANDS, cells.age[kept // _BANDS], np.log((kept[:, None] % _BANDS + 0.5) * 2 / _BANDS)
        )
        return first_slope(self.history, terms, cut, exposure[kept], amounts[kept], Expected(1, 1.0))

    def rise(self, members: Flags, slope: Slope) -> Rise:
        history, shape, repairs, lines = (
            self.history,
            1 + slope.value,
            self.history.repairs,
            self.history.lines,
        )
        weights = recency((history.cells.edges[-1] - history.cells.edges[1:]) / DAYS_PER_YEAR)[
            history.cells.period
        ]
        cell, start, end = self._overlaps(np.arange(len(self.unit)), self.opens, self.closes)
        own = self.repair[members[self.component]]
        seen, watched = weights[repairs.cell[own]], (weights * self._recorded())[cell]
        level, steeper = (
            seen.sum() / (watched @ (end**power - start.clip(min=0) ** power))
            for power in (shape, shape + 1e-4)
        )
        cost, hours = (each[self.rows] for each in (lines.cost, lines.hours))
        visits = [sums(self.visit, each, len(self.unit)) for each in (np.nan_to_num(cost), ~np.isnan(cost))]
        down = np.fmax.reduceat(hours, np.flatnonzero(np.diff(self.visit, prepend=-1)))
        return Rise(
            members,
            shape,
            slope.variance,
            float(level),
            float(np.log(steeper / level) / 1e-4),
            float(slope.dispersion * (seen @ seen) / seen.sum() ** 2),
            _job_cost(visits[0], floats(visits[1] > 0), down),
            _job_cost(repairs.cost[own] * repairs.loading, repairs.invoiced[own], history.failed.hours[own]),
        )

    def shift(self, members: Flags, shape: float, recent: Floats) -> Shift:
        """Usage whose last service is unknown is like the rest of its period's."""
        history, cells, longest = self.history, self.history.cells, self.longest

        def due(since: Floats) -> Floats:
            relative = since.clip(min=0) / longest
            return floats(longest * (relative.clip(max=1) ** shape + shape * (relative - 1).clip(min=0)))

        cell, start, end = self._overlaps(np.arange(len(self.unit)), 0 * self.length, self.length.clip(min=0))
        worn, known = (sums(cell, each, len(cells.unit)) for each in (due(end) - due(start), end - start))
        mean, used = worn.sum() / known.sum(), cells.end - cells.start
        all_worn, all_known = (sums(cells.period, each, cells.periods) for each in (worn, known))
        usual = ratio(all_worn, all_known, mean)[cells.period]
        past = ratio(worn + usual * (used - known).clip(min=0), used, mean).clip(min=mean / 100)
        ahead = due(recent).sum() / recent.sum()
        return Shift(members, past / mean, np.full(len(history.bought) + 1, ahead / mean))


def _job_cost(cost: Floats, jobs: Floats, hours: Floats) -> JobCost:
    mean, known = float(ratio(cost.sum(), jobs.sum())), hours[~np.isnan(hours)]
    variance = float(ratio(np.sum((cost - mean * jobs) ** 2), cost.sum() ** 2))
    return JobCost(max(mean, 0), variance, float(known.mean()) if known.size else 0.0)
