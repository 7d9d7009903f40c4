"""When to replace a component, or a system of them."""

from models.replacement.policies import Costs, best_policy, policy_cost_rate
from models.replacement.renewal import renewal_function
from models.replacement.search import Optimum
from models.replacement.three_class import (
    MinorUse,
    Part,
    System,
    SystemPolicy,
    best_system_policy,
    system_cost_rate,
)

__all__ = [
    "Costs",
    "MinorUse",
    "Optimum",
    "Part",
    "System",
    "SystemPolicy",
    "best_policy",
    "best_system_policy",
    "policy_cost_rate",
    "renewal_function",
    "system_cost_rate",
]
