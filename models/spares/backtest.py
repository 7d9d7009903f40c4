"""The backtest of protection: the stock that an origin would have set, against the demand that followed."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.forecast.totals import count_quantile
from models.spares.distribution import tabulate
from models.spares.rates import Learner
from models.units import YEAR

_MOST_ORIGINS = 5


@dataclass(frozen=True, slots=True)
class Trial:
    """Sums over the parts that had been used by the origin."""

    parts: int
    spares: float
    expected: float
    actual: float
    promised: float
    achieved: int
    supplied: float
    poisson_spares: float
    poisson_achieved: int


def trial_origins(watched: Floats, cover: int) -> list[int]:
    """Whole years back from the end, with a year of records before them and the whole cover after."""
    starts = range(len(watched) - YEAR, 0, -YEAR)
    usable = [
        m for m in starts if watched[:m].sum() >= YEAR - 0.5 and watched[m : m + cover].sum() >= cover - 0.5
    ]
    return usable[:_MOST_ORIGINS]


def trial(learner: Learner, origin: int, cover: int, level: float, growth: Floats) -> Trial:
    """`cover` is in months. `growth` is what the failure forecast of that origin did to each part's rate."""
    known, later = learner.history(origin), learner.history(origin + cover)
    used, months = known.counts.any(axis=1), float(later.issues.watched[origin:].sum())
    demand = learner.rates(origin).times(growth * used).over(months)
    table = tabulate(demand, level)
    stock, actual = table.stock_for(level), later.pieces[used, origin:].sum(axis=1)
    average = known.pieces[used].sum(axis=1) * months / known.issues.watched.sum()
    poisson = count_quantile(average, average, level)
    return Trial(
        parts=int(used.sum()),
        spares=float(stock.sum()),
        expected=float(demand.mean.sum()),
        actual=float(actual.sum()),
        promised=float(table.protection(stock)[used].sum()),
        achieved=int(np.sum(actual <= stock[used] + 1e-9)),
        supplied=float(np.minimum(actual, stock[used]).sum()),
        poisson_spares=float(poisson.sum()),
        poisson_achieved=int(np.sum(actual <= poisson + 1e-9)),
    )
