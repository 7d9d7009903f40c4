"""The yearly rise in prices, from what the same things cost at different times."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from models.arrays import Floats, Ints, floats

_JUMP = 0.15  # a larger change in one month is one of product or of bookkeeping
_SURE = 4.0  # standard errors, for the search over months
_FEWEST = 5  # prices beyond one for each item


@dataclass(frozen=True, slots=True)
class PriceTrend:
    """The continuous yearly rate, and half the width of its 95% interval."""

    rate: float
    reach: float


def price_trend(item: Ints, years: Floats, log_price: Floats, age: Floats | None = None) -> PriceTrend | None:
    """Least squares of log price on time within items, apart from any `age` and from one large jump.

    Prices far from the line are drawn in, by Huber's weights. None if the items hardly recur.
    """
    others = [] if age is None else [age / max(float(np.abs(age).max()), 1e-9)]
    freedom = len(item) - len(np.unique(item)) - 2 - len(others)
    if freedom < _FEWEST:
        return None
    weight = np.ones(len(item))

    def within(columns: Floats) -> Floats:
        sums = np.zeros((item.max() + 1, columns.shape[1]))
        np.add.at(sums, item, columns * weight[:, None])
        return floats(
            (columns - sums[item] / np.bincount(item, weight)[item, None]) * np.sqrt(weight)[:, None]
        )

    columns = np.column_stack([log_price, years, *others])
    cuts = np.unique(np.quantile(years, np.linspace(0, 1, 121), method="lower"))[1:]
    steps, line = within(floats(years[:, None] >= cuts)), within(columns)
    steps, left = (each - line[:, 1:] @ np.linalg.lstsq(line[:, 1:], each)[0] for each in (steps, line[:, 0]))
    size = np.sum(steps**2, axis=0).clip(min=1e-6)
    jump = left @ steps / size
    if cuts.size:
        best = int(np.argmax(jump**2 * size))
        explained = jump[best] ** 2 * size[best]
        if abs(jump[best]) > _JUMP and explained * freedom > _SURE**2 * (left @ left - explained):
            columns = np.column_stack([columns, years >= cuts[best]])
    for _ in range(5):
        line = within(columns)
        slopes = np.linalg.lstsq(line[:, 1:], line[:, 0])[0]
        left = line[:, 0] - line[:, 1:] @ slopes
        distance = np.abs(left) / np.sqrt(weight)
        is_paired = np.bincount(item)[item] > 1
        weight = np.minimum(1, (2 * np.median(distance[is_paired]) + 1e-6) / (distance + 1e-12))
    time = line[:, 1] - line[:, 2:] @ np.linalg.lstsq(line[:, 2:], line[:, 1])[0]
    if time @ time < 1e-6:
        return None
    scatter = np.sqrt(weight @ left**2 / freedom) / np.mean(weight[is_paired] == 1)
    return PriceTrend(float(slopes[0]), float(stdtrit(freedom, 0.975) * scatter / np.sqrt(time @ time)))
