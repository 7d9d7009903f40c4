"""Runs a rule of levels over demand that really came."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.spares.policy import Terms
from models.units import YEAR


@dataclass(frozen=True, slots=True)
class Lines:
    """Demand lines in any order. `time` is in months from the start, and each part is run for its `months`.

    Lines before the start only warm the store up. A line of no pieces is a look at the levels.
    """

    part: Ints
    time: Floats
    quantity: Floats
    months: Floats

    @classmethod
    def none(cls, parts: int) -> Self:
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0), np.zeros(parts))

    def of(self, parts: Ints) -> Self:
        number = np.full(len(self.months), -1)
        number[parts] = np.arange(len(parts))
        own = self.where(number[self.part] >= 0)
        return type(self)(number[own.part], own.time, own.quantity, self.months[parts])

    def where(self, is_kept: Flags) -> Self:
        return type(self)(self.part[is_kept], self.time[is_kept], self.quantity[is_kept], self.months)

    def with_reviews(self, parts: Ints) -> Self:
        """These parts' levels are also looked at as each month begins."""
        row, month = np.nonzero(np.arange(YEAR) < self.months[parts, None])
        time, quantity = (
            np.append(self.time, month.astype(float)),
            np.append(self.quantity, np.zeros(len(row))),
        )
        return type(self)(np.append(self.part, parts[row]), time, quantity, self.months)


@dataclass(frozen=True, slots=True)
class Outcome:
    """`is_filled` is by line. The mean pieces on the shelf and the orders placed are by part."""

    is_filled: Flags
    stock: Floats
    orders: Floats


class Replay:
    """Each part starts at its upper level. What is not filled is owed, and an order takes a lead time.

    An order can only follow a line, so the order of events is the same for all levels, and is found once.
    """

    def __init__(self, lines: Lines, terms: Terms) -> None:
        self._lines = lines
        order = np.lexsort((lines.time, lines.part))
        rank = np.arange(len(order)) - lines.part[order].searchsorted(lines.part[order])
        turns = np.split(order[np.argsort(rank, kind="stable")], np.cumsum(np.bincount(rank))[:-1])
        self._turns = [(rows, terms.of(lines.part[rows])) for rows in turns]
        self._month = np.clip(np.floor(lines.time), 0, YEAR - 1).astype(np.int64)
        # The events: each line, then the arrival of what it ordered, then each part's start.
        parts = np.arange(len(lines.months))
        part = np.concatenate([lines.part, lines.part, parts])
        time = np.concatenate([lines.time, lines.time + terms.lead_months[lines.part], parts - np.inf])
        self._events = np.lexsort((time, part))
        self._part = part[self._events]
        self._first = self._part.searchsorted(self._part)
        since = np.clip(time[self._events], 0, lines.months[self._part])
        is_last = np.append(np.diff(self._part) > 0, True)
        end = lines.months[self._part]
        self._share = ratio(np.where(is_last, end, np.roll(since, -1)) - since, end)

    def run(self, low: Floats, high: Floats) -> Outcome:
        """The levels are by part, or by month and part."""
        lines, parts = self._lines, len(self._lines.months)
        low, high = (np.broadcast_to(level, (YEAR, parts)) for level in (low, high))
        position, ordered = high[0].copy(), np.zeros(len(lines.part))
        for rows, terms in self._turns:
            part, month = lines.part[rows], self._month[rows]
            left = position[part] - lines.quantity[rows]
            ordered[rows] = (left < low[month, part] - 1e-9) * terms.rounded(high[month, part] - left)
            position[part] = left + ordered[rows]
        change = np.concatenate([-lines.quantity, ordered, high[0]])[self._events]
        total = np.cumsum(change)
        net = total - (total - change)[self._first]
        is_met = np.empty(len(net), dtype=bool)
        is_met[self._events] = net > -1e-6
        return Outcome(
            is_met[: len(ordered)],
            sums(self._part, np.maximum(net, 0) * self._share, parts),
            sums(lines.part, (ordered > 0) & (lines.time >= 0), parts),
        )
