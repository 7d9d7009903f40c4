"""What one repair costs: each component's usual cost, and a gamma regression of the repairs'
multiples of it.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Flags, Floats, ratio, sums
from models.history.history import History
from models.rates.rate import Rate, fit_rate
from models.rates.regression import Design, Regression
from models.rates.terms import BOUGHT, Expected, Terms

# The cost of a repair moves less than their number does.
SIZE_PRIOR = {
    "wear": Expected(0.2, 0.08),
    "shape": Expected(0.01, 0.3),
    "first": Expected(0.02, 0.3),
    "early": Expected(0.02, 0.3),
    "age": Expected(0.05, 0.1, 0.001),
    "pace": Expected(0.2, 0.4),
    "season": Expected(0.1, 0.07),
    "level": Expected(0.3, 0.08, 0.02),
    BOUGHT: Expected(0.1, 0.08, 0.005),
    "group": Expected(0.1, 0.25),
}
_COMPONENT_SD = 0.7  # before the records, of the log of a component's cost over the others'
_DEAREST = 0.01  # of the repairs
_REGULAR = 0.5  # of the variance that chance would give a unit's number of jobs


@dataclass(frozen=True, slots=True)
class SizeFit:
    """By cell, `seen` is the cost and `due` what the `rate` expects, both counted as events of like noise."""

    rate: Rate
    seen: Floats
    due: Floats


class Severity:
    """`usual` is each component's mean cost, and `spread` its mean square over its mean squared.

    `counts` is the fit of the whole unit's failures. Changes have made each repair so much `dearer`.
    """

    def __init__(
        self, history: History, terms: Terms, design: Design, counts: Regression | None, dearer: Floats
    ) -> None:
        repairs = replace(history.repairs, cost=history.repairs.cost / dearer)
        self._repairs, self._terms, self._design = repairs, terms.expecting(**SIZE_PRIOR), design
        self._jobs = repairs.count * repairs.invoiced * (_billed_for(history, counts) if counts else 1)
        jobs, cost, squares = (
            sums(repairs.component, each, len(history.components) + 1)
            for each in (self._jobs, repairs.cost, repairs.cost**2)
        )
        # Bühlmann's credibility draws a component with few repairs toward the others.
        spread = float(ratio(ratio(squares * jobs**2, cost**2).sum(), jobs[cost != 0].sum(), 1))
        prior = max(spread - 1, 1e-9) / _COMPONENT_SD**2
        self.usual = (cost.clip(min=0) + prior * ratio(cost.sum(), jobs.sum()).clip(min=0)) / (jobs + prior)
        self.spread = (ratio(squares * jobs**2, cost**2) + spread) / (jobs * (cost != 0) + 1)

    def fit(self, own: Flags, like: Rate | None = None) -> SizeFit | None:
        """Of these repairs, drawn toward `like`. None if they cost nothing."""
        repairs, cells = self._repairs, len(self._design.knot)
        cell, jobs, usual = repairs.cell[own], self._jobs[own], self.usual[repairs.component[own]]
        relative, exposure = ratio(repairs.cost[own], usual), sums(cell, jobs, cells)
        amounts = sums(cell, relative, cells).clip(min=0) * (exposure > 0)
        if not amounts.any():
            return None
        spread = float(np.sum((relative * exposure.sum() / amounts.sum() - jobs) ** 2) + 1) / exposure.sum()
        rate, fit = fit_rate(self._terms, self._design, exposure, amounts, size_dispersion=spread, like=like)
        # The fitted costs are made to add up to those recorded, which a gamma regression's need not.
        fitted = np.sum(ratio(fit.mean, exposure)[cell] * jobs * usual)
        rate = replace(rate, scale=rate.scale * max(float(ratio(repairs.cost[own].sum(), fitted, 1)), 0.0))
        # The dearest repairs may be mistyped or sheer bad luck, so in a unit's record they count as usual.
        is_dearest = relative >= np.quantile(relative, 1 - _DEAREST, method="higher")
        seen = ratio(sums(cell, relative * ~is_dearest, cells).clip(min=0), fit.mean) * exposure
        due = exposure - sums(cell, jobs * is_dearest, cells)
        return SizeFit(rate, seen * ratio(due.sum(), seen.sum()) / fit.dispersion, due / fit.dispersion)


def _billed_for(history: History, counts: Regression) -> Floats:
    """How many jobs each repair stands for: 1, unless they come as regularly as a bill for each month or
    year.

    Such a bill is for all the usage since the last, so a unit's bills together stand for the jobs that were
    due.
    """
    unit, units = history.cells.unit, len(history.bought)
    seen, due = (sums(unit, each, units) for each in (history.failures, counts.mean))
    is_regular = counts.dispersion + counts.frailty_variance * (due @ due / due.sum()) < _REGULAR
    return np.where(is_regular, ratio(due, seen, 1), 1.0)[unit[history.repairs.cell]]
