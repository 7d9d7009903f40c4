"""A user's own arrays of costs by age."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.history.records import UNNAMED, Lines, Pieces, Records, Tracks, Units, Windows


@dataclass(frozen=True, slots=True)
class CostRecords:
    """Windows (start, end] over which units were watched, and the orders within them.

    Units are numbered from 0. A unit may have several windows, which must not overlap.
    """

    window_unit: Ints
    start: Floats
    end: Floats
    order_unit: Ints
    age: Floats
    cost: Floats

    def __post_init__(self) -> None:
        if not self.window_unit.size == self.start.size == self.end.size:
            raise ValueError("each window needs a unit, a start and an end")
        if not self.order_unit.size == self.age.size == self.cost.size:
            raise ValueError("each order needs a unit, an age and a cost")
        if not (np.all(self.start >= 0) and np.all(self.end >= self.start) and np.isfinite(self.cost).all()):
            raise ValueError("windows must run forward from 0 or later, and costs must be finite")

    @property
    def units(self) -> int:
        return int(max(self.window_unit.max(initial=-1), self.order_unit.max(initial=-1))) + 1


def as_records(given: CostRecords) -> Records:
    """Each order is a repair, in records without dates."""
    start, end = np.full(given.units, np.inf), np.zeros(given.units)
    np.minimum.at(start, given.window_unit, given.start)
    np.maximum.at(end, given.window_unit, given.end)
    unknown, every = np.full(given.units, np.nan), np.ones(given.units, dtype=bool)
    units = Units(
        np.minimum(start, end), end, unknown, unknown, unknown, unknown, unknown, every, every, every, ~every
    )
    order = np.lexsort((given.cost, given.age, given.order_unit))
    unit, age, cost = given.order_unit[order].astype(np.int64), given.age[order], given.cost[order]
    none, zero, is_work = np.full(len(order), np.nan), 0 * unit, np.ones(len(order), dtype=bool)
    lines = Lines(
        unit,
        np.arange(len(order)),
        none,
        age,
        zero,
        zero + UNNAMED,
        cost,
        none,
        cost >= 0,
        ~is_work,
        zero - 1,
        none,
        none,
        zero - 1,
        zero - 1,
    )
    pieces = Pieces(
        zero[:0],
        zero[:0],
        none[:0],
        none[:0],
        none[:0],
        every[:0],
        every[:0],
        every[:0],
        zero[:0],
        zero[:0],
        none[:0],
    )
    windows = {UNNAMED: Windows(given.window_unit.astype(np.int64), given.start, given.end)}
    return Records(units, lines, pieces, (), None, None, False, Tracks(zero[:0], none[:0], none[:0]), windows)
