"""The choice of purchases under limits, as numbers: capital rationing over parallel replacement problems.

Each place takes a path through the periods, from one purchase to the next and then out of the horizon.
Only the limits tie the places together. A choice is an array of places × periods, true where one buys.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints

SLACK = 1 + 1e-12  # so that a limit of exactly three prices buys three units


@dataclass(frozen=True, slots=True)
class Limits:
    """`most` is the units that each fleet may buy in each plan year, and `pot` the money that all may spend
    in each fiscal year; either may be infinite. `year` and `fiscal_year` are those of each period."""

    price: Floats
    most: Floats
    pot: Floats
    year: Ints
    fiscal_year: Ints

    def allow(self, fleet: Ints, period: Ints) -> bool:
        """Whether these purchases pass no limit."""
        units = np.bincount(fleet * self.most.shape[1] + self.year[period], minlength=self.most.size)
        spent = np.bincount(self.fiscal_year[period], self.price[fleet], self.pot.size)
        return bool(np.all(units <= self.most.ravel()) and np.all(spent <= self.pot * SLACK))


@dataclass(frozen=True, slots=True)
class Problem:
    """`first` is each place's cost of making its first purchase in each period, or in its last column not at
    all; it is infinite where that cannot be. `again[p]` is the same for the purchase after one in period p,
    from period p + 1 on. Its rows are kinds of place, alike in their `fleet` and in a new unit's life.
    """

    first: Floats
    kind: Ints
    again: tuple[Floats, ...]
    fleet: Ints
    limits: Limits

    @property
    def periods(self) -> int:
        return len(self.again)

    def allows(self, bought: Flags) -> bool:
        place, period = np.nonzero(bought)
        return self.limits.allow(self.fleet[self.kind[place]], period)

    def cost(self, bought: Flags) -> float:
        following, total = np.full(len(bought), self.periods), 0.0
        for period in reversed(range(self.periods)):
            buys = bought[:, period]
            total += self.again[period][self.kind[buys], following[buys] - period - 1].sum()
            following[buys] = period
        return float(total + self.first[np.arange(len(bought)), following].sum())
