"""One fleet's inputs, and what owning one of its units costs."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from models.life import Ownership
from models.life.arrays import Flags, Floats
from models.units import DAYS_PER_YEAR
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.life.rules import LifeRules
from transforms.prices import price_factors

_FEWEST_RESALES = 3
_IMPOSSIBLE_USAGE = 8  # times the fleet's upper quartile
_MOST_HOURS = 24 * DAYS_PER_YEAR * 1.01


@dataclass(frozen=True, slots=True)
class Fleet:
    """`units` is sorted by id, and `jobs` is at as-of prices. `windows` is only for a fleet without dates."""

    name: str
    clock: str
    is_dated: bool
    has_costs: bool
    bin_width: float
    usage: float | None
    listed_price: float | None
    as_of: date | None
    rules: LifeRules
    units: pl.DataFrame
    windows: pl.DataFrame
    jobs: pl.DataFrame

    def note(
        self, code: str, message: str, amount: float | None = None, share: float | None = None
    ) -> Finding:
        return Finding(code, message, self.name, amount=amount, share=share)

    def warning(self, code: str, message: str) -> Finding:
        return Finding(code, message, self.name, severity="warning")

    def age(self, value: float) -> str:
        return f"{figure(value)} {self.clock}"

    def unit_usage(self) -> Floats:
        return believable_usage(float_column(self.units, "annual_usage"), self.clock, self.usage)


def is_usage_impossible(usage: Floats, clock: str) -> Flags:
    most = _IMPOSSIBLE_USAGE * np.quantile(usage[usage > 0], 0.75) if np.any(usage > 0) else np.inf
    return np.asarray(usage > (min(most, _MOST_HOURS) if clock == "hours" else most))


def usual_usage(units: pl.DataFrame, clock: str, measured: float | None) -> float | None:
    """The fleet's yearly usage, taken again without any unit whose own is impossible."""
    usage = float_column(units, "annual_usage")
    impossible = is_usage_impossible(usage, clock)
    others = usage[~impossible & (usage > 0)]
    return float(others.mean()) if impossible.any() and others.size else measured or None


def believable_usage(usage: Floats, clock: str, fleet_usage: float | None) -> Floats:
    """Each unit's own yearly usage where that can be believed, else the fleet's, else NaN."""
    return np.where(np.isnan(usage) | is_usage_impossible(usage, clock), fleet_usage or np.nan, usage)


def figure(value: float) -> str:
    """`70,711` or `0.9485`."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def price_of(fleet: Fleet) -> float | None:
    """A new unit's price at the as-of date."""
    if fleet.rules.replacement_cost:
        return fleet.rules.replacement_cost
    paid, is_own = _prices_paid(fleet)
    restated = is_own.any() and (fleet.rules.inflation or fleet.rules.price_index or not fleet.listed_price)
    return float(np.median(paid[is_own])) if restated else fleet.listed_price or None


def ownership_of(fleet: Fleet, price: float | None) -> Ownership | str:
    """The terms of ownership, or what is missing."""
    rules = fleet.rules
    if price is None:
        return "No price is known. Give `acquisition_cost` in the roster or the settings."
    if rules.salvage_value >= price:
        return f"`salvage_value` is not below the price of a new unit, {figure(price)}."
    if not fleet.usage and (rules.discount_rate or isinstance(rules.depreciation_rate, float)):
        return "`discount_rate` and `depreciation_rate` are yearly, and usage is unknown. Set `annual_usage`."
    if rules.depreciation_rate == "roster":
        depreciation = roster_depreciation(fleet, price)
        if depreciation is None:
            return (
                f'`depreciation_rate = "roster"` takes {_FEWEST_RESALES} active units with a `resale_value` '
                "that has fallen with age. Add them, or give the rate."
            )
    else:
        depreciation = -math.log1p(-(rules.depreciation_rate or 0)) / (fleet.usage or 1)
    resale = price * rules.resale_share if depreciation else 0.0
    return Ownership(price, discount_at(rules, fleet.usage), resale, depreciation, rules.salvage_value)


def discount_at(rules: LifeRules, usage: float | None) -> float:
    """The continuous discount rate per clock unit, for a unit used this much a year."""
    return math.log1p(rules.discount_rate) / (usage or 1)


def _prices_paid(fleet: Fleet) -> tuple[Floats, Flags]:
    """Each unit's price restated from the day it entered service, and whether the roster gave it."""
    paid, bought = float_column(fleet.units, "acquisition_cost"), float_column(fleet.units, "in_service_date")
    is_own = (paid > 0) & (paid != fleet.rules.acquisition_cost)
    if fleet.as_of:
        dated = is_own & ~np.isnan(bought)
        paid = paid.copy()
        paid[dated] *= price_factors(bought[dated], fleet.rules, fleet.as_of)
    return paid, is_own


def roster_depreciation(fleet: Fleet, price: float) -> float | None:
    """The least-squares slope of ln(share of the value left) on age, through the origin."""
    paid, is_own = _prices_paid(fleet)
    salvage = fleet.rules.salvage_value
    new = np.where(is_own, paid, price) * fleet.rules.resale_share - salvage
    left, age = float_column(fleet.units, "resale_value") - salvage, float_column(fleet.units, "end_age")
    known = (
        (left > 0)
        & (new > 0)
        & (age > 0)
        & (fleet.units["is_active"] & fleet.units["has_true_age"]).to_numpy()
    )
    if known.sum() < _FEWEST_RESALES:
        return None
    slope = float(age[known] @ np.log(new[known] / left[known]) / (age[known] @ age[known]))
    return slope if slope > 0 else None
