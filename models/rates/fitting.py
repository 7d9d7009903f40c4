"""Fits a fleet's model to its history.

The whole unit's failures come first, and the cost of one. Each busy component is then drawn toward those, so
that it keeps what is its own, such as a surge, and borrows the rest.
"""

from dataclasses import replace
from math import prod

import numpy as np

from models.arrays import Floats, Ints, floats, ratio, sums
from models.history.history import History, recency
from models.history.jobs import Amounts
from models.rates.changes import ChangeEffect, Study, is_proven
from models.rates.comebacks import comebacks_of
from models.rates.frailty import Frailty, fading_frailty
from models.rates.level import with_present_level
from models.rates.model import Components, FleetModel, Series, Work
from models.rates.rate import Rate, fit_rate
from models.rates.regression import Design, Regression
from models.rates.renewal import Renewal, renewal_of
from models.rates.servicing import Servicing, servicing_of
from models.rates.severity import Severity
from models.rates.shifts import Shift, alike
from models.rates.terms import BOUGHT, terms_of
from models.units import DAYS_PER_YEAR

BUSY = 30  # failures, from which a component has a rate of its own
_MOST_SERIES = 20  # such components, for speed
_SIZE_FRAILTY = 0.01  # its variance between units, before their records
_PEER_COLUMNS, _PEER_VARIANCE = 2, 0.01


