"""A fleet's costs and exposure, by unit and bin of age, over the ages that are fit to be fitted."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.arrays import Floats, Ints, floats
from models.life.screening import taming_cap, watched_below, well_watched

_BINS = 100
_FEWEST_BINS = 4
_EARLY = (0.02, 0.04, 0.08, 0.16)  # shares of the oldest age at which early failures may end
_EARLY_Z = 2.0


@dataclass(frozen=True, slots=True)
class CostRecords:
    """Windows (start, end] over which units were watched, and the orders within them.

    Units are numbered from 0. A unit may have several windows, which must not overlap. Where costs were
    adjusted, each row of `doubts` has the change in them that one independent standard error makes.
    """

    window_unit: Ints
    start: Floats
    end: Floats
    order_unit: Ints
    age: Floats
    cost: Floats
    doubts: tuple[Floats, ...] = ()

    def __post_init__(self) -> None:
        if not self.window_unit.size == self.start.size == self.end.size:
            raise ValueError("each window needs a unit, a start and an end")
        if any(each.size != self.cost.size for each in (self.order_unit, self.age, *self.doubts)):
            raise ValueError("each order needs a unit, an age and a cost")
        if not (np.all(self.start >= 0) and np.all(self.end >= self.start) and np.isfinite(self.cost).all()):
            raise ValueError("windows must run forward from 0 or later, and costs must be finite")

    @property
    def units(self) -> int:
        return int(max(self.window_unit.max(initial=-1), self.order_unit.max(initial=-1))) + 1


@dataclass(frozen=True, slots=True)
class Panel:
    """`exposure` and `cost` are units × bins. A bin's exposure has a mean age and a variance of age."""

    edges: Floats
    exposure: Floats
    cost: Floats
    mean_age: Floats
    age_variance: Floats
    squared_cost: Floats
    doubts: tuple[Floats, ...] = ()

    @property
    def bins(self) -> int:
        return self.edges.size - 1

    def from_bin(self, first: int) -> Self:
        return type(self)(
            self.edges[first:],
            self.exposure[:, first:],
            self.cost[:, first:],
            self.mean_age[first:],
            self.age_variance[first:],
            self.squared_cost[first:],
            tuple(doubt[:, first:] for doubt in self.doubts),
        )


@dataclass(frozen=True, slots=True)
class Screened:
    """The panel to fit, and the size at which its orders were capped."""

    panel: Panel
    cap: float


def screen(records: CostRecords, bin_width: float | None, burn_in: float) -> Screened:
    """Bin the well-watched ages after the early failures, taming large orders and keeping their sum."""
    youngest, oldest = well_watched(records.start, records.end)
    edges = _edges(max(youngest, min(burn_in, oldest)), oldest, bin_width)
    bins = bin_of(records.age, edges)
    inside = (bins >= 0) & (bins < edges.size - 1)
    cap = taming_cap(records.cost[inside])
    cost = records.cost[inside].clip(-cap, cap)
    kept_share = np.divide(cost, records.cost[inside], out=np.ones(cost.size), where=cost != 0)
    doubts = [doubt[inside] * kept_share for doubt in records.doubts]
    panel = _panel(records, edges, bins[inside], records.order_unit[inside], cost, doubts)
    first = _early_bins(panel)
    panel = panel.from_bin(first)
    fitted = records.cost[inside & (bins >= first)]
    if (kept := panel.cost.sum()) > 0 and np.any(np.abs(fitted) > cap):
        panel = replace(panel, cost=panel.cost * (fitted.sum() / kept))
    return Screened(panel, cap)


def bin_of(age: Floats, edges: Floats) -> Ints:
    """The bin (left, right] of each age, -1 below the first. Rounding does not move an age off an edge."""
    return np.searchsorted(edges * (1 + 1e-10), age).astype(np.int64) - 1


