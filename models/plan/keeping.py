"""What keeping a unit costs beyond a new one, and when that turns against it. Time is in years from now.

With usage u, cost factor f, resale value V and interest r, a unit of age M costs
u·(f·IMC(M) − V′(M) − θ) + r·V(M) a year more than new units do over their whole life, at θ a clock unit.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
from models.life import Ownership, average_cost_rate, economic_life
from models.life.curves import TabulatedCurve, pace_multiple

NEVER = 200.0  # years
_AGES = np.linspace(0, 1, 161)
_USAGES = np.geomspace(1 / 8, 8, 13)  # times the fleet's
_GAUSS = {count: np.polynomial.legendre.leggauss(count) for count in (2, 8)}


@dataclass(frozen=True, slots=True)
class Economics:
    """A fleet's costs. `ownership` discounts at the fleet's `usage`, and `life` is the best at that usage.

    No unit is kept past the age `oldest`, where the curve has long left the records. Cost goes as the
    `pace_power` of usage, and the share `lasting` of a unit's own excess is left a year later.
    """

    curve: TabulatedCurve
    ownership: Ownership
    usage: float
    life: float
    oldest: float
    pace_power: float = 0.0
    lasting: float = 1.0
    peak: float = field(init=False)

    def __post_init__(self) -> None:
        ages = self.life + (self.oldest - self.life) * _AGES
        object.__setattr__(self, "peak", ages[np.argmax(self.curve.rate(ages))])

    @classmethod
    def without_wear(cls, price: float, interest: float, usage: float, life: float) -> Self:
        """For a fleet whose costs set no life: a unit only uses up its price."""
        return cls(TabulatedCurve.nothing(), Ownership(price, interest / usage), usage, life, life)

    @property
    def interest(self) -> float:
        return self.ownership.discount * self.usage

    @property
    def has_wear(self) -> bool:
        return bool(np.ptp(self.curve.rates))

    def new_units(self, usage: Floats, longest: float) -> tuple[Floats, Floats]:
        """Their life, up to `longest`, and θ. Interest weighs more on a unit that is used less."""
        steps = self.usage * (_USAGES if self.interest or self.pace_power else np.ones(1))
        low, high = np.searchsorted(steps, [usage.min(initial=self.usage), usage.max(initial=self.usage)])
        steps = steps[max(low - 1, 0) : high + 1]
        figures = []
        for step in steps:
            terms = replace(self.ownership, discount=self.interest / step)
            life, curve = self.life, self.curve.at_pace(step / self.usage, self.pace_power)
            if (self.interest or self.pace_power) and self.has_wear:
                best = economic_life(curve, terms, self.oldest)
                life = best.life if best else self.oldest
            life = min(life, longest)
            figures.append((life, float(average_cost_rate(curve, terms, life))))
        lives, rates = (np.interp(-1 / usage, -1 / steps, each) for each in zip(*figures, strict=True))
        return lives, rates

    def cost_rate(self, age: Floats) -> Floats:
        """The curve, held level from its peak: wear does not undo itself."""
        return np.maximum(self.curve.rate(np.minimum(age, self.peak)), 0)


@dataclass(frozen=True, slots=True)
class Keeping:
    """Arrays by unit. The methods take times as units × any number, and give the same shape.

    A unit costs `factor` times the curve now, and `settled` times once its own record has faded.
    """

    economics: Economics
    age: Floats
    usage: Floats
    factor: Floats
    new_rate: Floats
    settled: Floats

    def of(self, units: Ints | Flags) -> "Keeping":
        return Keeping(
            self.economics,
            self.age[units],
            self.usage[units],
            self.factor[units],
            self.new_rate[units],
            self.settled[units],
        )

    def renewed(self) -> "Keeping":
        """New units in the same places."""
        return replace(self, age=0 * self.age, factor=np.ones_like(self.age), settled=np.ones_like(self.age))

    def factor_at(self, years: Floats) -> Floats:
        fading = self.economics.lasting ** (years - 0.5).clip(
            min=0
        )  # `factor` is of the coming year's middle
        return floats(self.settled[:, None] + (self.factor - self.settled)[:, None] * fading)

    def age_at(self, years: Floats) -> Floats:
        return self.age[:, None] + self.usage[:, None] * years

    def rate(self, years: Floats) -> Floats:
        """The yearly cost of keeping."""
        return self._rate(self.age_at(years))

    def cost(self, start: Floats | float, end: Floats | float) -> Floats:
        """By unit, the present value of keeping it from `start` to `end`."""
        warranty = self.economics.curve.warranty
        times = np.empty((self.age.size, 3 if warranty else 2))
        times[:, 0], times[:, -1] = start, end
        if warranty:  # the rate jumps there
            times[:, 1] = np.clip((warranty - self.age) / self.usage, start, end)
        return floats(present_values(self.rate, times, self.economics.interest, 8).sum(axis=1))

    def due(self) -> Floats:
        """When keeping it starts to cost more than a new one for good; 0 or less if it is due now.

        A dear young unit may have cheaper years ahead, once it has lost its resale value. It is due at
        once if those do not make up for the years before.
        """
        ages = self.economics.oldest * _AGES
        rate = self._rate(ages[None, :])
        last = np.where((rate < 0).any(axis=1), ages.size - 1 - np.argmax(rate[:, ::-1] < 0, axis=1), 0)
        after, rows = np.minimum(last + 1, ages.size - 1), np.arange(last.size)
        below, above = rate[rows, last], rate[rows, after]
        share = np.divide(below, below - above, out=np.zeros(last.size), where=(below < 0) & (above >= 0))
        due = ((ages[last] + share * ages[1] - self.age) / self.usage).clip(-NEVER, NEVER)
        return np.where((due > 0) & (self.cost(0, due.clip(min=0)) > 0), 0.0, due)

    def worth(self, now: Floats, due: Floats) -> Floats:
        """The present value of having it at the time `now`: its resale, and what it saves until `due`."""
        resale = self.economics.ownership.value(self.age + self.usage * now)
        saved = -self.cost(now, np.maximum(due, now))
        return floats(resale * np.exp(-self.economics.interest * now) + saved.clip(min=0))

    def _rate(self, age: Floats) -> Floats:
        terms = self.economics.ownership
        value = terms.value(age) if terms.resale else terms.salvage
        pace = pace_multiple(self.usage / self.economics.usage, self.economics.pace_power)[:, None]
        running = (
            pace
            * self.factor_at((age - self.age[:, None]) / self.usage[:, None])
            * self.economics.cost_rate(age)
        )
        lost = terms.depreciation * (value - terms.salvage)
        interest = self.economics.interest * value
        return floats(self.usage[:, None] * (running + lost - self.new_rate[:, None]) + interest)


def present_values(rate: Callable[[Floats], Floats], times: Floats, interest: float, nodes: int) -> Floats:
    """∫ rate(t)·exp(−interest·t) dt between neighbouring columns of `times`, by Gauss's quadrature."""
    points, weights = _GAUSS[nodes]
    half = (times[:, 1:, None] - times[:, :-1, None]) / 2
    at = times[:, :-1, None] + half * (1 + points)
    values = rate(at.reshape(len(times), at.shape[1] * nodes)).reshape(at.shape)
    return floats((values * np.exp(-interest * at) * half) @ weights)
