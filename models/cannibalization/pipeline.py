"""What is known without simulating. By Palm's theorem, a part's orders in transit are Poisson."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from models.cannibalization.scenario import Scenario

Floats = NDArray[np.float64]


def stockout_chance(in_transit: Floats, stock: Floats) -> Floats:
    """P(X ≥ stock) for Poisson X: the chance that a demand finds the shelf empty."""
    return np.where(stock > 0, special.gammainc(np.maximum(stock, 1), in_transit), 1.0)


def expected_backorders(in_transit: Floats, stock: Floats) -> Floats:
    """E max(X − stock, 0) for Poisson X."""
    excess = in_transit * stockout_chance(in_transit, stock) - stock * stockout_chance(in_transit, stock + 1)
    return np.maximum(excess, 0.0)


def in_transit_for(backorders: Floats, stock: Floats) -> Floats:
    """The mean of the Poisson X that leaves so many backorders, by bisection."""
    low, high = backorders.copy(), backorders + stock
    for _ in range(40):
        middle = (low + high) / 2
        is_above = expected_backorders(middle, stock) > backorders
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return high


@dataclass(frozen=True, slots=True)
class Pipeline:
    """Each part's hourly demand, mean orders in transit and stock."""

    demand: Floats
    in_transit: Floats
    stock: Floats

    @classmethod
    def of(cls, scenario: Scenario, missions_per_hour: float) -> Self:
        rows = [(part.share, part.resupply_hours, part.stock) for part in scenario.parts]
        share, lead, stock = np.array(rows, dtype=float).reshape(-1, 3).T
        demand = share * missions_per_hour * scenario.missions.failure_probability
        return cls(demand, demand * np.minimum(lead, scenario.horizon_hours), stock)

    @property
    def backorders(self) -> Floats:
        return expected_backorders(self.in_transit, self.stock)

    @property
    def stockouts_per_hour(self) -> Floats:
        return self.demand * stockout_chance(self.in_transit, self.stock)


def gathered_backorders(pipeline: Pipeline, per_unit: Floats) -> float:
    """E max ⌈backorders / per_unit⌉ over the parts: the NORS units when holes are gathered on the fewest."""
    deepest = (pipeline.in_transit + 7 * np.sqrt(pipeline.in_transit) + 7 - pipeline.stock) / per_unit
    levels = np.unique(np.linspace(0, max(deepest.max(initial=0), 1), 200).round())
    beyond = []
    for level in levels:
        can = deepest >= level
        passed = stockout_chance(pipeline.in_transit[can], pipeline.stock[can] + level * per_unit[can] + 1)
        beyond.append(1 - np.prod(1 - passed))
    return float(np.trapezoid(beyond, levels) + (beyond[0] + beyond[-1]) / 2)
