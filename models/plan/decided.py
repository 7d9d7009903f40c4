"""What the owner has decided about a fleet's places. Every schedule follows it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints
from models.plan.keeping import NEVER
from models.plan.places import SHORTEST_LIFE, Places, Purchases


@dataclass(frozen=True, slots=True)
class Decided:
    """Times by place, or NaN: when its successor is `ordered` for, until when its unit is `kept`, and when
    it is `retired`."""

    ordered: Floats
    kept: Floats
    retired: Floats

    @property
    def is_ordered(self) -> Flags:
        return ~np.isnan(self.ordered)

    @property
    def is_retired(self) -> Flags:
        return ~np.isnan(self.retired)

    @property
    def is_decided(self) -> Flags:
        return self.is_ordered | self.is_retired | ~np.isnan(self.kept)

    def on(self, places: Places) -> Places:
        if not self.is_decided.any():
            return places
        due = np.where(self.is_retired, NEVER, places.due)
        return replace(
            places,
            due=np.where(self.is_ordered, self.ordered, due),
            earliest=np.where(self.is_ordered, self.ordered, np.fmax(places.earliest, self.kept)),
            until=np.where(self.is_ordered, np.maximum(places.until, self.ordered + 1e-6), places.until),
        )

    def with_arrivals(self, places: Places, times: Floats) -> tuple[Self, Ints]:
        """For units on order that name no place: each takes the first that is due within a year of it, or −1.

        A place that the fleet is to gain comes before any other.
        """
        ordered, taken = self.ordered.copy(), np.full(times.size, -1)
        free = np.flatnonzero(~self.is_decided & np.isinf(places.until))
        free = free[np.lexsort((places.wanted[free], ~places.is_empty[free]))]
        for order in np.argsort(times, kind="stable"):
            if (fitting := free[places.due[free] <= times[order] + 1]).size:
                taken[order], ordered[fitting[0]] = fitting[0], times[order]
                free = free[free != fitting[0]]
        return replace(self, ordered=ordered), taken

    def after_orders(self, places: Places) -> Places:
        """For the optimiser: a unit on order stands in its place already, at an age below 0."""
        if not self.is_ordered.any():
            return places
        ordered, keeping = self.is_ordered, places.keeping.renewed(self.is_ordered)
        return replace(
            places,
            keeping=replace(keeping, age=np.where(ordered, -self.ordered * keeping.usage, keeping.age)),
            due=np.where(ordered, self.ordered + places.life, places.due),
            earliest=places.earliest + ordered * SHORTEST_LIFE,
            is_by_age=np.where(ordered, places.are_new_by_age, places.is_by_age),
            is_empty=places.is_empty & ~ordered,
        )

    def with_orders(self, purchases: Purchases) -> Purchases:
        """The purchases of `after_orders`, and the orders themselves."""
        ordered = np.flatnonzero(self.is_ordered)
        place, time = np.append(ordered, purchases.place), np.append(self.ordered[ordered], purchases.time)
        order = np.argsort(place, kind="stable")
        return Purchases(place[order], time[order])

    def is_on_order(self, purchases: Purchases) -> Flags:
        return np.asarray(self.is_ordered[purchases.place] & (purchases.generation == 1))
