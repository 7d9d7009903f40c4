"""The settings that the plan follows."""

from collections.abc import Callable
from typing import Protocol

from transforms.forecast.turnover import Plans
from transforms.prices import PriceSettings


class PlanRules(Plans, PriceSettings, Protocol):
    """One fleet's settings, as the settings reference describes them."""

    purchase_lead_days: int
    backlog_years: float
    replace_after_years: float | None
    replace_after_usage: float | None
    capital_limit: float | None
    purchase_limit: int | None
    idle_usage: float | None
    units_available: int | None
    running_cost: float | None
    yearly_cost: float
    new_running_cost: float | None
    new_maintenance_ratio: float
    replacement_cost: float | None
    discount_rate: float
    downtime_cost: float
    holding_rate: float
    salvage_value: float
    repair_limit_cap: float


RulesOf = Callable[[str], PlanRules]


def running_costs(rules: PlanRules) -> tuple[float, float]:
    """For each clock unit, of today's units and of new ones.

    One that is left out is taken to be the other.
    """
    today, new = rules.running_cost, rules.new_running_cost
    return (new or 0.0) if today is None else today, (today or 0.0) if new is None else new


def purchases_allowed(rules: PlanRules, price: float | None) -> int | None:
    """How many units the fleet's own limits allow in a year; None for any number."""
    capital, most = rules.capital_limit, rules.purchase_limit
    if capital is None or price is None:
        return most
    affordable = int(capital / price * (1 + 1e-12))
    return affordable if most is None else min(most, affordable)
