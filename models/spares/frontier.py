"""The choices of levels that fill most lines for their cost, for a whole store at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, sparse

from models.arrays import Flags, Floats, Ints, sums
from models.solver import silenced

_CLOSE = 0.002  # of the least cost
_MOST_OPTIONS = 2000


@dataclass(frozen=True, slots=True)
class Frontier:
    """`part`, `cost` and `filled` are by option, sorted by part. A choice is an option for each part.

    From the cheapest choice, `start`, each step moves one part from option `leaves` to option `takes`. They
    come in order of lines gained for the money, so no choice that costs as little fills more (Everett).
    """

    part: Ints
    cost: Floats
    filled: Floats
    start: Ints
    leaves: Ints
    takes: Ints

    @classmethod
    def of(cls, part: Ints, cost: Floats, filled: Floats) -> Self:
        hull = _hull(part, cost, filled)
        is_first = np.append(True, np.diff(part[hull]) > 0)
        leaves, takes = hull[:-1][~is_first[1:]], hull[1:][~is_first[1:]]
        order = np.argsort((cost[takes] - cost[leaves]) / (filled[takes] - filled[leaves]), kind="stable")
        return cls(part, cost, filled, hull[is_first], leaves[order], takes[order])

    def among(self, is_member: Flags) -> Self:
        """Only these parts move, and only they count."""
        moves = is_member[self.part[self.takes]]
        filled = self.filled * is_member[self.part]
        return type(self)(self.part, self.cost, filled, self.start, self.leaves[moves], self.takes[moves])

    def running(self, values: Floats) -> Floats:
        """The sum of a figure of the options after 0, 1, 2, ... steps."""
        return np.cumsum(np.append(values[self.start].sum(), values[self.takes] - values[self.leaves]))

    def after(self, steps: int) -> Ints:
        choice = self.start.copy()
        np.maximum.at(choice, self.part[self.takes[:steps]], self.takes[:steps])
        return choice

    def around(self, choice: Ints, factor: float) -> tuple[Ints, Ints]:
        """The choices if a line were worth so many times less, and more, than it is at this one."""
        takes, worth = self.takes, self._worth
        if not len(takes):
            return choice, choice
        steps = int(np.sum(takes <= choice[self.part[takes]]))
        last, following = worth[np.clip([steps - 1, steps], 0, len(takes) - 1)]
        return self.after(int(worth.searchsorted(last / factor))), self.after(
            int(worth.searchsorted(following * factor, "right"))
        )

    def reaching(self, lines: float) -> int:
        """The fewest steps that fill so many lines, else all."""
        return min(int(self.running(self.filled).searchsorted(lines - 1e-9)), len(self.takes))

    def filling(self, lines: float) -> Ints:
        """The cheapest choice that fills so many lines, else the fullest."""
        steps = self.reaching(lines)
        choice = self.after(steps)
        if not steps:
            return choice
        worth = self._worth[steps - 1]
        waste = worth * (self.filled[choice].sum() - lines)
        return self._bettered(choice, worth, waste, self.cost, -self.filled, -lines)

    def within(self, value: Floats, budget: float) -> Ints:
        """The last choice whose `value`, by option, is within the budget; else the cheapest."""
        return self.after(self._afforded(value, budget))

    def affording(self, value: Floats, budget: float) -> Ints:
        """The same, with the best use of what that leaves of the budget."""
        choice = self.after(steps := self._afforded(value, budget))
        if steps == len(self.takes) or budget <= 0:
            return choice
        return self._bettered(
            choice, self._worth[steps], budget - value[choice].sum(), -self.filled, value, budget
        )

    def _afforded(self, value: Floats, budget: float) -> int:
        return max(int(self.running(value).searchsorted(budget * (1 + 1e-12), "right")) - 1, 0)

    @property
    def _worth(self) -> Floats:
        """By step, its cost for each line that it gains."""
        return (self.cost[self.takes] - self.cost[self.leaves]) / (
            self.filled[self.takes] - self.filled[self.leaves]
        )

    def _bettered(
        self, choice: Ints, worth: float, waste: float, loss: Floats, use: Floats, most: float
    ) -> Ints:
        """The choice of least `loss` whose `use` is at `most` so much.

        In a small store the last step may miss the mark by much. Only options whose reduced cost is within
        that waste can be in a better choice, and an integer programme picks among them.
        """
        net = self.cost - worth * self.filled
        is_open = sums(self.part, self.filled, len(choice))[self.part] > 0
        near = np.flatnonzero(is_open & (net - net[choice][self.part] <= waste))
        if waste <= _CLOSE * self.cost[choice].sum() or not 0 < len(near) <= _MOST_OPTIONS:
            return choice
        parts, row = np.unique(self.part[near], return_inverse=True)
        one_each = sparse.csr_array((np.ones(len(near)), (row, np.arange(len(near)))))
        # The solver's tolerances are absolute, and small changes decide.
        more_loss, more_use = (each[near] - each[choice][self.part[near]] for each in (loss, use))
        loss_scale, use_scale = (np.abs(each).max() or 1 for each in (more_loss, more_use))
        left = most - use[choice].sum()
        with silenced():
            found = optimize.milp(
                more_loss / loss_scale,
                integrality=np.ones(len(near), dtype=np.int64),
                bounds=optimize.Bounds(0, 1),
                constraints=[
                    optimize.LinearConstraint(one_each, 1, 1),
                    optimize.LinearConstraint(more_use / use_scale, ub=left / use_scale),
                ],
                options={"mip_rel_gap": _CLOSE, "node_limit": _MOST_OPTIONS},
            )
        if found.x is not None and found.fun < 0 and more_use[found.x > 0.5].sum() <= left + 1e-9 * use_scale:
            choice[parts] = near[found.x > 0.5]
        return choice


def _hull(part: Ints, cost: Floats, filled: Floats) -> Ints:
    """The options on each part's upper concave hull. A part's later options fill no less than its earlier."""
    kept = np.arange(len(part))
    while True:
        same, dearer, fuller = np.diff(part[kept]) == 0, np.diff(cost[kept]), np.diff(filled[kept])
        is_out = np.zeros(len(kept), dtype=bool)
        is_out[1:] = same & (fuller <= 1e-12) & (dearer >= 0)
        is_out[:-1] |= same & (dearer <= 0) & ~is_out[1:]
        if not is_out.any():
            is_out[1:-1] = same[:-1] & same[1:] & (fuller[:-1] * dearer[1:] <= fuller[1:] * dearer[:-1])
        if not is_out.any():
            return kept
        kept = kept[~is_out]
