"""What a new unit costs to buy, and what units sell for."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, floats, ratio
from models.history.prices import new_price
from models.life import Ownership
from models.units import DAYS_PER_YEAR
from transforms.frames import float_column
from transforms.life.fleet import Fleet, figure

_FEWEST_RESALES = 3
_KNOWN_SHARE = 0.1  # the error of ln(`resale_share`) up to which the roster is taken to show it
_USUAL_DISCOUNT = 0.05
_MOST_FETCHED = 0.9  # of its price, by a unit that is sold on its first day


@dataclass(frozen=True, slots=True)
class Resale:
    """A unit sells for this `share` of its price when new, of which `selling_cost` is lost.

    The value falls at the rate `depreciation` a clock unit: of its own, or `by_years` at the fleet's usage.
    """

    share: float = 0.0
    depreciation: float = 0.0
    by_years: bool = False
    selling_cost: float = 0.0

    def fetched(self, value: Floats | float, salvage: float) -> Floats:
        return floats(value - self.selling_cost * np.maximum(value - salvage, 0))


def resale_of(fleet: Fleet) -> Resale:
    """As set, or else by the roster. Without either, a unit fetches only its salvage value."""
    rules, fitted = fleet.rules, None
    if isinstance(rules.depreciation_rate, float):
        fitted = rules.resale_share, -math.log1p(-rules.depreciation_rate) / (fleet.usage or 1), False
    elif fleet.usage or rules.depreciation_rate:
        fitted = _roster_resale(fleet, fleet.history.price or rules.replacement_cost or math.nan)
    if not (fitted and fitted[1]):
        return Resale()
    return Resale(
        *fitted, max(1 - _MOST_FETCHED / fitted[0], 0) if rules.selling_cost is None else rules.selling_cost
    )


def ownership_of(fleet: Fleet, price: float | None, resale: Resale) -> Ownership | str:
    """The terms of ownership, or what is missing."""
    rules, yearly = fleet.rules, fleet.rules.discount_rate
    if price is None:
        return "No price is known. Give `acquisition_cost` in the roster or the settings."
    if rules.salvage_value >= price:
        return f"`salvage_value` is not below the price of a new unit, {figure(price)}."
    if not fleet.usage and (rules.discount_rate or rules.depreciation_rate not in (None, 0, "roster")):
        return "`discount_rate` and `depreciation_rate` are yearly, and usage is unknown. Set `annual_usage`."
    if rules.depreciation_rate == "roster" and not resale.depreciation:
        return (
            f'`depreciation_rate = "roster"` takes {_FEWEST_RESALES} active units with a `resale_value` '
            "that has fallen with age. Add them, or give the rate."
        )
    is_fitted = resale.depreciation and not isinstance(rules.depreciation_rate, float)
    if is_fitted and fleet.usage and "discount_rate" not in rules.model_fields_set:
        yearly = _USUAL_DISCOUNT  # without it, a unit that holds its value seems nearly free to replace
    fetched = float(resale.fetched(price * resale.share, rules.salvage_value))
    return Ownership(
        price, math.log1p(yearly) / (fleet.usage or 1), fetched, resale.depreciation, rules.salvage_value
    )


def todays_values(fleet: Fleet, terms: Ownership, resale: Resale) -> Floats:
    """What each unit would fetch now: by the roster, or else by its age.

    Today's units need not be of the model that is priced. One that cost more than its fleet's usual is taken
    as a usual one, since that is what replaces it.
    """
    units, salvage, years = fleet.history.units, terms.salvage, _years_as_usage(fleet)
    price = new_price(units) or fleet.history.price or terms.price
    new, age = (
        max(price * resale.share, salvage),
        np.where(resale.by_years & ~np.isnan(years), years, units.end),
    )
    by_age = salvage + (new - salvage) * np.exp(-resale.depreciation * age)
    listed = float_column(fleet.units, "resale_value") * ratio(price, units.paid, 1).clip(max=1)
    return resale.fetched(np.where(np.isnan(listed), by_age, listed.clip(salvage, new)), salvage)


def _roster_resale(fleet: Fleet, price: float) -> tuple[float, float, bool] | None:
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
