"""Closed forms for spares and redundancy, for parts that fail at a constant rate.

A part's `reliability` is its chance of lasting the period, e^(−λt), so its expected failures are −ln of it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from models.forecast.totals import count_quantile


def protection(expected_failures: float, spares: int) -> float:
    """The chance that a shared stock does not run out: P(Poisson(nλt) ≤ spares)."""
    _not_negative(expected_failures=expected_failures, spares=spares)
    return float(special.pdtr(spares, expected_failures))


def spares_for(expected_failures: float, level: float) -> int:
    """The least stock whose `protection` reaches the level."""
    _not_negative(expected_failures=expected_failures)
    _chance("the protection", level)
    mean = np.array([expected_failures], dtype=float)
    return int(count_quantile(mean, mean, level)[0])


def failures_at(reliability: float) -> float:
    """λt, for a part that lasts the period with this chance."""
    if not 0 < reliability <= 1:
        raise ValueError(f"a reliability must be above 0 and at most 1, not {reliability}")
    return abs(math.log(reliability))


def standby_reliability(expected_failures: float, units: int = 2, switch: float = 1.0) -> float:
    """One unit works and the rest wait cold: e^(−λt)·Σ(qλt)^k / k!, if a switch works with chance q."""
    _not_negative(expected_failures=expected_failures)
    _at_least_one(units)
    if not 0 <= switch <= 1:
        raise ValueError(f"the switch's reliability must be from 0 to 1, not {switch}")
    return math.exp(-expected_failures * (1 - switch)) * protection(expected_failures * switch, units - 1)


def standby_mtbf(rate: float, units: int = 2, switch: float = 1.0) -> float:
    """The mean life of that system: n/λ with a perfect switch."""
    _at_least_one(units)
    if not (0 < rate < math.inf and 0 <= switch <= 1):
        raise ValueError("the rate must be above 0, and the switch's reliability from 0 to 1")
    return (units if switch == 1 else (1 - switch**units) / (1 - switch)) / rate


def parallel_reliability(expected_failures: float, units: int = 2) -> float:
    """All units work, and one is enough: 1 − (1 − e^(−λt))ⁿ."""
    _not_negative(expected_failures=expected_failures)
    _at_least_one(units)
    return 1 - (-math.expm1(-expected_failures)) ** units


def distinct_protection(reliabilities: Iterable[float], spares: int = 1) -> float:
    """The chance that none of several parts that cannot be swapped runs out, with so many spares each."""
    return math.prod(protection(failures_at(reliability), spares) for reliability in reliabilities)


def required_reliability(level: float, parts: int = 1, spares: int = 1) -> float:
    """The reliability that each of so many parts needs, for `distinct_protection` to be the level."""
    _chance("the protection", level)
    _at_least_one(parts)
    _not_negative(spares=spares)
    return math.exp(-special.gammaincinv(spares + 1, -math.expm1(math.log(level) / parts)))


@dataclass(frozen=True, slots=True)
class StockTarget:
    """The requisitioning objective and its three parts, in pieces."""

    order_quantity: float
    pipeline: float
    safety: float

    @property
    def target(self) -> float:
        return self.order_quantity + self.pipeline + self.safety


def stock_target(
    annual_demand: float,
    price: float,
    lead_time_days: float,
    *,
    order_cost: float = 2.52,
    holding_rate: float = 0.25,
    safety_factor: float = 1.0,
) -> StockTarget:
    """An economic order √(2DA / PF), the demand of a lead time, and K times its square root."""
    _not_negative(
        annual_demand=annual_demand,
        lead_time_days=lead_time_days,
        order_cost=order_cost,
        safety_factor=safety_factor,
    )
    if not (0 < price < math.inf and 0 < holding_rate < math.inf):
        raise ValueError("the price and the holding rate must be above 0")
    pipeline = annual_demand / 365 * lead_time_days
    order = math.sqrt(2 * annual_demand * order_cost / price / holding_rate)
    return StockTarget(order, pipeline, safety_factor * math.sqrt(pipeline))


def _not_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1e12:
            raise ValueError(f"the {name.replace('_', ' ')} must be from 0 to 10^12, not {value}")


def _at_least_one(count: int) -> None:
    if not 1 <= count <= 1e12:
        raise ValueError(f"a count of units or parts must be from 1 to 10^12, not {count}")


def _chance(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise ValueError(f"{name} must be above 0 and below 1, such as 0.95, not {value}")
