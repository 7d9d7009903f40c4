"""The distribution of each part's demand over a period: a number of issues, each of some size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints, group_totals, ragged, ratio, sums
from models.forecast.totals import count_cdf, count_quantile

_LONGEST = 2048  # points in one part's table; a larger demand is tabled in lots
_FEW_ISSUES = 40  # with more, the sizes of single issues no longer show in the total
_TAIL = 1e-7  # what a table may leave out


@dataclass(frozen=True, slots=True)
class Sizes:
    """The sizes that each part's issues may have, sorted by part, with their chances."""

    part: Ints
    size: Floats
    chance: Floats

    @classmethod
    def single(cls, parts: int) -> Self:
        """One piece at a time."""
        return cls(np.arange(parts), np.ones(parts), np.ones(parts))

    @classmethod
    def sorted(cls, part: Ints, size: Floats, weight: Floats) -> Self:
        """From rows in any order, with weights in place of chances."""
        order = np.argsort(part, kind="stable")
        return cls(part[order], size[order], ratio(weight, group_totals(part, weight))[order])

    def of(self, parts: Ints) -> Self:
        first = self.part.searchsorted(parts)
        row, place = ragged(self.part.searchsorted(parts, "right") - first)
        return type(self)(row, self.size[first[row] + place], self.chance[first[row] + place])

    def largest(self, parts: int) -> Floats:
        largest = np.zeros(parts)
        np.maximum.at(largest, self.part, self.size)
        return largest

    def lattice(self, step: Floats, grid: int) -> Floats:
        """By part, each size's chance, split between the two nearest points so as to keep its mean."""
        lots = self.size / step[self.part]
        below = np.floor(lots)
        cells = self.part * grid + np.minimum(below, grid - 2).astype(np.int64)
        split = np.concatenate([self.chance * (1 - (lots - below)), self.chance * (lots - below)])
        return sums(np.concatenate([cells, cells + 1]), split, len(step) * grid).reshape(len(step), grid)

    def moment(self, power: int, parts: int) -> Floats:
        return sums(self.part, self.chance * self.size**power, parts)


@dataclass(frozen=True, slots=True)
class Demand:
    """By part, the mean and variance of the pieces needed, and the sizes in which they are."""

    mean: Floats
    variance: Floats
    sizes: Sizes

    def of(self, parts: Ints) -> Self:
        return type(self)(self.mean[parts], self.variance[parts], self.sizes.of(parts))

    def issues(self) -> tuple[Floats, Floats]:
        """The mean and variance of the number of issues."""
        size, square = (self.sizes.moment(power, len(self.mean)) for power in (1, 2))
        issues = ratio(self.mean, size)
        return issues, ratio(self.variance - issues * (square - size**2), size**2)

    def is_compound(self) -> Flags:
        """A few issues give a compound distribution. Many, or regular ones, give a negative binomial."""
        issues, spread = self.issues()
        is_batched = self.sizes.largest(len(issues)) > 1
        return (issues > 0) & (issues <= _FEW_ISSUES) & (spread >= issues / 2) & is_batched

    def top(self, tail: float) -> Floats:
        """A demand that is passed with about this chance, or less."""
        room = 2 * self.sizes.largest(len(self.mean)) * self.is_compound()
        return count_quantile(self.mean, self.variance, 1 - tail) + room

    def cdf(self, step: Floats, grid: int) -> Floats:
        """By part, P(demand ≤ k·step) for k below `grid`."""
        cdf, is_compound = np.empty((len(step), grid)), self.is_compound()
        plain, rows = ~is_compound, np.flatnonzero(is_compound)
        points = step[plain, None] * np.arange(grid)
        cdf[plain] = count_cdf(points, self.mean[plain, None], self.variance[plain, None])
        issues, spread = self.issues()
        cdf[rows] = _compound(issues[rows], spread[rows], self.sizes.of(rows).lattice(step[rows], grid))
        return cdf