class _Fitter:
    """What the fits of one fleet share. Components are numbered as in the history, with the unnamed last."""

    def __init__(self, history: History) -> None:
        self.history, self.terms = history, terms_of(history)
        self.design: Design = self.terms.design(history)
        cells, repairs = history.cells, history.repairs
        self.cells, self.count = len(cells.unit), len(history.components) + 1
        self.component = repairs.component
        self.failures = sums(self.component, repairs.count, self.count)
        ago = (cells.edges[-1] - cells.edges[1:]) / DAYS_PER_YEAR if cells.edges.size else np.zeros(1)
        self.year = (ago + 1e-9).astype(np.int64)[cells.period]  # 0 is the latest
        self.recency = recency(ago)[cells.period]
        self.is_present = (self.year == 0) & history.units.is_active[cells.unit]
        self.renewals: dict[int, tuple[float, Renewal]] = {}
        self.own_exposure = dict(history.windows)
        self.shifts: list[Shift] = []
        pieces = history.pieces
        failed = sums(pieces.component, pieces.has_failed, self.count)
        for component in np.argsort(-failed, kind="stable")[: np.count_nonzero(failed)][
            :_MOST_SERIES
        ].tolist():
            if self.failures[component] and (
                found := renewal_of(history, pieces.where(pieces.component == component))
            ):
                share = min(failed[component] / self.failures[component], 1.0)
                self.renewals[component] = (share, found[1])
                watched = history.windows.get(component, history.exposure)
                self.own_exposure[component] = watched * (1 + share * (found[0] - 1))

    def exposure(self, members: Ints) -> Floats:
        """Usage, weighed by the fitted pieces' wear and by the shifts, for these components together."""
        shares, usual = ratio(self.failures[members], self.failures[members].sum()), self.history.exposure
        total = usual.copy()
        for own, shifts in alike(members, self.shifts):
            plain = part = usual * shares[own].sum()
            for component, share in zip(members[own].tolist(), shares[own].tolist(), strict=True):
                if component in self.own_exposure:
                    part = part + share * (self.own_exposure[component] - usual)
            total += prod((shift.past for shift in shifts), start=part) - plain
        return total.clip(min=usual * 1e-6)

    def servicing(self) -> Servicing | None:
        found, shift = servicing_of(self.history, self.terms, self.renewals) or (None, None)
        self.shifts += [shift] if shift else []
        return found

    def changes(self) -> tuple[ChangeEffect, ...]:
        """Where new pieces or services explain some of an effect, the model takes only the rest from it."""
        studies = [Study(self.history, self.terms, change) for change in self.history.changes]
        effects, shifts = tuple(study.effect() for study in studies), []
        for study, effect in zip(studies, effects, strict=True):
            if (measured := effect.measured) and (is_proven(measured.failures) or is_proven(measured.size)):
                exposure = self.exposure(np.flatnonzero(study.members))
                left = measured if np.allclose(exposure, self.history.exposure) else study.measured(exposure)
                shifts.append(study.shift(left) if left else None)
        self.shifts += filter(None, shifts)
        return effects

    def daily(self, members: Ints, fit: Regression) -> Floats:
        """For each repair of these components, the rate that its unit and component then had."""
        cells, cell = self.history.cells, self.history.repairs.cell
        shares = self.failures * np.isin(np.arange(self.count), members) / self.failures[members].sum()
        rates = ratio(fit.mean * fit.frailty[cells.unit], cells.duration * DAYS_PER_YEAR)
        return floats(rates[cell] * shares[self.component])

    def rate(
        self, exposure: Floats, amounts: Floats, like: Rate | None = None, size: float = 1
    ) -> tuple[Rate, Regression]:
        exposure = exposure * (1 - self.history.silent)
        return fit_rate(self.terms, self.design, exposure, amounts * (exposure > 0), size=size, like=like)

    def work(self, amounts: Amounts) -> Work | None:
        if not np.any(amounts.by_cell * (self.history.silent < 1) > 0):
            return None
        rate, fit = self.rate(amounts.exposure, amounts.by_cell, size=amounts.size)
        rate = replace(rate, scale=rate.scale * amounts.loading, dispersion=fit.dispersion * amounts.squares)
        return Work(rate, self.balance(fit, np.ones(len(fit.frailty))))

    def yearly(self, who: Ints, count: int, values: Floats) -> Floats:
        """By year, oldest first, and by each cell's `who`."""
        years = int(self.year.max()) + 1
        return sums((years - 1 - self.year) * count + who, values, years * count).reshape(years, count)

    def frailty(self, seen: Floats, due: Floats, variance: float, replaced: Floats) -> Frailty:
        had, usual, lost = (
            self.yearly(self.history.cells.unit, len(self.history.bought), each)
            for each in (seen, due, replaced)
        )
        return fading_frailty(had, usual, lost, variance)

    def record(self, seen: Floats, due: Floats, variance: float) -> Frailty:
        """Each unit's own record, times that of its peers: the units of its groups, renewed or not like it.

        Where failures are rare, only the peers' record shows in time that something has changed.
        """
        cells, replaced, key = (
            self.history.cells,
            self.replaced(),
            np.zeros(len(self.history.bought), dtype=np.int64),
        )
        for factor in [each for name, each in self.terms.factors.items() if name != BOUGHT][:_PEER_COLUMNS]:
            key = key * len(factor.groups.labels) + factor.groups.code
        before = np.append(0, np.cumsum(replaced))
        then = 2 * key[cells.unit] + (before[:-1] - before[cells.heads[cells.unit]] > 0.5)
        now = 2 * key + (np.diff(before[cells.heads]) > 0.5)
        if np.ptp(then) == 0:
            return self.frailty(seen, due, variance, replaced)
        had, usual = (self.yearly(then, 2 * int(key.max()) + 2, each) for each in (seen, due))
        peers = fading_frailty(had, usual, 0 * had, _PEER_VARIANCE)
        shared = ((1 + _PEER_VARIANCE * had) / (1 + _PEER_VARIANCE * usual))[-1 - self.year, then]
        own = self.frailty(seen, due * shared, variance, replaced)
        return replace(own, now=own.now * peers.now[now])

    def replaced(self) -> Floats:
        """By cell, the share of the unit's failures that belongs to the pieces taken out in it."""
        pieces, cells = self.history.pieces, self.history.cells
        now, gone = pieces.where(pieces.is_current), pieces.where(pieces.is_replaced)
        positions = sums(now.component, np.ones(len(now.unit)), self.count) / max(
            self.history.units.is_active.sum(), 1
        )
        share = self.failures / self.failures.sum() / positions.clip(min=1)
        cell = cells.at_age(gone.unit, gone.end)
        return sums(cell[cell >= 0], share[gone.component[cell >= 0]], self.cells)

    def balance(self, fit: Regression, multiples: Floats) -> float:
        """What makes today's units, at these multiples, add up to the level that was fitted to them."""
        unit, mean = self.history.cells.unit[self.is_present], fit.mean[self.is_present]
        whole = ratio(mean, 1 - self.history.silent[self.is_present], mean.mean() if mean.size else 0)
        return float(ratio(mean @ fit.frailty[unit], whole @ multiples[unit], 1))


