"""The age at which a cost rate is lowest, and the ages that are nearly as good."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.distributions import Floats

CostRate = Callable[[Floats], Floats]
_NEAR = 1.01
_WORTHWHILE = 1e-6  # a smaller share saved is none


@dataclass(frozen=True, slots=True)
class Optimum:
    """The best age `at`, or None when never replacing as planned is best; `cost_rate` is then that of
    never. Ages from `low` to `high` cost within 1% of the best, and `high` is None if all later ones do.
    """

    at: float | None
    cost_rate: float
    low: float | None = None
    high: float | None = None


def lowest(cost_rate: CostRate, ages: Floats, never: float) -> Optimum:
    """Search the ages, then closely around the best. A best at either end of them is no optimum."""
    rates = cost_rate(ages)
    best = int(np.argmin(rates))
    if best in (0, ages.size - 1) or rates[best] >= never * (1 - _WORTHWHILE):
        return Optimum(None, never)
    low, high = ages[best - 1], ages[best + 1]
    while True:
        close = np.linspace(low, high, 41)
        close_rates = cost_rate(close)
        inner = int(np.argmin(close_rates[1:-1])) + 1
        low, high = close[inner - 1], close[inner + 1]
        if high - low < 1e-5 * low:
            break
    at, rate = float(close[inner]), float(close_rates[inner])
    dear = rates > rate * _NEAR
    before, after = ages[dear & (ages < at)], ages[dear & (ages > at)]
    return Optimum(
        at,
        rate,
        _crossing(cost_rate, rate * _NEAR, at, before[-1]) if before.size else 0.0,
        _crossing(cost_rate, rate * _NEAR, at, after[0]) if after.size else None,
    )


def _crossing(cost_rate: CostRate, level: float, inside: float, outside: float) -> float:
    for _ in range(3):
        ages = np.linspace(inside, outside, 65)
        first = max(int(np.argmax(cost_rate(ages) > level)), 1)
        inside, outside = ages[first - 1], ages[first]
    return float(inside)
