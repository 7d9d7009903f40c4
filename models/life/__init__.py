"""When a unit is worn out: cost curves, economic life and repair limits."""

from models.life.curves import (
    CostCurve,
    EconomicLife,
    Ownership,
    average_cost_rate,
    economic_life,
    repair_limit,
)
from models.life.estimate import LifeEstimate, TooFewCosts, estimate_life
from models.life.ram import mission_reliability
from models.life.records import CostRecords

__all__ = [
    "CostCurve",
    "CostRecords",
    "EconomicLife",
    "LifeEstimate",
    "Ownership",
    "TooFewCosts",
    "average_cost_rate",
    "economic_life",
    "estimate_life",
    "mission_reliability",
    "repair_limit",
]
