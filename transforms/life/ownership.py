"""What a new unit costs to buy, and what it sells for later."""

import math

import numpy as np

from models.arrays import Floats, floats, ratio
from models.history.prices import new_price
from models.life import Ownership
from models.units import DAYS_PER_YEAR
from transforms.frames import float_column
from transforms.life.fleet import Fleet, figure
from transforms.life.rules import LifeRules

_FEWEST_RESALES = 3
_KNOWN_SHARE = 0.1  # the error of ln(`resale_share`) up to which the roster is taken to show it
_USUAL_DISCOUNT = 0.05


def ownership_of(fleet: Fleet, price: float | None) -> Ownership | str:
    """The terms of ownership, or what is missing."""
    rules = fleet.rules
    if price is None:
        return "No price is known. Give `acquisition_cost` in the roster or the settings."
    if rules.salvage_value >= price:
        return f"`salvage_value` is not below the price of a new unit, {figure(price)}."
    if not fleet.usage and (rules.discount_rate or rules.depreciation_rate not in (None, 0, "roster")):
        return "`discount_rate` and `depreciation_rate` are yearly, and usage is unknown. Set `annual_usage`."
    share, depreciation, yearly = rules.resale_share, 0.0, rules.discount_rate
    if isinstance(rules.depreciation_rate, float):
        depreciation = -math.log1p(-rules.depreciation_rate) / (fleet.usage or 1)
    elif (fleet.usage or rules.depreciation_rate) and (
        fitted := roster_resale(fleet, fleet.history.price or price)
    ):
        share, depreciation, _ = fitted
        # Without the cost of capital, a unit that holds its value seems nearly free to replace.
        if fleet.usage and "discount_rate" not in rules.model_fields_set:
            yearly = _USUAL_DISCOUNT
    elif rules.depreciation_rate:
        return (
            f'`depreciation_rate = "roster"` takes {_FEWEST_RESALES} active units with a `resale_value` '
            "that has fallen with age. Add them, or give the rate."
        )
    resale = float(after_selling(price * share, rules)) if depreciation else 0.0
    return Ownership(
        price, math.log1p(yearly) / (fleet.usage or 1), resale, depreciation, rules.salvage_value
    )


def after_selling(resale: Floats | float, rules: LifeRules) -> Floats:
    """What is left of a resale value after `selling_cost`."""
    return floats(resale - rules.selling_cost * np.maximum(resale - rules.salvage_value, 0))


def todays_values(fleet: Fleet, terms: Ownership) -> Floats:
    """What each unit would fetch now, after `selling_cost`: by the roster, or else by its age.

    Today's units need not be of the model that is priced. One that cost more than its fleet's usual is taken
    as a usual one, since that is what replaces it.
    """
    units, salvage, rules = fleet.history.units, terms.salvage, fleet.rules
    price = new_price(units) or fleet.history.price or terms.price
    share = (salvage + (terms.resale - salvage) / (1 - rules.selling_cost)) / terms.price
    new = max(price * share, salvage) if terms.resale else salvage
    years = _years_as_usage(fleet)
    age = np.where(is_resale_by_years(fleet, terms) & ~np.isnan(years), years, units.end)
    by_age = salvage + (new - salvage) * np.exp(-terms.depreciation * age)
    listed = float_column(fleet.units, "resale_value") * ratio(price, units.paid, 1).clip(max=1)
    return after_selling(np.where(np.isnan(listed), by_age, listed.clip(salvage, new)), rules)


def roster_resale(fleet: Fleet, price: float) -> tuple[float, float, bool] | None:
    """The share of its price that a unit fetches on its first day, and its depreciation per clock unit.

    The line through ln(share left) is on the clock or on years in service, whichever fits better.
    Also says whether that was the years.
    """
    units, salvage = fleet.units, fleet.rules.salvage_value
    paid, age = np.nan_to_num(fleet.history.units.paid, nan=price), float_column(units, "end_age")
    left = float_column(units, "resale_value") - salvage
    known = (left > 0) & (age > 0) & (units["is_active"] & units["has_true_age"]).to_numpy()
    known &= paid * fleet.rules.resale_share > salvage
    if known.sum() < _FEWEST_RESALES:
        return None
    scales = {False: age[known], True: _years_as_usage(fleet)[known]}
    _, share, slope, is_by_years = min(
        (*_resale_line(fleet, scale, left[known], paid[known]), is_by_years)
        for is_by_years, scale in scales.items()
        if np.all(scale >= 0) and scale.any()
    )
    return (share, slope, is_by_years) if slope > 0 else None


def is_resale_by_years(fleet: Fleet, terms: Ownership) -> bool:
    is_fitted = terms.resale and not isinstance(fleet.rules.depreciation_rate, float)
    return bool(
        is_fitted and (fitted := roster_resale(fleet, fleet.history.price or terms.price)) and fitted[2]
    )


def _years_as_usage(fleet: Fleet) -> Floats:
    days = float_column(fleet.units, "watched_until") - float_column(fleet.units, "in_service_date")
    return days / DAYS_PER_YEAR * (fleet.usage or np.nan)


def _resale_line(fleet: Fleet, age: Floats, left: Floats, paid: Floats) -> tuple[float, float, float]:
    """The squared misfit, the first day's share and the slope."""
    share, salvage = fleet.rules.resale_share, fleet.rules.salvage_value
    if "resale_share" not in fleet.rules.model_fields_set and np.ptp(age) > 0 and age.size > _FEWEST_RESALES:
        (_, first), covariance = np.polyfit(age / age.max(), np.log(left / (paid - salvage)), 1, cov=True)
        if covariance[1, 1] < _KNOWN_SHARE**2:
            share = min(math.exp(first) + (1 - math.exp(first)) * salvage / float(paid.min()), 1.0)
    lost = np.log((paid * share - salvage) / left)
    slope = float(age @ lost / (age @ age))
    return float(np.sum((lost - slope * age) ** 2)), share, slope