def fit_fleet(history: History) -> FleetModel:
    fitter, repairs = _Fitter(history), history.repairs
    servicing, changes = fitter.servicing(), fitter.changes()
    dearer = prod((shift.dearer for shift in fitter.shifts), start=np.ones(len(repairs.cell)))
    preventive, other, downtime = (
        fitter.work(each) for each in (history.preventive, history.other, history.downtime)
    )
    exposure, has_failed = (
        fitter.exposure(np.arange(fitter.count)),
        np.any(history.failures * (history.silent < 1)),
    )
    whole, fit = fitter.rate(exposure, history.failures) if has_failed else (None, None)
    severity, no_record = (
        Severity(history, fitter.terms, fitter.design, fit, floats(dearer)),
        Frailty(np.ones(len(history.bought)), np.zeros(len(history.bought)), 1.0),
    )
    components = Components(
        fitter.failures,
        severity.usual * repairs.loading,
        severity.spread * repairs.loading,
        fitter.renewals,
        tuple(replace(each, past=each.past[:0], dearer=1.0) for each in fitter.shifts),
    )
    none = history.lines.where(np.arange(0))
    model = FleetModel(
        replace(history, lines=none, failed=none),
        fitter.terms,
        None,
        None,
        (),
        components,
        no_record,
        no_record,
        1.0,
        preventive,
        other,
        downtime,
        servicing=servicing,
        changes=changes,
    )
    if not (whole and fit):
        return with_present_level(model)

    due = ratio(fit.mean, 1 - history.silent, exposure * whole.scale) / fit.dispersion
    variance = max(fit.frailty_variance, 0) + 1 / (due.sum() + 1)
    model = replace(
        model, whole=whole, frailty=fitter.record(history.failures / fit.dispersion, due, variance)
    )
    if sized := severity.fit(np.ones(len(repairs.cell), dtype=bool)):
        model = replace(
            model, size=sized.rate, size_frailty=fitter.frailty(sized.seen, sized.due, _SIZE_FRAILTY, 0 * due)
        )

    series, recent = [], sums(fitter.component, repairs.count * fitter.recency[repairs.cell], fitter.count)
    daily = np.zeros(len(repairs.cell))
    for members in _in_series(fitter.failures):
        own = np.isin(fitter.component, members)
        counts, rate, by_count, size = (
            sums(repairs.cell[own], repairs.count[own], fitter.cells),
            whole,
            fit,
            sized,
        )
        if not (np.array_equal(counts, history.failures) and own.all()):
            rate, by_count = fitter.rate(fitter.exposure(members), counts, whole)
            size = sized and (severity.fit(own, sized.rate) or sized)
        shares, balance = (
            ratio(recent[members], recent[members].sum()),
            fitter.balance(by_count, model.frailty.now),
        )
        series.append(Series(members, shares, rate, size.rate if size else None, balance, by_count.frailty))
        daily += fitter.daily(members, by_count) if history.shops else 0
    comebacks = comebacks_of(history, daily) if history.shops else None
    overlap = float(ratio(history.failures @ fitter.recency, recent.sum(), 1))
    return with_present_level(replace(model, series=tuple(series), overlap=overlap, comebacks=comebacks))


def _in_series(failures: Floats) -> list[Ints]:
    """Each busy component alone, and then the others together."""
    order = np.argsort(-failures, kind="stable")[: np.count_nonzero(failures)]
    busy = min(int(np.sum(failures >= BUSY)), _MOST_SERIES)
    return [members for members in np.split(order, np.arange(1, busy + 1)) if members.size]
