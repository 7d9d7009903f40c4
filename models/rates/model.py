"""A fleet's fitted model, and the one way to ask it what given units will do over given periods."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import prod

import numpy as np

from models.arrays import Flags, Floats, Ints, floats, ratio, sums
from models.forecast.ageing import Stretches
from models.history.history import History
from models.history.usage import IDLE, log_pace
from models.rates.changes import ChangeEffect
from models.rates.comebacks import Comebacks
from models.rates.frailty import Frailty
from models.rates.rate import Rate, Rows
from models.rates.renewal import Renewal
from models.rates.servicing import Servicing
from models.rates.shifts import Shift, alike
from models.rates.terms import Terms


@dataclass(frozen=True, slots=True)
class Series:
    """The failures of one busy component, or of the others in these `shares`, and the `size` of their cost.

    `balance` keeps today's units at the level that was fitted to them. `frailty` is over their whole record.
    """

    components: Ints
    shares: Floats
    rate: Rate
    size: Rate | None
    balance: float
    frailty: Floats


@dataclass(frozen=True, slots=True)
class Components:
    """By component: its `failures`, the usual `cost` of one, and that cost's mean square over its mean
    squared.

    `renewals` has those whose pieces wear out, with the share of their failures that end a life. `shifts` are
    what services and named changes are proven to do.
    """

    failures: Floats
    cost: Floats
    spread: Floats
    renewals: Mapping[int, tuple[float, Renewal]]
    shifts: tuple[Shift, ...]


@dataclass(frozen=True, slots=True)
class Work:
    rate: Rate
    balance: float


@dataclass(frozen=True, slots=True)
class Totals:
    """One amount in each period. `chance` is the variance of its events, given their rate.

    The log of the rate has the error `errors` · z for standard normal z, and `drift` is the variance that the
    calendar will add to it. Unless it was asked for in detail, `errors` has no columns.
    """

    mean: Floats
    chance: Floats
    errors: Floats
    drift: Floats

    @property
    def rate_variance(self) -> Floats:
        """Of the log."""
        return floats(np.sum(self.errors**2, axis=1) + self.drift)

    def draws(self, random: np.random.Generator, count: int) -> Floats:
        """So many rows of what the means may be, at today's level of the calendar."""
        half = random.standard_normal(((count + 1) // 2, self.errors.shape[1])) @ self.errors.T
        return floats(self.mean * np.exp(np.vstack([half, -half])[:count]))


@dataclass(frozen=True, slots=True)
class Prediction:
    """`cost` is what the owner pays for each kind of work, and `downtime` is in hours.

    In detail, `component_failures` and `component_cost` are components × periods, and `series` has the
    failures and cost of each of the model's, with their errors.
    `exposure` is the usage over which failures will be recorded.
    """

    failures: Totals
    cost: tuple[Totals, Totals, Totals]
    downtime: Totals
    exposure: Floats
    component_failures: Floats
    component_cost: Floats
    series: tuple[tuple[Totals, Totals], ...]


@dataclass(frozen=True, slots=True)
class FleetModel:
    """`whole` is the rate of the whole unit's failures and `size` their cost; None where there were none.

    They give the totals their errors. The totals themselves are the sums of the `series`, of whose failures
    the share `overlap` are the unit's: two on one day are one.
    """

    history: History
    terms: Terms
    whole: Rate | None
    size: Rate | None
    series: tuple[Series, ...]
    components: Components
    frailty: Frailty
    size_frailty: Frailty
    overlap: float
    preventive: Work | None
    other: Work | None
    downtime: Work | None
    pull: float = (
        1.0  # a multiple of today's units' failures next year, whose log halves with each year after
    )
    servicing: Servicing | None = None
    changes: tuple[ChangeEffect, ...] = ()
    comebacks: tuple[Comebacks, Comebacks] | None = None  # by shop, and by shop and component

    @property
    def converged(self) -> bool:
        rates = [rate for each in self.series for rate in (each.rate, each.size)]
        rates += [work.rate for work in (self.preventive, self.other, self.downtime) if work]
        return all(rate.converged for rate in (self.whole, self.size, *rates) if rate)

    def predict(self, stretches: Stretches, *, in_detail: bool = False) -> Prediction:
        """What these stretches of the units' lives will bring in each of their periods, at today's prices."""
        return _Question(self, stretches, in_detail).answer()


class _Question:
    def __init__(self, model: FleetModel, asked: Stretches, in_detail: bool) -> None:
        self.model, self.asked, self.in_detail, history = model, asked, in_detail, model.history
        used, usual = asked.end - asked.start, history.usage or 0
        pace = log_pace(ratio(used, asked.duration), usual) if history.is_metered else 0 * used
        knot, along = model.terms.between_knots(asked.unit, (asked.start + asked.end) / 2)
        self.rows = Rows(asked.unit, knot, along, pace, asked.period, asked.periods)
        self.exposure = (used + history.is_metered * IDLE * usual * asked.duration) * asked.weight
        self.recorded = self.paid = np.ones(len(used))
        self.under_warranty = np.zeros(asked.periods)
        if cover := history.cover:
            ends = np.append(cover.until, cover.new_until)[asked.unit]
            covered = ratio(ends.clip(asked.start, asked.end) - asked.start, used, asked.start < ends)
            self.recorded = 1 - covered * (not cover.warranty.is_recorded)
            self.paid = 1 - covered
            self.under_warranty = self.total(self.exposure * covered)
        self.years = ratio(self.total(asked.years_ahead * asked.weight), self.total(asked.weight))

    def total(self, values: Floats) -> Floats:
        return sums(self.asked.period, values, self.asked.periods)

    def totals(
        self, mean: Floats, dispersion: Floats | float, amounts: Floats, *rates: Rate | None
    ) -> Totals:
        """With the errors that these rates have over these amounts."""
        errors, drift = [np.zeros((len(mean), 0))], np.zeros(len(mean))
        for rate in rates if self.in_detail else ():
            if rate:
                errors.append(rate.errors(self.model.terms, self.rows, amounts))
                drift += rate.drift(self.years)
        return Totals(mean, mean * dispersion, np.hstack(errors), drift)

    def answer(self) -> Prediction:
        model, asked, cover = self.model, self.asked, self.model.history.cover
        frailty, dearness = (
            each.after(asked.years_ahead, asked.unit) for each in (model.frailty, model.size_frailty)
        )
        frailty *= model.pull ** (0.5 ** np.floor(asked.years_ahead) * (asked.unit >= 0))
        failures, cost = np.zeros((2, len(model.components.failures), asked.periods * self.in_detail))
        failed, spent, squares, series = 0 * frailty, 0 * frailty, np.zeros(asked.periods), []
        for each in model.series:
            usual = (
                each.rate.at(self.rows) * self.exposure * frailty * np.where(asked.unit < 0, 1, each.balance)
            )
            size = each.size.at(self.rows) * dearness * self.paid if each.size else 0 * usual
            counts, costs, squared = self._of_series(each, usual, size, failures, cost)
            failed, spent, squares = failed + counts, spent + costs, squares + squared
            if not self.in_detail:
                continue
            own = (self.total(counts), self.total(costs))
            noise = ratio(squared, own[1]) + (each.rate.dispersion - 1) * ratio(own[1], own[0])
            series.append(
                (
                    self.totals(own[0], each.rate.dispersion, counts, each.rate),
                    self.totals(own[1], noise, costs, each.rate, each.size),
                )
            )
        dispersion, repairs = model.whole.dispersion if model.whole else 1.0, self.total(spent)
        count = self.total(failed) * model.overlap
        noise = (ratio(squares, repairs) + (dispersion - 1) * ratio(repairs, count)).clip(min=0)
        if cover:
            count, repairs = (
                count + cover.failures * self.under_warranty,
                repairs + cover.cost * self.under_warranty,
            )
            failures += np.outer(cover.by_component, self.under_warranty[: failures.shape[1]])
        return Prediction(
            self.totals(count, dispersion, failed, model.whole),
            (
                self.totals(repairs, noise, spent, model.whole, model.size),
                self._of_work(model.preventive),
                self._of_work(model.other),
            ),
            self._of_work(model.downtime),
            self.total(self.exposure * self.recorded),
            failures,
            cost,
            tuple(series),
        )

    def _of_series(
        self, series: Series, usual: Floats, usual_size: Floats, failures: Floats, cost: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """By row its failures and cost, and by period their squared costs.

        It adds to `failures` and `cost`.
        """
        asked, components = self.asked, self.model.components
        is_steady = np.array(
            [component not in components.renewals for component in series.components.tolist()]
        )
        parts = [(is_steady, usual)]
        today = np.append(self.model.history.units.end, 0)[asked.unit]
        for place in np.flatnonzero(~is_steady).tolist():
            share, renewal = components.renewals[int(series.components[place])]
            wear = renewal.wear(asked.unit, asked.start - today, asked.end - today)
            parts.append((np.arange(len(is_steady)) == place, usual * (1 + share * (wear - 1))))
        counts, costs, squares = 0 * usual, 0 * usual, np.zeros(asked.periods)
        for members, rate, size in self._shifted(series, parts, usual_size):
            own, shares = series.components[members], series.shares[members]
            if self.in_detail:
                failures[own] += np.outer(shares, self.total(rate * self.recorded))
                cost[own] += np.outer(shares * components.cost[own], self.total(rate * size))
            counts += rate * self.recorded * shares.sum()
            costs += rate * size * (shares @ components.cost[own])
            squares += self.total(rate * size * size) * (
                shares @ (components.cost[own] ** 2 * components.spread[own])
            )
        return counts, costs, squares

    def _shifted(
        self, series: Series, parts: list[tuple[Flags, Floats]], size: Floats
    ) -> Iterator[tuple[Flags, Floats, Floats]]:
        unit = self.asked.unit
        for own, shifts in alike(series.components, self.model.components.shifts):
            sizes = prod((each.size[unit] for each in shifts if each.size is not None), start=size)
            for members, rate in parts:
                if (members & own).any():
                    yield members & own, prod((each.rate[unit] for each in shifts), start=rate), sizes

    def _of_work(self, work: Work | None) -> Totals:
        if not work:
            return self.totals(np.zeros(self.asked.periods), 0.0, self.exposure)
        amounts = work.rate.at(self.rows) * self.exposure * np.where(self.asked.unit < 0, 1, work.balance)
        return self.totals(self.total(amounts), work.rate.dispersion, amounts, work.rate)
