"""A fleet as places, each held by one unit after another, and its plan when money is no limit."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints, floats, ragged
from models.plan.keeping import Keeping, present_values

SHORTEST_LIFE = 1 / 12  # in years; a shorter one is a mistake in the inputs
_EMPTY_PLACE = 10.0  # prices a year, so that a unit that the fleet lacks comes before any replacement


@dataclass(frozen=True, slots=True)
class Purchases:
    """Sorted by place and time."""

    place: Ints
    time: Floats

    @property
    def generation(self) -> Ints:
        """1 for a place's first purchase."""
        return np.arange(self.place.size) - np.searchsorted(self.place, self.place) + 1

    @property
    def since(self) -> Floats:
        """When the outgoing unit came; 0 for today's."""
        return np.where(self.generation > 1, np.roll(self.time, 1), 0.0)

    def is_like(self, other: "Purchases") -> bool:
        return np.array_equal(self.place, other.place) and np.array_equal(self.time, other.time)

    def where(self, kept: Flags) -> "Purchases":
        return Purchases(self.place[kept], self.time[kept])


@dataclass(frozen=True, slots=True)
class Places:
    """Today's unit is `due` at a time, and each later one after `life` years. None comes before `earliest`.

    `is_by_age` says that an age sets `due`, not cost, and `are_new_by_age` the same of `life`. An empty
    place is one that the fleet is to gain, and `until` is when it gives one up. Whatever the dates, today's
    unit is worth keeping until it `turns`, and a new one for its `new_life`.
    """

    keeping: Keeping
    due: Floats
    life: Floats
    earliest: Floats
    is_by_age: Flags
    are_new_by_age: Flags
    is_empty: Flags
    until: Floats
    turns: Floats
    new_life: Floats

    @property
    def wanted(self) -> Floats:
        return np.maximum(self.due, self.earliest)

    @property
    def penalty(self) -> Floats:
        """Costs alone would never ask for a date that an age sets.

        So the optimiser charges this much a year for each year by which it is missed: the slope under which
        that age would be the economic life.
        """
        price = self.keeping.economics.ownership.price
        return floats(self.is_by_age * 2 * price / self.life**2)

    def of(self, chosen: Ints | Flags) -> "Places":
        arrays = (getattr(self, field.name)[chosen] for field in fields(self)[1:])
        return Places(self.keeping.of(chosen), *arrays)

    def renewed(self) -> Self:
        """The same places on the day of a purchase."""
        return replace(
            self,
            keeping=self.keeping.renewed(),
            due=self.life,
            earliest=np.zeros_like(self.life),
            is_by_age=self.are_new_by_age,
            is_empty=np.zeros_like(self.is_empty),
        )

    def dearness(self, time: float) -> Floats:
        """A year's cost of keeping today's unit; 0 where no wear is known."""
        return self.keeping.cost(time, time + 1) * bool(np.ptp(self.keeping.economics.curve.rates))

    def shrunk(self, cuts: Sequence[tuple[float, int]], is_idle: Flags, is_spared: Flags) -> Self:
        """At each time, gives up so many places: the idle, then those that would next need a purchase.

        Places that are given up anyway by the end of that year count, and the spared ones go last.
        """
        until, total = self.until.copy(), 0
        for time, cut in cuts:
            total += cut
            count = max(total - int(np.sum(until <= time + 1 - 1e-9)), 0)
            lives = np.ceil((time - self.due.clip(min=0)) / self.life).clip(min=0)
            following = self.due.clip(min=0) + lives * self.life
            order = np.lexsort((self.due, -self.dearness(0), following, ~is_idle, is_spared))
            is_held = np.isinf(until) & ~(self.is_empty & (self.due >= time))
            until[order[is_held[order]][:count]] = time
        return replace(self, until=until)

    def queued(self, lead: float, backlog_years: float) -> Self:
        """What is due before `lead` is a backlog, which is spread evenly over `backlog_years`.

        It comes on top of the units that fall due meanwhile, or of the long-run pace if that is faster.
        The dates go first to the backlog, dearest to keep first, and then to the others as they fall due.
        """
        is_waiting = ~self.is_empty & (self.until > self.due.clip(min=lead))
        is_late = is_waiting & (self.due <= lead)
        waiting, late, dearness = (
            np.flatnonzero(is_waiting),
            int(is_late.sum()),
            self.dearness(lead) * is_late,
        )
        order = waiting[np.lexsort((self.due[waiting], -dearness[waiting], ~is_late[waiting]))]
        dates = np.append(lead + backlog_years * np.arange(late) / max(late, 1), self.due[order[late:]])
        earliest = np.full(self.due.size, lead)
        pace = (1 / self.life[waiting]).sum() + late / max(backlog_years, 1e-9)
        earliest[order] = np.minimum(np.sort(dates), lead + np.arange(order.size) / max(pace, 1e-9))
        return replace(
            self, earliest=np.maximum(np.where(earliest > self.due, earliest, lead), self.earliest)
        )

    def unlimited(self, horizon: float) -> Purchases:
        """Each purchase when it is wanted."""
        first, life = self.wanted, self.life
        place, later = ragged((np.floor((horizon - first) / life + 1e-9) + 1).clip(min=0).astype(np.int64))
        purchases = Purchases(place, first[place] + later * life[place])
        return purchases.where(purchases.time < self.until[place])

    def regret(self, times: Floats) -> Floats:
        """What a purchase at each of a place's rising `times` costs more than at the best of them."""
        price, slope = self.keeping.economics.ownership.price, self.penalty[:, None]

        def rate(years: Floats) -> Floats:
            late, cost = years - self.due[:, None], self.keeping.rate(years)
            kept = np.where(late > 0, cost.clip(min=0), cost.clip(max=0)) + slope * late
            return np.where(self.is_empty[:, None], np.sign(late) * _EMPTY_PLACE * price, kept)

        total = present_values(rate, times, self.keeping.economics.interest, 2).cumsum(axis=1)
        total = np.column_stack([np.zeros(len(times)), total])
        return floats(total - total.min(axis=1, keepdims=True))
