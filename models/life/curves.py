"""A curve of maintenance cost against age, and the life and repair limits that follow from it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel, gammainc

from models.arrays import Floats, floats

_SEARCH = np.geomspace(1e-6, 1, 700)
_LARGEST_EXPONENT = 300.0
_MOST_PACE = 8.0


@dataclass(frozen=True, slots=True)
class CostCurve:
    """Cost per unit of age M: b0 + b1·M + b2·M², or b0 + b1·exp(M / scale) when there is a scale.

    Below the age `warranty`, the owner pays `warranty_rate` instead.
    """

    b0: float
    b1: float
    b2: float = 0.0
    scale: float | None = None
    warranty: float = 0.0
    warranty_rate: float = 0.0

    def __post_init__(self) -> None:
        if self.scale is not None and (self.b2 or not self.scale > 0):
            raise ValueError("an exponential curve has a positive scale and no b2")

    @property
    def form(self) -> str:
        return "exponential" if self.scale else "quadratic" if self.b2 else "linear"

    def rate(self, age: ArrayLike) -> Floats:
        """The instantaneous maintenance cost, IMC."""
        age = floats(age)
        if self.scale:
            rate = self.b0 + self.b1 * np.exp(np.minimum(age / self.scale, _LARGEST_EXPONENT))
        else:
            rate = self.b0 + (self.b1 + self.b2 * age) * age
        return np.where(age < self.warranty, self.warranty_rate, rate) if self.warranty else floats(rate)

    def cumulative(self, age: ArrayLike, discount: float = 0.0) -> Floats:
        """The cumulative maintenance cost, CMC: ∫ IMC(m)·exp(−discount·m) dm from 0."""
        whole = self._unwarranted(floats(age), discount)
        if not self.warranty:
            return whole
        covered = np.minimum(floats(age), self.warranty)
        return (
            whole - self._unwarranted(covered, discount) + self.warranty_rate * _moment(0, covered, discount)
        )

    def _unwarranted(self, age: Floats, discount: float) -> Floats:
        constant = self.b0 * _moment(0, age, discount)
        if self.scale:
            exponent = np.minimum((1 / self.scale - discount) * age, _LARGEST_EXPONENT)
            return floats(constant + self.b1 * age * exprel(exponent))
        return constant + self.b1 * _moment(1, age, discount) + self.b2 * _moment(2, age, discount)


@dataclass(frozen=True, slots=True)
class TabulatedCurve:
    """Cost per unit of age, linear between `ages`, which begin at 0, and then held.

    It jumps at `warranty`.
    """

    ages: Floats
    rates: Floats
    warranty: float = 0.0

    @classmethod
    def nothing(cls) -> "TabulatedCurve":
        return cls(np.array([0.0, 1.0]), np.zeros(2))

    def rate(self, age: ArrayLike) -> Floats:
        return floats(np.interp(floats(age), self.ages, self.rates))

    def cumulative(self, age: ArrayLike, discount: float = 0.0) -> Floats:
        def between(start: Floats, first: Floats, end: Floats, last: Floats) -> Floats:
            if not discount:
                return (first + last) / 2 * (end - start)
            slope = (last - first) / np.maximum(end - start, 1e-300)
            own = first * _moment(0, end - start, discount) + slope * _moment(1, end - start, discount)
            return floats(own * np.exp(-discount * start))

        ages, rates = self.ages, self.rates
        whole = np.append(0, np.cumsum(between(ages[:-1], rates[:-1], ages[1:], rates[1:])))
        below = (np.searchsorted(ages, floats(age), "right") - 1).clip(min=0)
        within = np.minimum(floats(age), ages[-1])
        held = between(within, rates[-1:], floats(age), rates[-1:]).reshape(within.shape)
        return floats(whole[below] + between(ages[below], rates[below], within, self.rate(age)) + held)

    def early_until(self, oldest: float) -> float:
        """The age up to `oldest` at which it is lowest. Before that, early failures are fading."""
        return float(self.ages[np.argmin(self.rates[self.ages <= oldest])])

    def at_pace(self, pace: float, power: float) -> "TabulatedCurve":
        """For a unit that is used `pace` times as much a year, if cost goes as this power of that."""
        return self.times(pace_multiple(pace, power))

    def times(self, multiple: Floats | float) -> "TabulatedCurve":
        return TabulatedCurve(self.ages, self.rates * multiple, self.warranty)


def pace_multiple(pace: Floats | float, power: float) -> Floats:
    return floats(floats(pace).clip(1 / _MOST_PACE, _MOST_PACE) ** power)


Curve = CostCurve | TabulatedCurve


@dataclass(frozen=True, slots=True)
class Ownership:
    """What owning a unit costs besides maintenance. With only a price, this is Min's model.

    A unit of age M sells for salvage + (resale − salvage)·exp(−depreciation·M), or for `salvage` when
    `resale` is lower. `depreciation` and `discount` are continuous rates per unit of age.
    """

    price: float
    discount: float = 0.0
    resale: float = 0.0
    depreciation: float = 0.0
    salvage: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.salvage < self.price < math.inf or self.resale > self.price:
            raise ValueError("the price must be positive, above the salvage value and not below resale")
        if self.discount < 0 or self.depreciation < 0:
            raise ValueError("discount and depreciation cannot be negative")

    def value(self, age: ArrayLike) -> Floats:
        """What a unit of this age sells for."""
        return floats(
            self.salvage + max(self.resale - self.salvage, 0) * np.exp(-self.depreciation * floats(age))
        )

    def holding_rate(self, age: ArrayLike) -> Floats:
        """What not selling costs per unit of age: the value lost, and interest on the value."""
        value = self.value(age)
        return self.depreciation * (value - self.salvage) + self.discount * value

    def net_price(self, age: ArrayLike) -> Floats:
        """The price, less the present value of selling at this age."""
        return floats(self.price - self.value(age) * np.exp(-self.discount * floats(age)))

    def annuity(self, age: ArrayLike) -> Floats:
        """The present value of 1 per unit of age until this age."""
        return _moment(0, floats(age), self.discount)


@dataclass(frozen=True, slots=True)
class EconomicLife:
    life: float
    cost_rate: float


def average_cost_rate(curve: Curve, ownership: Ownership, age: ArrayLike) -> Floats:
    """The average system cost (I + CMC(M)) / M; with discounting, the level rate of equal present value."""
    return (ownership.net_price(age) + curve.cumulative(age, ownership.discount)) / ownership.annuity(age)


def economic_life(curve: Curve, ownership: Ownership, longest: float) -> EconomicLife | None:
    """The age, up to `longest`, at which the cost of going on rises through the average system cost.

    That is the average's minimum, and the lowest if there are several; for a line it is √(2·price / b1). None
    if there is no such age.
    """

    def excess(age: ArrayLike) -> Floats:
        return curve.rate(age) + ownership.holding_rate(age) - average_cost_rate(curve, ownership, age)

    ages = longest * _SEARCH
    signs = excess(ages) > 0
    rises = np.flatnonzero(~signs[:-1] & signs[1:])
    if not rises.size:
        return None
    best = rises[np.argmin(average_cost_rate(curve, ownership, ages[rises]))]
    life = float(brentq(lambda age: float(excess(age)), ages[best], ages[best + 1], xtol=ages[best] * 1e-14))
    return EconomicLife(life, float(average_cost_rate(curve, ownership, life)))


def repair_limit(curve: Curve, ownership: Ownership, life: float, age: ArrayLike) -> Floats:
    """The uncapped primary limit θ·(M* − M) − (CMC(M*) − CMC(M)), and 0 from the life M* on.

    It is what running the unit until `life` saves against selling it now and paying θ, the average
    system cost over that life.
    """
    age = np.minimum(floats(age), life)
    theta = average_cost_rate(curve, ownership, life)
    spent = ownership.net_price(age) + curve.cumulative(age, ownership.discount)
    limit = (spent - theta * ownership.annuity(age)) * np.exp(ownership.discount * age)
    return np.where(age < life, limit.clip(min=0), 0.0)


def _moment(power: int, age: Floats, discount: float) -> Floats:
    """∫ m^power·exp(−discount·m) dm from 0."""
    if not discount:
        return age ** (power + 1) / (power + 1)
    return floats(math.factorial(power) * gammainc(power + 1, discount * age) / discount ** (power + 1))
