"""The arithmetic of a budget: inflation, cents, and ranges of purchases and totals."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from models.forecast.totals import TAIL, amount_range

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LIVES = 50  # equally likely lives; the third from each end is the 5% point
_BOUND = float(special.ndtri(0.975))


def cents(amounts: Floats) -> Floats:
    """To the cent as a spreadsheet rounds: a half goes away from 0, even if binary falls just short of it."""
    return np.asarray(np.copysign(np.floor(np.abs(amounts) * 100 * (1 + 1e-15) + 0.5), amounts) / 100 + 0.0)


def inflated(amounts: Floats, inflation: Floats, years: Floats) -> Floats:
    return cents(amounts * (1 + inflation) ** years)


def purchase_range(
    fleet: Ints, price: Floats, days: tuple[Floats, Floats, Floats], edges: Floats, fleets: int
) -> tuple[Floats, Floats]:
    """By fleet and period, the 90% range of spending when one uncertain life moves all of a fleet's dates.

    `days` are each purchase's earliest, expected and latest day: those of the life's 95% bounds and its
    estimate. A latest day of NaN means no upper bound. Period i is the days [edges[i], edges[i + 1]).
    """
    earliest, expected, latest = days
    periods, early = len(edges) - 1, (expected - earliest).clip(min=0)
    spent = np.empty((_LIVES, fleets * periods))
    for row, step in zip(spent, special.ndtri((np.arange(_LIVES) + 0.5) / _LIVES) / _BOUND, strict=True):
        unbounded = early / max(1 - step, 1e-9)  # leaves as the early side arrives, and never ends
        late = np.where(np.isnan(latest), unbounded, (latest - expected).clip(min=0))
        day = expected + step * (early if step < 0 else late)
        period = (np.searchsorted(edges, day, side="right") - 1).clip(min=0)
        inside = period < periods
        row[:] = np.bincount((fleet * periods + period)[inside], price[inside], row.size)
    lower, upper = np.quantile(spent, [TAIL, 1 - TAIL], axis=0, method="hazen")
    return lower.reshape(fleets, periods), upper.reshape(fleets, periods)


def total_margins(
    group: Ints, work: tuple[Floats, Floats, Floats], margins: tuple[Floats, Floats], groups: int
) -> tuple[Floats, Floats]:
    """How far below and above its forecast each group's total may fall, at 90%.

    `work` is each row's forecast of work with its own and shared errors, which total to a gamma. `margins`
    are those of rows that are independent of it and of each other; each side adds in quadrature.
    """

    def total(values: Floats) -> Floats:
        return np.asarray(np.bincount(group, values, groups), dtype=float)

    expected, own, shared = work
    mean = total(expected)
    lower, upper = amount_range(mean, total(own**2) + total(shared) ** 2)
    below, above = margins
    return np.sqrt((mean - lower) ** 2 + total(below**2)), np.sqrt((upper - mean) ** 2 + total(above**2))
