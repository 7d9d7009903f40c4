"""The mix of spares that buys the most protection, by marginal analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from models.arrays import Floats, Ints, ragged, ratio, sums
from models.spares.distribution import Table

_HOPELESS = 1e-12  # below this, a part's chance of lasting is lost in rounding
_LEAST = 1e-300
_BATCH = 2**18  # points of a table at a time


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
        stock, left = self.stock(point), budget - self.cost[point]
        later = np.arange(point, len(self.part))
        while len(later):
            # A part stops at its first purchase that does not fit.
            dear = later[self.price[later] > left]
            stop = np.full(len(stock), len(self.part))
            np.minimum.at(stop, self.part[dear], dear)
            later = later[later < stop[self.part[later]]]
            taken = later[: np.cumsum(self.price[later]).searchsorted(left, "right")]
            stock += sums(self.part[taken], self.bought[taken], len(stock))
            left, later = left - self.price[taken].sum(), later[len(taken) :]
        return stock


def marginal_analysis(table: Table, prices: Floats, held: Floats | None = None) -> Curve:
    """Maximises the product of the parts' protections, for every cost on the curve.

    That is the sum of their logs, so each purchase is the one that adds most to it for its price. A part
    issued in batches gains nothing from half a batch, so it is bought along its log's concave hull.
    """
    start = np.zeros(len(prices)) if held is None else np.maximum(held, 0)
    first = np.minimum(np.floor(start / table.step), table.length - 1).astype(np.int64)
    batches = np.array_split(np.arange(len(prices)), len(table.cdf) // _BATCH + 1)
    found = [_purchases(table.of(parts), first[parts], parts, prices) for parts in batches]
    order = np.argsort(np.concatenate([columns.pop() for columns in found]), kind="stable")
    part, bought, logs, chances = (np.concatenate([c.pop(0) for c in found])[order] for _ in range(4))
    price, lasts = bought * prices[part], table.cdf[table.first + first]

    def running(initial: float, steps: Floats) -> Floats:
        return np.cumsum(np.append(initial, steps))

    return Curve(
        start,
        part,
        bought,
        price,
        running(0, price),
        running(start.sum(), bought),
        np.minimum(np.exp(running(np.log(np.maximum(lasts, _LEAST)).sum(), logs)), 1),
        np.minimum(running(lasts.sum(), chances) / len(prices), 1),
    )


def _purchases(table: Table, first: Ints, parts: Ints, prices: Floats) -> list[Any]:
    """By purchase: the part, the pieces, the gains in log protection and protection, and price over gain."""
    row, place = ragged(table.length - first)
    cdf = table.cdf[(table.first + first)[row] + place]
    logs, exact = np.log(np.maximum(cdf, _HOPELESS)), np.log(np.maximum(cdf, _LEAST))
    corners = _hull(logs, row, place)
    is_step = row[corners[1:]] == row[corners[:-1]]
    low, high = corners[:-1][is_step], corners[1:][is_step]
    low, high = (ends[logs[high] - logs[low] > 1e-13] for ends in (low, high))
    part, bought = parts[row[low]], (high - low) * table.step[row[low]]
    dearness = ratio(bought * prices[part], logs[high] - logs[low])
    return [part, bought, exact[high] - exact[low], cdf[high] - cdf[low], dearness]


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
