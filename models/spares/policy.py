"""What each choice of a part's levels fills and holds, in the long run.

The rule is (s, S) with a fixed lead time: when the position is below s, order up to S. A line is filled if
its size and the demand of the lead time before it are within the position of a lead time ago.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from models.arrays import Floats, Ints, ratio
from models.spares.distribution import Demand, by_grid
from models.spares.rates import Rates
from models.units import YEAR

_LONGEST = 128  # levels tried for one part; larger ones go in lots
_TAIL = 1e-4  # the shortfall beyond which no more stock is tried
_DAMPING = 1e-8  # keeps a transform's far tail from wrapping round onto its start


@dataclass(frozen=True, slots=True)
class Terms:
    """By part. `order_cost` is for one order, and `holding_rate` is a share of the price each year.

    `least` is the lowest reorder point allowed. `low` and `high` are levels that are fixed, else NaN.
    So is `safety_factor`, K, for a reorder point of the lead time's demand plus K times its square root.
    """

    lead_months: Floats
    price: Floats
    pack: Floats
    min_order: Floats
    order_cost: Floats
    holding_rate: Floats
    least: Floats
    low: Floats
    high: Floats
    safety_factor: Floats

    def of(self, parts: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[parts] for field in fields(self)))

    def rounded(self, pieces: Floats) -> Floats:
        return whole_packs(pieces, self.pack, self.min_order)


def whole_packs(pieces: Floats, pack: Floats, min_order: Floats) -> Floats:
    """The least order that the supplier takes, of at least so many pieces."""
    return np.asarray(np.ceil(np.fmax(pieces, min_order) / pack - 1e-9) * pack, dtype=float)


@dataclass(frozen=True, slots=True)
class Options:
    """Choices of levels, sorted by part: the share of lines filled, the mean shelf, and orders a line."""

    part: Ints
    low: Floats
    high: Floats
    fill: Floats
    stock: Floats
    orders: Floats


def economic_order(rates: Rates, terms: Terms, less: Floats | float = 0) -> Floats:
    """√(2DA / PF), `less` some pieces, and at most a year's demand."""
    yearly = rates.rate * YEAR
    best = np.sqrt(ratio(2 * yearly * terms.order_cost, terms.price * terms.holding_rate))
    return np.asarray(np.clip(best - less, 0, yearly).round(), dtype=float)


def by_safety_factor(rates: Rates, terms: Terms) -> Terms:
    """With the levels fixed for the parts that have one, and no levels of their own."""
    mean = rates.rate * terms.lead_months
    low = np.where(np.isnan(terms.low), np.ceil(mean + terms.safety_factor * np.sqrt(mean)), terms.low)
    high = np.where(np.isnan(terms.low), low + economic_order(rates, terms), terms.high)
    return replace(terms, low=low, high=high)


def order_gaps(rates: Rates, terms: Terms) -> tuple[Floats, Floats]:
    """How far above the reorder point an order takes the position, and how much of that rounding adds.

    An order also makes up for the line that set it off. The upper level must not ask for what packs and the
    minimum order will add anyway.
    """
    line = np.maximum(np.round(rates.sizes.moment(1, len(rates.rate))), 1)
    wanted = np.where(np.isnan(terms.low), economic_order(rates, terms, line), terms.high - terms.low) + line
    gap = terms.rounded(wanted) - line
    return gap, gap - np.maximum(whole_packs(wanted, terms.pack, wanted) - np.maximum(terms.pack, line), 0)


