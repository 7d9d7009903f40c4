"""The levels that keep a fleet's units from waiting for parts, for the least money (Sherbrooke).

With N units that each have Z of a part, and B holes for it, the share of units that lack no part is
Π(1 − B / NZ)^Z. Pieces are bought in order of backorders removed for the money.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
from models.spares.frontier import Frontier
from models.spares.steady import BAND, fewest

_AS_GOOD = 1e-4  # of the units, within which two stocks are as available
_MOST_POINTS = 400
_FEW_STOCKOUTS = 5  # at which the records and the model weigh the same
_LEAST_GAP, _NEAR = 0.005, 0.5  # waiting is like the records within this share of units, and of itself


@dataclass(frozen=True, slots=True)
class Goal:
    """The least `availability`, what a waiting unit costs over what holding 1 does, and the most to hold."""

    availability: float | None = None
    worth: float | None = None
    budget: float | None = None


@dataclass(frozen=True, slots=True)
class Point:
    value: float
    backorders: float
    availability: float


@dataclass(frozen=True)
class Curve:
    """One fleet's parts. By option, sorted by `part`: the `value` held and the `holes` that it leaves.

    `cost` is the value with a stand-in for a missing price. `places` is each part's Z.
    """

    part: Ints
    value: Floats
    cost: Floats
    holes: Floats
    places: Floats
    units: int

    def logs(self, holes: Floats, part: Ints | slice = slice(None)) -> Floats:
        """Each one's term in the log of the availability."""
        places = self.places[part]
        return floats(places * np.log1p(-(holes / (self.units * places)).clip(max=1 - 1e-9)))

    def point(self, value: Floats, holes: Floats) -> Point:
        """Of these figures by part."""
        return Point(float(value.sum()), float(holes.sum()), float(np.exp(self.logs(holes).sum())))

    @cached_property
    def log(self) -> Floats:
        return self.logs(self.holes, self.part)

    @cached_property
    def frontier(self) -> Frontier:
        return self._frontier(-self.holes)

    def _frontier(self, merit: Floats) -> Frontier:
        return Frontier.of(self.part, self.cost, merit - merit[self.part.searchsorted(self.part)])

    def points(self) -> list[Point]:
        """From no stock up. A long curve is thinned evenly in money."""
        value, holes, log = map(self.frontier.running, (self.value, self.holes, self.log))
        steps = np.flatnonzero(np.append(np.diff(value) > 0, True))
        steps = steps[: np.sum(log[steps] < -_AS_GOOD / 10) + 1]
        if steps.size > _MOST_POINTS:
            steps = np.unique(
                steps[
                    value[steps]
                    .searchsorted(np.linspace(0, value[steps[-1]], _MOST_POINTS))
                    .clip(max=steps.size - 1)
                ]
            )
        return [Point(value[at], max(holes[at], 0), np.exp(min(log[at], 0))) for at in steps]

    def choose(self, goal: Goal, others: float = 0.0) -> Ints:
        """`others` is the log of the availability that the fleet's other parts leave."""
        frontier, choice = self.frontier, self.frontier.start
        if goal.worth:
            waiting = self.units * -np.expm1(frontier.running(self.log) + others)
            choice = frontier.after(int(np.argmin(frontier.running(self.cost) + goal.worth * waiting)))
        if (wanted := self._wanted(goal, others)) > self.log[choice].sum():
            choice = self._frontier(self.log).filling(
                wanted - self.log[self.part.searchsorted(np.arange(choice.size))].sum()
            )
        if goal.budget is not None and (
            not (goal.worth or goal.availability) or self.value[choice].sum() > goal.budget
        ):
            return frontier.affording(self.value, goal.budget)
        return choice

    def held_still(self, choice: Ints, published: Ints, goal: Goal, others: float = 0.0) -> Flags:
        """Which parts keep their `published` option, which is −1 for none. The goal is met all the same."""
        least, most = self.frontier.around(choice, BAND)
        is_held = (np.minimum(least, choice) <= published) & (published <= np.maximum(most, choice))
        for figure, limit in ((-self.log, -self._wanted(goal, others)), (self.value, goal.budget)):
            held = np.where(is_held, published, choice)
            if limit is not None:
                is_held &= ~fewest(
                    figure[held] - figure[choice], figure[held].sum() - max(limit, figure[choice].sum())
                )
        return is_held

    def _wanted(self, goal: Goal, others: float) -> float:
        return float(np.log(goal.availability)) - others if goal.availability else -np.inf


def as_available(log: float) -> float:
    """The target that matches a stock of this log availability, without chasing its last sliver."""
    return min(float(np.exp(log)), 1 - _AS_GOOD)


def grounding_share(recorded: float, modelled: float, stockouts: float) -> float:
    """The share of stockouts that keep a unit waiting, from the units that wait on record and by the model.

    A shop borrows, buys in town or drives on. Records that would have seen few stockouts say little of that.
    """
    seen = min(recorded / modelled, 1.0) if modelled > 0 else 1.0
    return (stockouts * seen + _FEW_STOCKOUTS) / (stockouts + _FEW_STOCKOUTS)


def is_like_records(waiting: float, recorded: float) -> bool:
    """Both are shares of the units."""
    return abs(waiting - recorded) <= max(_LEAST_GAP, _NEAR * min(waiting, recorded))
