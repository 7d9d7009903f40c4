"""A fleet's costs as the plan takes them, from its row of the tables by fleet."""

import math
from dataclasses import replace
from typing import Any

from models.arrays import floats
from models.life import Ownership
from models.life.curves import TabulatedCurve
from models.plan.keeping import Economics
from transforms.plan.rules import PlanRules, running_costs


def has_life(row: dict[str, Any]) -> bool:
    """Whether a curve and a price say what a unit is worth keeping for."""
    return bool(row["useful_life"] and row["rates"] and row["discount"] is not None)


def interest_of(row: dict[str, Any], rules: PlanRules) -> float:
    """The continuous yearly rate that the fleet's life was found with, or else `discount_rate`."""
    return float((row["discount"] or 0) * (row["annual_usage"] or 0)) or math.log1p(rules.discount_rate)


def curve_of(row: dict[str, Any], name: str) -> TabulatedCurve:
    return TabulatedCurve(floats(row["ages"]), floats(row[name])) if row[name] else TabulatedCurve.nothing()


def economics_of(row: dict[str, Any], rules: PlanRules) -> Economics:
    """Without a price or a usage, any stands in: it only orders the units."""
    usage, (today, new) = row["annual_usage"] or row["useful_life"], running_costs(rules)
    terms = Ownership(row["price"] or 1.0, interest_of(row, rules) / usage)
    if row["discount"] is not None:
        terms = Ownership(row["price"], row["discount"], row["resale"], row["depreciation"], row["salvage"])
    return Economics(
        curve_of(row, "rates"),
        terms,
        usage,
        row["useful_life"] or math.inf,
        row["oldest"] or math.inf,
        row["pace_power"] or 0.0,
        row["lasting"] or 1.0,
        rules.new_maintenance_ratio,
        today - new,
        row["selling_cost"] or 0.0,
        bool(row["is_resale_by_years"]),
    )


def with_usual_successor(economics: Economics, row: dict[str, Any], baseline: PlanRules) -> Economics:
    """With the new units that are bought outside any scenario."""
    terms, (today, new) = economics.ownership, running_costs(baseline)
    price = baseline.replacement_cost or row["usual_price"] or terms.price
    if price != terms.price and price > terms.salvage:
        terms = replace(terms, price=price, resale=terms.resale * price / terms.price)
    return replace(
        economics, ownership=terms, new_ratio=baseline.new_maintenance_ratio, running_saved=today - new
    )
