"""From a part's demand to its stock, its reorder point and its order."""

from dataclasses import dataclass

import numpy as np

from models.forecast.arrays import YEAR, Floats, ratio
from models.spares.distribution import tabulate
from models.spares.rates import Rates


@dataclass(frozen=True, slots=True)
class Terms:
    """By part. NaN stands for a lead time, price, position or `safety_factor` that is not given."""

    level: Floats
    lead_months: Floats
    price: Floats
    position: Floats
    order_cost: Floats
    holding_rate: Floats
    safety_factor: Floats


@dataclass(frozen=True, slots=True)
class Order:
    """`lasting` is the part of `to_order` that is still held once the expected demand has been met."""

    reorder_point: Floats
    target: Floats
    to_order: Floats
    lasting: Floats


def order_for(rates: Rates, terms: Terms, spares: Floats, expected: Floats) -> Order:
    """Up to the reorder point plus an economic order; with no lead time, up to `spares`.

    The reorder point is the quantile of a lead time's demand, or with a `safety_factor` K its mean plus
    K times the mean's square root. An economic order, √(2DA / PF), is at most a year's demand.
    """
    has_lead = ~np.isnan(terms.lead_months)
    lead = rates.over(np.nan_to_num(terms.lead_months))
    by_rule = np.ceil(lead.mean + terms.safety_factor * np.sqrt(lead.mean))
    reorder = np.where(np.isnan(by_rule), tabulate(lead).stock_for(terms.level), by_rule)
    yearly = rates.rate * YEAR
    economic = np.sqrt(ratio(2 * yearly * terms.order_cost, terms.price * terms.holding_rate))
    target = np.where(has_lead, reorder + np.round(np.minimum(economic, yearly)), spares)
    position = np.nan_to_num(terms.position)
    to_order = np.maximum(np.ceil(target - position - 1e-9), 0)
    lasting = np.clip(np.where(has_lead, reorder, spares - expected) - np.maximum(position, 0), 0, to_order)
    return Order(np.where(has_lead, reorder, np.nan), target, to_order, lasting)
