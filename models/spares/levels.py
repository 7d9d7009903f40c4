"""A store's levels for a goal, given an outlook of its demand."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.spares.frontier import Frontier
from models.spares.outlook import Outlook
from models.spares.policy import Options, Terms, by_safety_factor, options_of, yearly_cost
from models.spares.season import mean_over
from models.units import YEAR

Aim = Callable[[float], float]  # from a target, the fill to expect of the model in order to get it


@dataclass(frozen=True, slots=True)
class Goal:
    """The share of lines to fill, or the mean value on the shelf that may not be passed.

    `own` is by part: a target that the parts which have it meet among themselves, else NaN. With
    `same_fill`, each part meets its target alone. `is_priced` marks the parts whose value counts.
    """

    fill: float
    own: Floats
    is_priced: Flags
    budget: float | None = None
    same_fill: bool = False
    is_cap: bool = False  # the budget is not there to be spent, and only cuts the target short

    def groups(self) -> list[tuple[Flags, float | None]]:
        """The parts that share a target, with it.

        The last have none if they get what is left of the budget.
        """
        own = [(self.own == target, float(target)) for target in np.unique(self.own[~np.isnan(self.own)])]
        return [*own, (np.isnan(self.own), self.fill if self.budget is None else None)]


class Chooser:
    """A choice is one of `options` for each part."""

    def __init__(self, outlook: Outlook, terms: Terms, options: Options | None = None) -> None:
        self._outlook, self._terms = outlook, terms
        self.options = options or options_of(outlook.rates, by_safety_factor(outlook.rates, terms))
        self.lines, part = outlook.rates.lines * YEAR, self.options.part
        self.frontier = Frontier.of(
            part, yearly_cost(self.options, self.lines, terms), self.lines[part] * self.options.fill
        )
        is_free = np.isnan(terms.low)
        self.seasonal = np.flatnonzero(is_free & (np.ptp(outlook.season, axis=1) > 0))

    def fill(self, choice: Ints) -> float:
        """The share of lines that the choice is expected to fill."""
        return float(ratio(self.frontier.filled[choice].sum(), self.lines.sum(), 1))

    def filling(self, fill: float) -> Ints:
        """The first choice on the frontier that reaches it."""
        return self.frontier.after(self.frontier.reaching(fill * self.lines.sum()))

    def value(self, goal: Goal) -> Floats:
        """By option, the mean value on the shelf."""
        return self.options.stock * (self._terms.price * goal.is_priced)[self.options.part]

    def choose(self, goal: Goal, aim: Aim) -> Ints:
        choice, value = self.frontier.start.copy(), self.value(goal)
        for is_member, target in goal.groups():
            if target is None:
                left = (goal.budget or 0) - value[choice[~is_member]].sum()
                best = self.frontier.among(is_member).within(value * is_member[self.options.part], left)
                if (
                    goal.is_cap
                    and value[
                        (enough := self.reaching(is_member, aim(goal.fill), goal.same_fill))[is_member]
                    ].sum()
                    <= left
                ):
                    best = enough
            else:
                best = self.reaching(is_member, aim(target), goal.same_fill)
            choice[is_member] = best[is_member]
        return choice

    def reaching(self, is_member: Flags, fill: float, same_fill: bool) -> Ints:
        if not same_fill:
            return self.frontier.among(is_member).filling(fill * self.lines[is_member].sum())
        count = np.bincount(self.options.part)
        short = sums(self.options.part, self.options.fill < fill, len(count)).astype(np.int64)
        return np.asarray(np.cumsum(count) - count + np.minimum(short, count - 1), dtype=np.int64)

    def levels(self, choice: Ints, months: int = YEAR) -> tuple[Floats, Floats]:
        """The reorder points and upper levels, by month ahead and part.

        In a season, the reorder point stays as many standard deviations above the lead time's demand.
        """
        low, high = (np.tile(level[choice], (months, 1)) for level in (self.options.low, self.options.high))
        parts = self.seasonal
        if not len(parts):
            return low, high
        rates, terms, usual = self._outlook.rates.of(parts), self._terms.of(parts), low[0, parts]
        lead, line = rates.over(terms.lead_months), rates.sizes.moment(1, len(parts))
        for month in range(months):
            then = rates.times(mean_over(self._outlook.season[parts], month, terms.lead_months))
            busy = then.over(terms.lead_months)
            spread = np.sqrt(ratio(busy.variance + line**2, lead.variance + line**2, 1))
            moved = np.maximum(busy.mean + (usual - lead.mean) * spread, np.minimum(usual, line)).round()
            ruled = by_safety_factor(then, terms).low
            shift = np.where(np.isnan(ruled), np.maximum(moved * (usual > 0), terms.least), ruled) - usual
            low[month, parts] += shift
            high[month, parts] += shift
        return low, high
