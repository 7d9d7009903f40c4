"""What a cost curve should not take as recorded."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from models.arrays import Flags, Floats, Ints, floats

_MOST_MISTYPED = 0.02  # of the orders
_WIDEST = 3  # times the price
_PEERS = 8  # an order is left whole when about this many others are of its size
_ORDINARY = 20  # as is one within this multiple of the median
_SILENCE_CHANCE = 1e-5
_UNIT_SHAPE = 4.0  # of the gamma prior on a unit's own order rate


def is_mistyped(cost: Floats, price: float) -> Flags:
    """Orders (or credits) above the price of a new unit, provided that they are rare.

    Where the other orders spread so widely that a lognormal tail reaches past the price, the line moves
    with it, up to three times the price, so that a heavy tail keeps its mean.
    """
    size, line = np.abs(cost), price
    if (paid := size[size > 0]).size:
        median, high = np.quantile(paid, [0.5, 0.9])
        largest = median * (high / median) ** (ndtri(1 - 0.25 / paid.size) / ndtri(0.9))
        line = float(np.clip(largest, price, _WIDEST * price))
    return (size > line) & (not is_price_doubtful(cost, price))


def is_price_doubtful(cost: Floats, price: float) -> bool:
    """Whether so many orders are above the price that the price is the likelier mistake."""
    return bool(np.count_nonzero(np.abs(cost) > price) > max(2, _MOST_MISTYPED * cost.size))


def taming_cap(cost: Floats) -> float:
    """The size above which a single order would steer the fit.

    It solves Σ min(cost², cap²) = 8·cap², as in adaptive Huber estimation: a lone giant is cut to the
    noise of all the others, while rebuilds that recur raise the cap above themselves.
    """
    size = np.abs(cost[cost != 0])
    if size.size <= _PEERS:
        return np.inf
    squares = np.partition(size, -_PEERS) ** 2
    largest = np.sort(squares[-_PEERS:])
    # With 7, 6, ... 0 orders capped; the equation is concave, so its root is the smallest of these.
    caps = (squares[:-_PEERS].sum() + largest.cumsum()) / np.arange(1, _PEERS + 1)
    return max(float(np.sqrt(caps.min())), _ORDINARY * float(np.median(size)))


def is_silent(unit: Ints, orders: Floats, expected: Floats, in_gap: Floats) -> Flags:
    """Whether each gap between a unit's orders is longer than chance explains.

    `orders` and `expected` are each unit's count and what the fleet's rates give it; `in_gap` is what
    they give the gap. The unit's own rate comes from the rest of its record, so that a good unit is
    not mistaken for a missing one.
    """
    outside = np.maximum(expected[unit] - in_gap, 0) + _UNIT_SHAPE
    log_chance = -(orders[unit] + _UNIT_SHAPE) * np.log1p(in_gap / outside)
    return np.asarray(log_chance < np.log(_SILENCE_CHANCE))


def watched_below(start: Floats, end: Floats, ages: Floats, weight: Floats | None = None) -> Floats:
    """The exposure of all windows below each age."""
    weight = np.ones(start.size) if weight is None else weight

    def past(points: Floats) -> Floats:
        order = np.argsort(points)
        passed = np.searchsorted(points[order], ages)
        count, total = (np.append(0, np.cumsum(v[order]))[passed] for v in (weight, weight * points))
        return floats(count * ages - total)

    return past(start) - past(end)


def well_watched(start: Floats, end: Floats) -> tuple[float, float]:
    """The youngest and the oldest age at which enough units were watched to say anything.

    Enough is a tenth of the most watched at any age, between 2 and 10, and never over half of the most.
    """
    ages = np.unique(np.concatenate([start, end]))
    units = np.searchsorted(np.sort(start), ages, "right") - np.searchsorted(np.sort(end), ages, "right")
    most = units.max()
    enough = np.flatnonzero(units >= min(np.clip(most / 10, 2, 10), most / 2))
    return float(ages[enough[0]]), float(ages[enough[-1] + 1])


def watching(start: Floats, end: Floats, ages: Floats) -> Ints:
    """How many windows (start, end] hold each age, and at least 1."""
    held = np.searchsorted(np.sort(start), ages) - np.searchsorted(np.sort(end), ages)
    return np.where(ages > 0, held, np.count_nonzero(start == 0)).clip(min=1).astype(np.int64)


def usual_count(start: Floats, end: Floats, events: Floats) -> Callable[[Floats], Floats]:
    """The events that a unit has by each age, at the fleet's rate in each tenth of the ages watched."""
    edges = np.linspace(*well_watched(start, end), 11)
    exposure = np.diff(watched_below(start, end, edges))
    rates = np.histogram(events, edges * (1 + 1e-10))[0] / np.where(exposure > 0, exposure, np.inf)
    counts = np.append(0, np.cumsum(rates * np.diff(edges)))

    def by(age: Floats) -> Floats:
        outside = rates[0] * np.minimum(age - edges[0], 0) + rates[-1] * np.maximum(age - edges[-1], 0)
        return floats(np.interp(age, edges, counts) + outside)

    return by
