"""Repair limits: what a unit's remaining life saves, and more when too few units can be bought."""

import numpy as np

from models.arrays import Floats, floats
from models.plan.keeping import present_values
from models.plan.places import Places


def repair_limits(places: Places, wait: Floats) -> Floats:
    """What running each unit until it is due saves against giving it up now, with a new one `wait` years off.

    Meanwhile its work must be done. A stand-in costs what a new unit does over its life, and at least this
    unit's own costs plus the hire of a new one, which is the price that it uses up. Given up unrepaired,
    it sells as a worn-out unit does.
    """
    keeping, terms = places.keeping, places.keeping.economics.ownership
    life = keeping.economics.life
    hire = (keeping.usage * terms.net_price(life) / terms.annuity(life))[:, None]
    waiting = present_values(
        lambda years: np.maximum(-keeping.rate(years), hire),
        np.column_stack([np.zeros_like(wait), wait]),
        keeping.economics.interest,
        8,
    )
    saved = (-keeping.cost(wait, np.maximum(places.due, wait))).clip(min=0)
    worn_out = np.maximum(places.due, (life - keeping.age) / keeping.usage).clip(min=0)
    forgone = keeping.value - keeping.value_at(worn_out[:, None])[:, 0]
    return floats(waiting[:, 0] + saved + forgone)


def expected_retirements(limits: Floats, repairs: Floats, repair_costs: Floats) -> float:
    """Units that will meet a repair above their limit.

    `limits` and the expected `repairs` are units × periods of the year; `repair_costs` is a sorted
    sample. Repairs come as a Poisson process.
    """
    dearer = 1 - np.searchsorted(repair_costs, limits, "right") / repair_costs.size
    return float(-np.expm1(-np.sum(repairs * dearer, axis=1)).sum())


def secondary_raise(limits: Floats, repairs: Floats, repair_costs: Floats, purchases: float) -> float:
    """The least amount to add to every limit so that the expected retirements fit the purchases.

    One amount for all ages, because it is the scarcity value of one purchase, whichever unit takes it.
    """
    repair_costs = np.sort(floats(repair_costs))
    if not repair_costs.size or expected_retirements(limits, repairs, repair_costs) <= purchases:
        return 0.0
    low, high = 0.0, float(repair_costs[-1])
    for _ in range(32):
        middle = (low + high) / 2
        fits = expected_retirements(limits + middle, repairs, repair_costs) <= purchases
        low, high = (low, middle) if fits else (middle, high)
    return high
