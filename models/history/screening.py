"""What a fit should not take as recorded."""

import numpy as np
from scipy.special import ndtri

from models.arrays import Flags, Floats, floats
from models.units import DAYS_PER_YEAR

_IMPOSSIBLE_USAGE = 8  # times the fleet's upper quartile
_MOST_HOURS = 24 * DAYS_PER_YEAR * 1.01
_MOST_MISTYPED = 0.02  # of the orders
_WIDEST = 3  # times the price
_PEERS = 8  # an order is left whole when about this many others are of its size
_ORDINARY = 20  # as is one within this multiple of the median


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


def is_usage_impossible(usage: Floats, clock: str) -> Flags:
    most = _IMPOSSIBLE_USAGE * np.quantile(usage[usage > 0], 0.75) if np.any(usage > 0) else np.inf
    return np.asarray(usage > (min(most, _MOST_HOURS) if clock == "hours" else most))


def usual_usage(usage: Floats, clock: str, measured: float | None) -> float | None:
    """The fleet's yearly usage, taken again without any unit whose own is impossible."""
    impossible = is_usage_impossible(usage, clock)
    others = usage[~impossible & (usage > 0)]
    return float(others.mean()) if impossible.any() and others.size else measured or None


def believable_usage(usage: Floats, clock: str, fleet_usage: float | None) -> Floats:
    """Each unit's own yearly usage where that can be believed, else the fleet's, else NaN."""
    return np.where(np.isnan(usage) | is_usage_impossible(usage, clock), fleet_usage or np.nan, usage)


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
