"""What keeping a unit costs beyond a new one, and when that turns against it. Time is in years from now.

With usage u, cost factor f, resale value V and interest r, a unit of age M costs
u·(f·IMC(M) − V′(M) − θ) + r·V(M) a year more than new units do over their whole life, at θ a clock unit.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy.special import exprel

from models.arrays import Flags, Floats, Ints, floats
from models.life import Ownership, economic_life
from models.life.curves import TabulatedCurve, pace_multiple

NEVER = 200.0  # years
_LEAST_EXPONENT = -50.0  # a unit that hardly moves was new an age ago
_AGES = np.linspace(0, 1, 161)
_STEPS = np.linspace(0, 1, 17)
_USAGES = np.geomspace(1 / 8, 8, 13)  # times the fleet's
_GAUSS = {count: np.polynomial.legendre.leggauss(count) for count in (2, 8)}


@dataclass(frozen=True, slots=True)
class Economics:
    """A fleet's costs. `ownership` discounts at the fleet's `usage`, and `life` is the best at that usage.

    No unit is kept past the age `oldest`, where the curve has long left the records. Cost goes as the
    `pace_power` of usage, and the share `lasting` of a unit's own excess is left a year later. The units yet
    to be bought cost `new_ratio` times the curve, and `running_saved` less to run for each clock unit.
    What a unit fetches is after the share `selling_cost`, and falls with its years or else with its clock.
    """

    curve: TabulatedCurve
    ownership: Ownership
    usage: float
    life: float
    oldest: float
    pace_power: float = 0.0
    lasting: float = 1.0
    new_ratio: float = 1.0
    running_saved: float = 0.0
    selling_cost: float = 0.0
    is_resale_by_years: bool = False

    @property
    def interest(self) -> float:
        return self.ownership.discount * self.usage

    def depreciation(self, usage: Floats) -> Floats:
        """The continuous yearly rate, for units of this usage."""
        return floats(self.ownership.depreciation * np.where(self.is_resale_by_years, self.usage, usage))

    def sale_price(self, fetched: Floats) -> Floats:
        return fetched + (fetched - self.ownership.salvage) * self.selling_cost / (1 - self.selling_cost)

    def new_lives(self, usage: Floats, longest: float) -> Floats:
        """A new unit's best life in years, up to the age `longest`. Interest weighs more on one used less."""
        by_usage = bool(self.interest or self.pace_power or self.is_resale_by_years)
        steps = self.usage * (_USAGES if by_usage else np.ones(1))
        low, high = np.searchsorted(steps, [usage.min(initial=self.usage), usage.max(initial=self.usage)])
        steps, lives = steps[max(low - 1, 0) : high + 1], []
        for step in steps:
            curve = self.curve.times(self.new_ratio * pace_multiple(step / self.usage, self.pace_power))
            rates = {"discount": self.interest / step, "depreciation": float(self.depreciation(step) / step)}
            best = economic_life(curve, replace(self.ownership, **rates), self.oldest)
            lives.append(min(best.life if best else self.oldest, longest))
        return floats(np.interp(-1 / usage, -1 / steps, lives) / usage).clip(max=NEVER)


