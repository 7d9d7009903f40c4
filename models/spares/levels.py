"""A store's levels for a goal, given an outlook of its demand."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.spares.frontier import Frontier
from models.spares.outlook import Outlook
from models.spares.policy import Terms, by_safety_factor, options_of, yearly_cost
from models.spares.season import mean_over
from models.units import YEAR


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


class Chooser:
    """A choice is one of `options` for each part."""

    def __init__(self, outlook: Outlook, terms: Terms) -> None:
        self._outlook, self._terms = outlook, terms
        self.options = options_of(outlook.rates, by_safety_factor(outlook.rates, terms))
        self._lines, part = outlook.rates.lines * YEAR, self.options.part
        self._frontier = Frontier.of(
            part, yearly_cost(self.options, self._lines, terms), self._lines[part] * self.options.fill
        )
        is_free = np.isnan(terms.low)
        self.seasonal = np.flatnonzero(is_free & (np.ptp(outlook.season, axis=1) > 0))

    def fill(self, choice: Ints) -> float:
        """The share of lines that the choice is expected to fill."""
        return float(ratio(self._frontier.filled[choice].sum(), self._lines.sum(), 1))

    def filling(self, fill: float) -> Ints:
        """The first choice on the frontier that reaches it."""
        return self._frontier.after(self._frontier.reaching(fill * self._lines.sum()))

    def choose(self, goal: Goal, aim: Callable[[float], float]) -> Ints:
        """`aim` is the fill to expect of the model in order to get a target."""
        choice, part = self._frontier.start.copy(), self.options.part
        value = self.options.stock * (self._terms.price * goal.is_priced)[part]
        own = [(goal.own == target, float(target)) for target in np.unique(goal.own[~np.isnan(goal.own)])]
        for is_member, target in own:
            choice[is_member] = self._reaching(is_member, aim(target), goal.same_fill)[is_member]
        rest = np.isnan(goal.own)
        if goal.budget is None:
            return np.where(rest, self._reaching(rest, aim(goal.fill), goal.same_fill), choice)
        left = goal.budget - value[choice[~rest]].sum()
        return np.where(rest, self._frontier.among(rest).within(value * rest[part], left), choice)

    def _reaching(self, is_member: Flags, fill: float, same_fill: bool) -> Ints:
        if not same_fill:
            return self._frontier.among(is_member).filling(fill * self._lines[is_member].sum())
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
