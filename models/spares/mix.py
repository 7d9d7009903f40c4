"""The mix of spares that buys the most protection, by marginal analysis."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from models.forecast.arrays import Floats, Ints, ragged, ratio, sums
from models.spares.distribution import Table

_HOPELESS = 1e-12  # below this, a part's chance of lasting is lost in rounding


@dataclass(frozen=True, slots=True)
class Curve:
    """Purchases in order of gain per price. Point i is the stock after the first i of them.

    `part`, `bought` and `price` are by purchase, and the rest by point. `cost` leaves out `start`.
    """

    start: Floats
    part: Ints
    bought: Floats
    price: Floats
    cost: Floats
    pieces: Floats
    protection: Floats
    parts_protected: Floats

    def stock(self, point: int) -> Floats:
        return self.start + sums(self.part[:point], self.bought[:point], len(self.start))

    def reaching(self, protection: float) -> int:
        """The first point that protects as well, else the last."""
        return min(int(self.protection.searchsorted(protection * (1 - 1e-12))), len(self.part))

    def within(self, budget: float) -> int:
        """The last point that the budget pays for."""
        return int(self.cost.searchsorted(budget * (1 + 1e-12), "right")) - 1

    def spend(self, budget: float) -> Floats:
        """The stock at that point, with the change spent on the best of the later purchases that fit."""
        point = self.within(budget)
        stock, left, passed = self.stock(point), budget - self.cost[point], set()
        for part, bought, price in zip(
            *(v[point:].tolist() for v in (self.part, self.bought, self.price)), strict=True
        ):
            if price > left or part in passed:
                passed.add(part)
            else:
                stock[part], left = stock[part] + bought, left - price
        return stock


def marginal_analysis(table: Table, prices: Floats, held: Floats | None = None) -> Curve:
    """Maximises the product of the parts' protections, for every cost on the curve.

    That is the sum of their logs, so each purchase is the one that adds most to it for its price. A part
    issued in batches gains nothing from half a batch, so it is bought along its log's concave hull.
    """
    start = np.zeros(len(prices)) if held is None else np.maximum(held, 0)
    first = np.minimum(np.floor(start / table.step), table.length - 1).astype(np.int64)
    part, place = ragged(table.length - first)
    cdf = table.cdf[(table.first + first)[part] + place]
    logs = np.log(np.maximum(cdf, _HOPELESS))
    corners = _hull(logs, part, place)
    is_step = part[corners[1:]] == part[corners[:-1]]
    low, high = corners[:-1][is_step], corners[1:][is_step]
    low, high = (ends[logs[high] - logs[low] > 1e-13] for ends in (low, high))
    bought = (high - low) * table.step[part[low]]
    price = bought * prices[part[low]]
    order = np.argsort(ratio(price, logs[high] - logs[low]), kind="stable")
    low, high, bought, price = low[order], high[order], bought[order], price[order]
    exact = np.log(np.maximum(cdf, 1e-300))

    def running(initial: float, steps: Floats) -> Floats:
        return np.cumsum(np.append(initial, steps))

    return Curve(
        start,
        part[low],
        bought,
        price,
        running(0, price),
        running(start.sum(), bought),
        np.minimum(np.exp(running(exact[place == 0].sum(), exact[high] - exact[low])), 1),
        np.minimum(running(cdf[place == 0].sum(), cdf[high] - cdf[low]) / len(prices), 1),
    )


def _hull(logs: Floats, part: Ints, place: Ints) -> Ints:
    """The places on each part's upper concave hull."""
    gains, is_corner = np.diff(logs), np.ones(len(logs), dtype=bool)
    rises = (gains[1:] >= gains[:-1]) & (gains[1:] > 1e-13) & (place[2:] >= 2)
    for bumpy in np.unique(part[2:][rises]):
        begin, end = part.searchsorted(bumpy), part.searchsorted(bumpy, "right")
        is_corner[begin:end] = False
        is_corner[begin + optimize.isotonic_regression(gains[begin : end - 1], increasing=False).blocks] = (
            True
        )
    return np.flatnonzero(is_corner)
