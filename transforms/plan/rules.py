"""The settings that the plan follows."""

from collections.abc import Callable
from typing import Protocol

from transforms.forecast.turnover import Plans
from transforms.prices import Prices


class PlanRules(Plans, Prices, Protocol):
    """One fleet's settings, as the settings reference describes them."""

    purchase_lead_days: int
    backlog_years: float | None
    replace_after_years: float | None
    replace_after_usage: float | None
    capital_limit: float | None
    purchase_limit: int | None
    discount_rate: float
    salvage_value: float
    repair_limit_cap: float


RulesOf = Callable[[str], PlanRules]


def purchases_allowed(rules: PlanRules, price: float | None) -> int | None:
    """How many units the fleet's own limits allow in a year; None for any number."""
    capital, most = rules.capital_limit, rules.purchase_limit
    if capital is None or price is None:
        return most
    affordable = int(capital / price * (1 + 1e-12))
    return affordable if most is None else min(most, affordable)
