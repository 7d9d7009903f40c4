"""What a schedule of purchases costs: the one account that the plan minimises and that savings come from.

It holds work, running costs, purchases and resale up to the budget's end. The units left then count for what
they would fetch, and for what they will still save against new ones. So putting a purchase off saves nothing
by itself, and the cheapest schedule replaces each unit when keeping it starts to cost more than a new one.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints, floats, sums
from models.life.curves import TabulatedCurve
from models.plan.keeping import Keeping, annuity, middles
from models.plan.places import Places, Purchases

LINES = ("corrective", "preventive", "downtime", "running", "replacements", "resale", "selling")
WORK = slice(0, 3)  # of the lines


@dataclass(frozen=True, slots=True)
class Books:
    """The periods' `edges` run from 0 to the plan's horizon, and the budget ends at `edges[end]`.

    In each period the units do so many times their mean usage as `intensity` says. `parts` are the preventive
    work and the downtime within the fleet's curve. `standard` has the new units whose cost is θ.
    """

    edges: Floats
    end: int
    intensity: Floats
    parts: tuple[TabulatedCurve, TabulatedCurve]
    standard: Places


@dataclass(frozen=True, slots=True)
class Account:
    """`amounts` and their `present` values are lines × periods. `running` is what new units cost more to run.

    `end_value` and the whole cost `by_place` are present values. That cost moves with the curve's rates by
    `weights`, which are places × ages, and with the log of today's unit's cost factor by `own_work`.
    """

    amounts: Floats
    present: Floats
    end_value: float
    by_place: Floats
    weights: Floats
    own_work: Floats

    @property
    def total(self) -> float:
        return float(self.by_place.sum())


@dataclass(frozen=True, slots=True)
class Service:
    """Each unit that holds a place, from `start` to `end`. One that is not sold stays to the horizon."""

    place: Ints
    start: Floats
    end: Floats
    is_new: Flags
    is_sold: Flags

    @classmethod
    def of(cls, places: Places, purchases: Purchases, horizon: float) -> "Service":
        held = np.flatnonzero(~places.is_empty)
        place, start = np.append(held, purchases.place), np.append(np.zeros(held.size), purchases.time)
        order = np.argsort(place, kind="stable")
        place, start = place[order], start[order]
        end = np.where(np.diff(place, append=-1) == 0, np.roll(start, -1), places.until[place])
        return cls(place, start, end.clip(start, horizon), order >= held.size, end <= horizon + 1e-9)

    def keeping(self, places: Places) -> Keeping:
        """Its times count from each `start`."""
        return places.keeping.of(self.place).renewed(self.is_new)


def account(places: Places, purchases: Purchases, books: Books) -> Account:
    """What lies between the budget's end and the horizon is in the periods, and counts as end value."""
    edges, economics, count = books.edges, places.keeping.economics, places.due.size
    service = Service.of(places, purchases, edges[-1])
    keeping, start, interest = service.keeping(places), service.start[:, None], economics.interest
    times = edges.clip(start, service.end[:, None]) - start
    discount = np.exp(-interest * (start + middles(times)))
    used = keeping.usage[:, None] * np.diff(times) * books.intensity
    work, model = keeping.work(times) * books.intensity, np.where(service.is_new, economics.new_ratio, 1)
    ages, scale = keeping.age_at(middles(times)), used * (keeping.pace * model)[:, None]
    preventive, downtime = (scale * part.rate(ages) for part in books.parts)
    saved = (keeping.running - economics.running_saved)[:, None] * used
    fetched = keeping.value_at(times[:, -1:])[:, 0]
    price = economics.sale_price(fetched)
    paid = (
        (work - preventive - downtime, discount),
        (preventive, discount),
        (downtime, discount),
        (saved, discount),
        _on_days(economics.ownership.price * floats(service.is_new), service.start, edges, interest),
        _on_days(-price * service.is_sold, service.end, edges, interest),
        _on_days((price - fetched) * service.is_sold, service.end, edges, interest),
    )
    amounts, present = np.zeros((2, len(LINES), edges.size - 1))
    before, after = np.zeros((2, service.place.size))
    for line, (amount, factor) in enumerate(paid):
        worth = amount * factor
        amounts[line], present[line] = amount.sum(axis=0), worth.sum(axis=0)
        before, after = before + worth[:, : books.end].sum(axis=1), after + worth[:, books.end :].sum(axis=1)

    # Service after the budget's end is credited at what new units cost, for as long as it is worth having.
    turns = np.where(service.is_new, places.new_life[service.place], places.turns[service.place])
    age, since = times[:, -1], np.exp(-interest * service.start)
    left = -keeping.cost(age, np.maximum(turns, age)) * since
    goes_on = ~service.is_sold & (left > 0)
    served = keeping.usage * annuity(times[:, books.end], age, interest) * since
    after -= served * (keeping.new_rate - economics.running_saved) + left * goes_on
    after -= fetched * np.exp(-interest * service.end) * ~service.is_sold

    tail = keeping.steps(age, np.where(goes_on, turns, age))
    credited = served + keeping.usage * annuity(age, tail[:, -1], interest) * since
    weights, own_work = (
        sum(each)
        for each in zip(*(_weights(service, keeping, steps, count) for steps in (times, tail)), strict=True)
    )
    weights -= _weights_of_new(books.standard) * sums(service.place, credited, count)[:, None]
    by_place = sums(service.place, before + after, count)
    return Account(amounts, present, float(after.sum()), by_place, floats(weights), floats(own_work))


def _on_days(amount: Floats, time: Floats, edges: Floats, interest: float) -> tuple[Floats, Floats]:
    """Amounts that are paid at once, in their periods, and their discount factors."""
    period = np.searchsorted(edges[1:-1], time - 1e-9)
    return amount[:, None] * (period[:, None] == np.arange(edges.size - 1)), np.exp(-interest * time)[:, None]


def _weights(service: Service, keeping: Keeping, times: Floats, places: int) -> tuple[Floats, Floats]:
    """Discounted usage by place and age of the curve, and the discounted work that follows a
    unit's record.
    """
    unit, step = np.nonzero(np.diff(times) > 0)
    keeping, curve = keeping.of(unit), keeping.economics.curve
    opens, closes = times[unit, step], times[unit, step + 1]
    middle = (opens + closes)[:, None] / 2
    used = keeping.usage * keeping.pace * (closes - opens)
    used *= np.exp(-keeping.economics.interest * (service.start[unit] + middle[:, 0]))
    knot = np.searchsorted(middles(curve.ages), keeping.age_at(middle)[:, 0])
    cell, size = service.place[unit] * curve.ages.size + knot, places * curve.ages.size
    own = used * curve.rates[knot] * keeping.factor * keeping.fading(middle)[:, 0] * ~service.is_new[unit]
    weights = sums(cell, used * keeping.factor_at(middle)[:, 0], size).reshape(places, -1)
    return weights, sums(service.place[unit], own, places)


def _weights_of_new(places: Places) -> Floats:
    """How each place's θ moves with the curve's rates."""
    new, life, count = places.keeping.renewed(), places.new_life, places.due.size
    service = Service(np.arange(count), 0 * life, life, *np.ones((2, count), dtype=bool))
    weights = _weights(service, new, new.steps(0, life), count)[0]
    return floats(weights / (new.usage * annuity(0, life, new.economics.interest))[:, None])