def _edges(low: float, high: float, width: float | None) -> Floats:
    """The user's bins, merged if they are many; else bins that scale with the clock."""
    if width and (high - low) / width >= _FEWEST_BINS + 1:
        first = np.ceil(low / width - 1e-9)
        step = width * np.ceil((high - low) / width / (1.5 * _BINS) - 1e-9)
        edges = first * width + step * np.arange(np.ceil((high - first * width) / step - 1e-9) + 1)
        return floats(edges)
    return np.linspace(low, high, _BINS + 1)


def _panel(
    records: CostRecords, edges: Floats, bins: Ints, unit: Ints, cost: Floats, doubts: list[Floats]
) -> Panel:
    shape = (records.units, edges.size - 1)
    spent, *doubts = (
        floats(np.bincount(unit * shape[1] + bins, each, shape[0] * shape[1])).reshape(shape)
        for each in (cost, *doubts)
    )
    total = np.diff(watched_below(records.start, records.end, edges))
    mean, square = (_mean_power(records, edges, total, power) for power in (1, 2))
    return Panel(
        edges,
        _exposure(records, edges),
        spent,
        mean,
        (square - mean**2).clip(min=0),
        floats(np.bincount(bins, cost**2, shape[1])),
        tuple(doubts),
    )


def _exposure(records: CostRecords, edges: Floats) -> Floats:
    """Each window's start switches its unit on, partly in its own bin and wholly after; its end, off."""
    bins = edges.size - 1
    place = np.interp(np.concatenate([records.start, records.end]), edges, np.arange(bins + 1))
    sign = np.repeat([1.0, -1.0], records.start.size)
    whole = place.astype(np.int64)
    cell = np.tile(records.window_unit, 2) * (bins + 2) + whole
    steps = np.concatenate([sign * (1 - place + whole), sign * (place - whole)])
    changes = np.bincount(np.concatenate([cell, cell + 1]), steps, records.units * (bins + 2))
    share = changes.reshape(records.units, -1).cumsum(axis=1)[:, :bins]
    return floats(np.where(share > 1e-9, share, 0) * np.diff(edges))


def _mean_power(records: CostRecords, edges: Floats, total: Floats, power: int) -> Floats:
    """The mean of age to this power over each bin's exposure."""
    start, end, ends = (values ** (power + 1) / (power + 1) for values in (records.start, records.end, edges))
    watched = total > 1e-6 * np.diff(edges)
    mean = np.diff(watched_below(start, end, ends)) / np.where(watched, total, 1)
    return np.where(watched, mean, edges[1:] ** power).clip(edges[:-1] ** power, edges[1:] ** power)


def _early_bins(panel: Panel) -> int:
    """The first 2% of ages, doubled for as long as the last stretch stands above the later ages.

    So the cut ends one stretch past the last clear excess, whose tail is too faint to detect.
    """
    cuts = np.searchsorted(panel.edges, panel.edges[-1] * np.array(_EARLY) * (1 - 1e-9))
    start, first = 0, int(cuts[0])
    for cut in cuts[1:]:
        if panel.bins - cut < _FEWEST_BINS:
            break
        if first > start and _excess_z(panel.from_bin(start), first - start) < _EARLY_Z:
            break
        if cut > first:
            start, first = first, int(cut)
    return first


def _excess_z(panel: Panel, stretch: int) -> float:
    """How many standard errors the first bins lie above a quadratic through the younger half of the rest.

    Only the younger half, so that a steep rise in old age is not read as a bathtub.
    """
    bins = slice(0, max(panel.bins // 2, stretch + _FEWEST_BINS))
    age, exposure = panel.mean_age[bins] / panel.edges[-1], panel.exposure[:, bins].sum(axis=0)
    design = np.column_stack([np.arange(age.size) < stretch, age**0, age, age**2])
    influence = (np.linalg.pinv(design.T * exposure @ design, rcond=1e-12) @ design.T)[0]
    spread = np.sqrt(influence**2 @ panel.squared_cost[bins])
    return float(influence @ panel.cost[:, bins].sum(axis=0) / spread) if spread else 0.0