def options_of(rates: Rates, terms: Terms) -> Options:
    """Every reorder point worth trying, each with an economic order on top; and no stock at all."""
    parts, sizes, is_fixed = len(rates.rate), rates.sizes, ~np.isnan(terms.low)
    lead, size, largest = rates.over(terms.lead_months), sizes.moment(1, parts), sizes.largest(parts)
    before = _before_a_line(lead)
    line, (gap, added) = np.maximum(np.round(size), 1), order_gaps(rates, terms)
    extent = np.fmax(np.maximum(before.top(_TAIL), largest), np.fmax(terms.low, terms.least)) + gap
    unit = np.where(np.isclose(size, largest) & ~is_fixed & (terms.rounded(line) == line), line, 1)
    step = unit * np.maximum(np.ceil(extent / unit / (_LONGEST - 2)), 1)
    lots, found = np.round(gap / step).astype(np.int64), []
    for rows, grid in by_grid(np.ceil(extent / step).astype(np.int64) + 2):
        fill, stock, orders = _long_run(lead.of(rows), before.of(rows), lots[rows], step[rows], grid)
        low = (np.arange(grid) - lots[rows, None]) * step[rows, None]
        is_tried = low >= terms.least[rows, None]
        is_tried[:, 1:] &= ~is_tried[:, :-1] | (fill[:, :-1] < 1 - _TAIL)
        nearest = np.abs(low - np.nan_to_num(terms.low[rows, None])).argmin(axis=1, keepdims=True)
        row, place = np.nonzero(np.where(is_fixed[rows, None], np.arange(grid) == nearest, is_tried))
        high = np.maximum(place * step[rows][row] - added[rows][row], low[row, place])
        found.append([rows[row], low[row, place], high, fill[row, place], stock[row, place], orders[row]])
    bare = np.flatnonzero(~is_fixed & (terms.least == 0) & (lots > 0) & (terms.rounded(line) == line))
    table = np.hstack([[bare, *np.zeros((4, len(bare))), np.ones(len(bare))], *found])
    numbers, low, high, fill, stock, orders = table[:, np.argsort(table[0], kind="stable")]
    part = numbers.astype(np.int64)
    low, high = (np.where(is_fixed[part], own[part], v) for own, v in ((terms.low, low), (terms.high, high)))
    # An unstocked part has the rest of a pack only after its first line, which may not come this year.
    yearly = (rates.lines * YEAR)[part]
    after_first = np.where(high > 0, 1, 1 - ratio(-np.expm1(-yearly), yearly, 1))
    return Options(part, low, high, fill * after_first, stock * after_first, orders)


def _before_a_line(lead: Demand) -> Demand:
    """A line is itself news of a high rate. For a negative binomial count, it adds one to the shape."""
    issues, spread = lead.issues()
    more = np.maximum(1 + ratio(spread - issues, issues**2), 0)
    more = np.where(spread >= issues / 2, more, 1)
    return Demand(lead.mean * more, lead.variance * more, lead.sizes)


def _long_run(
    lead: Demand, before: Demand, gap: Ints, step: Floats, grid: int
) -> tuple[Floats, Floats, Floats]:
    """The fill and the mean shelf by part and S, and the orders a line by part. `gap` is S − s in lots.

    The position is at S − j in proportion to the lines' renewal density at j (Veinott and Wagner).
    """
    size = lead.sizes.lattice(step, grid)
    damping = _DAMPING ** (np.arange(grid) / grid)
    renewals = np.fft.irfft(1 / (1 - np.fft.rfft(size * damping) + 1e-12), grid) / damping
    renewals *= np.arange(grid) <= gap[:, None]
    lines = renewals.sum(axis=1)
    position = np.fft.rfft(renewals / lines[:, None], 2 * grid)
    size[:, 1] += size[:, 0]  # the smallest line needs something on the shelf
    size[:, 0] = 0
    filled = np.fft.rfft(size, 2 * grid) * np.fft.rfft(before.cdf(step, grid), 2 * grid)
    held = lead.cdf(step, grid)
    held = (np.cumsum(held, axis=1) - held) * step[:, None]
    fill, stock = (
        np.fft.irfft(position * np.fft.rfft(values, 2 * grid))[:, :grid]
        for values in (np.fft.irfft(filled)[:, :grid], held)
    )
    return np.abs(fill.round(10)).clip(0, 1), stock.round(10).clip(0), 1 / lines


def yearly_cost(options: Options, lines: Floats, terms: Terms) -> Floats:
    """Of holding and ordering, by option. `lines` is each part's in a year."""
    part = options.part
    holding = (terms.price * terms.holding_rate)[part] * options.stock
    return holding + (terms.order_cost * lines)[part] * options.orders