@dataclass(frozen=True, slots=True)
class Keeping:
    """Arrays by unit. The methods take times as units × any number, and give the same shape.

    A unit costs `factor` times the curve now, and `settled` times once its own record has faded. It would
    fetch `value` today. `new_rate` is θ, and `running` is what a clock unit costs it more than a new one.
    """

    economics: Economics
    age: Floats
    usage: Floats
    factor: Floats
    settled: Floats
    value: Floats
    running: Floats
    new_rate: Floats

    @classmethod
    def usual(cls, economics: Economics, age: Floats, usage: Floats) -> Self:
        """Units of today's model with no record of their own. θ is yet to be set."""
        ones = np.ones(age.size)
        value = economics.ownership.value(
            age * (economics.usage / usage if economics.is_resale_by_years else 1)
        )
        return cls(economics, age, usage, ones, ones, value, ones * economics.running_saved, 0 * ones)

    def of(self, units: Ints | Flags) -> "Keeping":
        return Keeping(self.economics, *(getattr(self, field.name)[units] for field in fields(self)[1:]))

    def renewed(self, where: Flags | bool = True) -> Self:
        """With new units in these places."""
        ratio, value = self.economics.new_ratio, self.economics.ownership.value(0)
        factor, settled = (np.where(where, ratio, each) for each in (self.factor, self.settled))
        age, running = (np.where(where, 0.0, each) for each in (self.age, self.running))
        return replace(
            self,
            age=age,
            factor=factor,
            settled=settled,
            value=np.where(where, value, self.value),
            running=running,
        )

    def against_lives(self, life: Floats) -> Self:
        """With the θ of new units that are kept for so many years."""
        new = replace(self.renewed(), new_rate=0 * life)
        whole = self.economics.ownership.price - new.value + new.cost(0, life)
        return replace(self, new_rate=whole / (self.usage * annuity(0, life, self.economics.interest)))

    @property
    def pace(self) -> Floats:
        """What each unit's usage does to its cost per clock unit."""
        return pace_multiple(self.usage / self.economics.usage, self.economics.pace_power)

    def fading(self, years: Floats) -> Floats:
        """The share of a unit's own excess that is left. `factor` is that of the coming year's middle."""
        return floats(np.exp(np.log(self.economics.lasting) * (years - 0.5).clip(min=0)))

    def factor_at(self, years: Floats) -> Floats:
        return floats(self.settled[:, None] + (self.factor - self.settled)[:, None] * self.fading(years))

    def age_at(self, years: Floats) -> Floats:
        return self.age[:, None] + self.usage[:, None] * years

    def value_at(self, years: Floats) -> Floats:
        """What it would fetch."""
        terms = self.economics.ownership
        lost = (self.economics.depreciation(self.usage)[:, None] * years).clip(min=_LEAST_EXPONENT)
        return floats(terms.salvage + (self.value - terms.salvage)[:, None] * np.exp(-lost))

    def work(self, times: Floats) -> Floats:
        """The cost of work and downtime between neighbouring columns of `times`."""
        spent = np.diff(self.economics.curve.cumulative(self.age_at(times)))
        return floats(spent * self.pace[:, None] * self.factor_at(middles(times)))

    def rate(self, years: Floats) -> Floats:
        """The yearly cost of keeping."""
        economics, value = self.economics, self.value_at(years)
        work = self.pace[:, None] * self.factor_at(years) * economics.curve.rate(self.age_at(years))
        lost = economics.depreciation(self.usage)[:, None] * (value - economics.ownership.salvage)
        per_usage = work + (self.running - self.new_rate)[:, None]
        return floats(self.usage[:, None] * per_usage + lost + economics.interest * value)

    def steps(self, start: Floats | float, end: Floats | float) -> Floats:
        """Even times from `start` to `end`, close enough to sum over."""
        start, end = (np.broadcast_to(each, self.age.shape)[:, None] for each in (start, end))
        return floats(start + (end - start) * _STEPS)

    def cost(self, start: Floats | float, end: Floats | float) -> Floats:
        """By unit, the present value of keeping it from `start` to `end`."""
        times, interest = self.steps(start, end), self.economics.interest
        work = np.sum(self.work(times) * np.exp(-interest * middles(times)), axis=1)
        ends = times[:, [0, -1]]
        lost = -np.diff(self.value_at(ends) * np.exp(-interest * ends))[:, 0]
        return floats(
            work + lost + self.usage * (self.running - self.new_rate) * annuity(start, end, interest)
        )

    def turns(self) -> Floats:
        """When keeping it starts to cost more than a new one; 0 or less if it has for good.

        Pieces that wear out make the cost go up and down, so of several such times it is the cheapest.
        """
        years = (self.economics.oldest * _AGES - self.age[:, None]) / self.usage[:, None]
        rate, rows = self.rate(years), np.arange(self.age.size)
        following = np.append(rate[:, 1:], np.zeros((rows.size, 1)), axis=1)
        share = np.divide(
            rate,
            rate - following,
            out=np.zeros(rate.shape),
            where=(rate < 0) & (following >= 0) & (_AGES < 1),
        )
        rises, times = (rate < 0) & (following >= 0), years + share * (years[:, 1:2] - years[:, :1])
        spent = np.cumsum(rate * np.exp(-self.economics.interest * years.clip(min=0)) * (years > 0), axis=1)
        best = np.argmin(np.where(rises & (times > 0), spent, np.inf), axis=1)
        last = np.where(rises.any(axis=1), _AGES.size - 1 - np.argmax(rises[:, ::-1], axis=1), 0)
        return floats(times[rows, np.where(times[rows, last] > 0, best, last)]).clip(-NEVER, NEVER)

    def is_past_saving(self, start: Floats, turns: Floats) -> Flags:
        """Whether it is best given up at `start`, though cheaper years lie ahead until it `turns`.

        A dear young unit has such years once it has lost its resale value.
        """
        return np.asarray((turns > start) & (self.cost(start, np.maximum(turns, start)) > 0))


def middles(times: Floats) -> Floats:
    return (times[..., 1:] + times[..., :-1]) / 2


def annuity(start: Floats | float, end: Floats | float, interest: float) -> Floats:
    """The present value of 1 a year from `start` to `end`."""
    return floats(np.exp(-interest * start) * (end - start) * exprel(-interest * (end - start)))


def present_values(rate: Callable[[Floats], Floats], times: Floats, interest: float, nodes: int) -> Floats:
    """∫ rate(t)·exp(−interest·t) dt between neighbouring columns of `times`, by Gauss's quadrature."""
    points, weights = _GAUSS[nodes]
    half = (times[:, 1:, None] - times[:, :-1, None]) / 2
    at = times[:, :-1, None] + half * (1 + points)
    values = rate(at.reshape(len(times), at.shape[1] * nodes)).reshape(at.shape)
    return floats((values * np.exp(-interest * at) * half) @ weights)