@dataclass(frozen=True, slots=True)
class Table:
    """P(demand ≤ k·step) for k = 0, 1, ..., for each part in turn. Each part's last chance is about 1."""

    cdf: Floats
    length: Ints
    step: Floats

    @property
    def first(self) -> Ints:
        return np.cumsum(self.length) - self.length

    def stock_for(self, level: Floats | float) -> Floats:
        """The least stock that reaches the level."""
        part, _ = ragged(self.length)
        short = sums(part, self.cdf < np.broadcast_to(level, self.step.shape)[part] - 1e-12, len(self.step))
        return np.minimum(short, self.length - 1) * self.step

    def protection(self, stock: Floats) -> Floats:
        """P(demand ≤ stock); 0 for a stock that is already owed."""
        return np.where(stock >= 0, self.cdf[self.first + self._place(stock)], 0.0)

    def fill_rate(self, stock: Floats) -> Floats:
        """E[min(demand, stock)] / E[demand]."""
        part, place = ragged(self.length)
        served = sums(part, (1 - self.cdf) * (place < self._place(stock)[part]), len(self.step))
        return np.minimum(ratio(served, sums(part, 1 - self.cdf, len(self.step)), 1), 1)

    def of(self, parts: Ints) -> Self:
        row, place = ragged(self.length[parts])
        return type(self)(self.cdf[self.first[parts][row] + place], self.length[parts], self.step[parts])

    def plus(self, pieces: Floats) -> Self:
        """With some demand that is certain."""
        lots = np.ceil(pieces / self.step).astype(np.int64)
        part, place = ragged(self.length + lots)
        place -= lots[part]
        cdf = np.where(place < 0, 0, self.cdf[self.first[part] + np.maximum(place, 0)])
        return type(self)(cdf, self.length + lots, self.step)

    def _place(self, stock: Floats) -> Ints:
        return np.clip(np.floor(stock / self.step + 1e-9), 0, self.length - 1).astype(np.int64)


def tabulate(demand: Demand, level: float | None = None) -> Table:
    """A table that is wanted only for the stock at one `level` can be much shorter."""
    top = demand.top(_TAIL if level is None else max((1 - level) / 50, _TAIL))
    step = np.maximum(np.ceil((top + 1) / _LONGEST), 1)
    length = np.ceil(top / step).astype(np.int64).clip(0, _LONGEST - 1) + 1
    table = Table(np.ones(int(length.sum())), length, step)
    first = table.first
    for rows, grid in by_grid(length):
        row, place = ragged(length[rows])
        table.cdf[first[rows][row] + place] = demand.of(rows).cdf(step[rows], grid)[row, place]
    return table


def by_grid(length: Ints) -> Iterator[tuple[Ints, int]]:
    """Batches of parts whose tables fit the same power of two, small enough to transform at once."""
    grids = 2 ** np.ceil(np.log2(np.maximum(length, 2))).astype(np.int64)
    for grid in np.unique(grids).tolist():
        alike = np.flatnonzero(grids == grid)
        yield from ((rows, grid) for rows in np.array_split(alike, len(alike) * grid // 2**18 + 1))


def pooled(table: Table, demand: Demand, members: Ints) -> Table:
    """The table of the summed demand of some parts, taken to be independent."""
    own = table.of(members)
    if own.step.max() > 1 or own.length.sum() > 16 * _LONGEST:
        mean, variance = (values[members].sum(keepdims=True) for values in (demand.mean, demand.variance))
        return tabulate(Demand(mean, variance, Sizes.single(1)))
    mass = np.ones(1)
    for cdf in np.split(own.cdf, own.first[1:]):
        mass = np.convolve(mass, np.diff(cdf, prepend=0))
    return Table(np.minimum(np.cumsum(mass), 1), np.array([len(mass)]), np.ones(1))


def _compound(issues: Floats, spread: Floats, lattice: Floats) -> Floats:
    """By Fourier transform. The count of issues is negative binomial, or binomial if it varies less."""
    excess = spread / issues - 1
    excess = np.where(np.abs(excess) < 1e-6, 1e-6, excess)
    order = np.where(excess > 0, issues / excess, np.floor(issues / excess))[:, None]
    # Damping keeps the far tail from wrapping round onto the start.
    damping = 1e-4 ** (np.arange(lattice.shape[1]) / lattice.shape[1])
    transform = (1 + issues[:, None] / order * (1 - np.fft.rfft(lattice * damping))) ** -order
    mass = np.fft.irfft(transform, lattice.shape[1]) / damping
    return np.asarray(np.cumsum(np.maximum(mass, 0), axis=1).clip(0, 1), dtype=float)
