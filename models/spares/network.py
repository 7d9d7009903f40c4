"""Items that are repaired or bought, in a top store and its bases: what any levels leave on backorder.

A piece that comes off is repaired at its store, or else sent to the top store. That repairs a share of what
reaches it, and scraps and buys the rest. Bases reorder each piece at once. Times are taken as certain.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from models.arrays import Flags, Floats, Ints, floats, ragged, ratio, sums
from models.spares.rates import Rates

_MOST_DUE, _LARGEST_BATCH, _WIDEST_GAP = 500, 64, 2000  # in lots, which are one piece up to these
_CHUNK = 4000  # items whose options are worked out at once


@dataclass(frozen=True, slots=True)
class Choices:
    """Sorted by item, with ever more stock. `low` is the total of the stores' reorder points, and `top` the
    top store's. Its orders take its position up to `gap` higher. `position` is the mean of all stores'."""

    item: Ints
    low: Floats
    top: Floats
    gap: Floats
    position: Floats
    backorders: Floats
    fill: Floats

    def of(self, rows: Ints | Flags) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, slots=True)
class Outcome:
    """By store: its reorder point, its mean position, and the backorders and fill of its own demand."""

    low: Floats
    position: Floats
    backorders: Floats
    fill: Floats


@dataclass(frozen=True)
class Network:
    """`rates` are by item. The other arrays are by store, sorted by `item` with the top store first.

    A store has this `share` of the item's demand, with the relative variance `doubt`. It repairs the share
    `repaired` in `repair_months`, and gets the rest after `supply_months`, from above or from the supplier.
    """

    rates: Rates
    item: Ints
    share: Floats
    doubt: Floats
    repaired: Floats
    repair_months: Floats
    supply_months: Floats

    @cached_property
    def first(self) -> Ints:
        return self.item.searchsorted(np.arange(self.items + 1))

    @property
    def items(self) -> int:
        return len(self.rates.rate)

    @cached_property
    def is_top(self) -> Flags:
        return np.diff(self.item, prepend=-1) > 0

    @cached_property
    def sent(self) -> Floats:
        return np.where(self.is_top, 1, 1 - self.repaired)

    @cached_property
    def handled(self) -> Floats:
        """By store, the share of the item's broken pieces that reach it."""
        return np.where(self.is_top, self.total(self.share * self.sent)[self.item], self.share)

    @property
    def scrapped(self) -> Floats:
        """By item, the share of its demand that is bought."""
        return floats(self.handled * (1 - self.repaired))[self.first[:-1]]

    @cached_property
    def resupply_months(self) -> Floats:
        """By store, the mean time until a piece is made good, if the top store has one."""
        return self.repaired * self.repair_months + (1 - self.repaired) * self.supply_months

    def total(self, values: Floats) -> Floats:
        return sums(self.item, values, self.items)

    def choices(self, gap: Floats) -> Choices:
        """For each total worth trying, the split that leaves fewest backorders."""
        from models.spares import echelon

        lot, parts = self._lot(gap), [np.zeros((0, 7))]
        stores, gaps = self._stores(lot), np.round(gap / lot).astype(np.int64)
        for start in range(0, self.items, _CHUNK):
            items = slice(start, start + _CHUNK)
            by_item = {name: getattr(stores, name)[items] for name in ("sizes", "piece", "lumps", "doubt")}
            own = stores._replace(first=self.first[start : start + _CHUNK + 1], **by_item)
            found = np.zeros((gaps[items].size, echelon.MOST_OPTIONS + 3, 6))
            item, place = ragged(echelon.best_splits(own, gaps[items], self._tables(), found))
            rows = found[item, place]
            rows[:, :5] *= lot[start + item, None]
            parts.append(np.column_stack([start + item, rows]))
        items_of, *figures = (np.concatenate([part[:, column] for part in parts]) for column in range(7))
        return Choices(items_of.astype(np.int64), *figures)

    def split(self, chosen: Choices, gap: Floats) -> Floats:
        """By store, the reorder points of one choice for each item. `gap` is that of `choices`."""
        return self._outcome(
            self.is_top * chosen.top[self.item], chosen.gap, chosen.low - chosen.top, self._lot(gap)
        ).low

    def outcome(self, low: Floats, gap: Floats) -> Outcome:
        """Of these reorder points by store, with each top store's `gap`."""
        return self._outcome(low, gap, np.zeros(self.items), self._lot(gap))

    def _outcome(self, low: Floats, gap: Floats, spare: Floats, lot: Floats) -> Outcome:
        from models.spares import echelon

        found, each = np.zeros((self.item.size, 4)), lot[self.item]
        gaps, given, more = (
            np.round(values).astype(np.int64) for values in (gap / lot, low / each, spare / lot)
        )
        echelon.outcomes(self._stores(lot), gaps, self._tables(), given, more, found)
        low, position, backorders = found[:, :3].T * each
        return Outcome(low, position, backorders, found[:, 3])

    def _lot(self, gap: Floats) -> Floats:
        due = self.rates.rate * self.total(self.handled * self.resupply_months)
        sizes = (due / _MOST_DUE, self.rates.sizes.largest(self.items) / _LARGEST_BATCH, gap / _WIDEST_GAP)
        return floats(np.ceil(np.max(sizes, axis=0).clip(min=1)))

    def _tables(self) -> tuple[Floats, Floats, Floats]:
        from models.spares.echelon import LONGEST

        shape = (int(np.diff(self.first).max(initial=1)), LONGEST)
        return np.zeros(shape), np.zeros(shape), np.zeros(LONGEST)

    def _stores(self, lot: Floats) -> Any:
        from models.spares.echelon import Stores

        rates, item, repaired = self.rates, self.item, self.repaired
        rate, lumps = rates.rate / lot, (rates.noise - 1).clip(min=0) / lot
        # Two pieces of one batch are both due in for as long as the quicker is.
        together = repaired**2 * self.repair_months + (1 - repaired) ** 2 * self.supply_months
        together += 2 * repaired * (1 - repaired) * np.minimum(self.repair_months, self.supply_months)
        pairs = np.where(self.is_top, self.total(self.share * self.sent**2)[item], self.share)
        ahead = rates.over(self.total(self.handled * self.resupply_months))
        sizes = rates.sizes.lattice(
            lot, int(np.ceil(rates.sizes.largest(self.items) / lot).max(initial=1)) + 2
        )
        sizes[sizes[:, 1:].sum(axis=1) < 1e-9, :2] = 0, 1
        return Stores(
            first=self.first,
            sizes=sizes,
            piece=1 / lot,
            lumps=lumps,
            doubt=ratio(ahead.variance - rates.noise * ahead.mean, ahead.mean**2).clip(min=0),
            mean=rate[item] * self.handled * self.resupply_months,
            lumped=(rate * lumps)[item] * pairs * together,
            share=ratio(self.share * self.sent, self.handled[self.first[item]], self.is_top),
            sent=self.sent,
            own_doubt=floats(self.doubt),
            lines=floats(self.share),
        )
