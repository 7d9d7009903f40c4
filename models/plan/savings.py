"""What a schedule of purchases costs beyond the best, and what the fleet that it leaves is worth."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, floats
from models.forecast.ageing import oldest_first
from models.plan.places import Places, Purchases


@dataclass(frozen=True, slots=True)
class Savings:
    """By purchase. `usual_time` is when today's practice would make it; NaN if not within the horizon."""

    yearly: Floats
    usual_time: Floats


def usual_purchases(places: Places, turnover: float, horizon: int) -> Purchases:
    """Today's practice, as the forecast takes it: this share of the units a year, oldest first."""
    held = np.flatnonzero(~places.is_empty)
    turns = oldest_first(places.keeping.age[held], turnover, horizon)
    order = np.lexsort((turns.years, turns.unit))
    return Purchases(held[turns.unit[order]], turns.years[order])


def savings(places: Places, plan: Purchases, usual: Purchases, horizon: float) -> Savings:
    """What the life that each purchase ends costs less than the same life of today's practice.

    It is net of the purchase, and spread evenly over the horizon, so that savings add up. A life that
    today's practice does not end within the horizon goes on until it is due.
    """
    place, generation = plan.place, plan.generation
    counts = np.bincount(usual.place, minlength=places.due.size)
    at = np.searchsorted(usual.place, place) + generation - 1
    times = np.append(usual.time, np.nan)
    usual_time = np.where(generation <= counts[place], times.take(at, mode="clip"), np.nan)
    since = np.where(generation > 1, times.take(at - 1, mode="clip"), 0.0)
    due = since + np.where(generation > 1, places.life[place], places.due[place])
    theirs = _excess(places, plan, since, np.where(np.isnan(usual_time), due.clip(min=horizon), usual_time))
    saved = np.where(generation <= counts[place] + 1, theirs, 0) - _excess(
        places, plan, plan.since, plan.time
    )
    interest = places.keeping.economics.interest
    annuity = -np.expm1(-interest * horizon) / interest if interest else horizon
    return Savings(np.where(places.is_empty[place], np.nan, saved / annuity), usual_time)


def _excess(places: Places, purchases: Purchases, since: Floats, until: Floats) -> Floats:
    """The present cost, beyond θ, of each purchase's outgoing unit if it serves between these times."""
    keeping = places.keeping.of(purchases.place)
    terms, interest = keeping.economics.ownership, keeping.economics.interest
    new = terms.price - terms.value(0) + keeping.renewed().cost(0, until - since)
    return np.where(purchases.generation > 1, new * np.exp(-interest * since), keeping.cost(0, until))


def end_value(places: Places, purchases: Purchases, end: float) -> Floats:
    """By place, the present value of the unit that holds it at the time `end`."""
    made = purchases.where(purchases.time <= end)
    born = np.full(places.due.size, np.nan)
    np.fmax.at(born, made.place, made.time)
    since, keeping = np.nan_to_num(born), places.keeping
    new = keeping.renewed().worth(end - since, places.life) * np.exp(-keeping.economics.interest * since)
    old = keeping.worth(np.full(born.size, end), places.due) * ~places.is_empty
    return floats(np.where(np.isnan(born), old, new))
