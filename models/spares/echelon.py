"""Sherbrooke's VARI-METRIC for each item: a top store that buys it, and the bases that this supplies.

The pieces due in at a store are given the mean and variance of the model, as a negative binomial number of
batches. Everything is counted in the item's lots. Importing this module imports numba, which is slow.
"""

from typing import Any, NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.jit import jit

LONGEST = 8192  # lots in one table
MOST_OPTIONS = 128
_TOP_LEVELS = 32  # that are tried where there are bases
_TAIL, _ENOUGH = 1e-8, 1e-4  # what a table leaves out, and the backorders at which no more stock is tried


class Stores(NamedTuple):
    """By item: its `first` store, which is the top one, its batches' `sizes`, and `piece` as a share of a
    lot.

    `lumps` is the variance for each lot that batches add, and `doubt` the relative variance of its rate.

    By store: `mean` is what is due in whatever the top store holds, and `lumped` the variance that batches
    add to that. `share` is its part of the top store's demand, and `sent` the part of its own that it passes
    on. `own_doubt` is the relative variance of that share, and `lines` its part of the item's demand.
    """

    first: Ints
    sizes: Floats
    piece: Floats
    lumps: Floats
    doubt: Floats
    mean: Floats
    lumped: Floats
    share: Floats
    sent: Floats
    own_doubt: Floats
    lines: Floats


@jit
def _thinned(sizes: Floats, mean: float, variance: float, lumped: float) -> Floats:
    """The sizes of what is due in of a batch.

    Each piece is, with the chance that gives the right variance.
    """
    count = len(sizes)
    while sizes[count - 1] == 0:
        count -= 1
    one = two = 0.0
    for size in range(count):
        one, two = one + size * sizes[size], two + size * size * sizes[size]
    most = two / one - 1
    kept = min(max(min(lumped / mean, variance / mean - 1) / most, 1e-6), 1.0) if most > 1e-9 else 1.0
    thinned, chances = np.zeros(count), np.zeros(count)
    chances[0] = 1
    for size in range(1, count):
        for left in range(size, 0, -1):
            chances[left] = chances[left] * (1 - kept) + chances[left - 1] * kept
        chances[0] *= 1 - kept
        for left in range(1, size + 1):
            thinned[left] += sizes[size] * chances[left]
    total = thinned.sum()
    for size in range(count):
        thinned[size] /= total
    return thinned


@jit
def _table(sizes: Floats, mean: float, variance: float, lumped: float, short: Floats, fill: Floats) -> int:
    """By level, the backorders and the share of lines filled, up to the level that it returns (Panjer)."""
    if mean <= 1e-12:
        mean = variance = 1e-12
    due = _thinned(sizes, mean, variance, lumped)
    one = two = 0.0
    for size in range(len(due)):
        one, two = one + size * due[size], two + size * size * due[size]
    batches = mean / one
    excess = max((variance - batches * two) / (batches * one * one), 1e-12)
    a = excess / (1 + excess)
    b = batches / (1 + excess) - a
    mass, below, level = short, fill, 0  # each is overwritten once it has served
    mass[0] = below[0] = np.exp(-batches * np.log1p(excess) / excess)
    while level < LONGEST - 2 * len(due) and below[level] < 1 - _TAIL:
        level += 1
        chance = 0.0
        for size in range(1, min(level + 1, len(due))):
            chance += (a + b * size / level) * due[size] * mass[level - size]
        mass[level], below[level] = chance, below[level - 1] + chance
    last, left = level + len(due), mean
    for level_ in range(last + 1):
        if level_ > level:
            below[level_] = 1.0
        short[level_] = max(left, 0.0)
        left -= 1 - below[level_]
    for level_ in range(last, -1, -1):
        filled = sizes[0] * below[level_ - 1] if level_ else 0.0
        for size in range(1, min(level_ + 1, len(due))):
            filled += sizes[size] * below[level_ - size]
        fill[level_] = filled
    return last


@jit
def _top_table(stores: Any, item: int, short: Floats, fill: Floats, squares: Floats) -> int:
    """Also the backorders' mean square."""
    top = stores.first[item]
    mean, lumped = stores.mean[top], stores.lumped[top]
    variance = mean * stores.piece[item] + lumped + (stores.doubt[item] + stores.own_doubt[top]) * mean * mean
    last = _table(stores.sizes[item], mean, variance, lumped, short, fill)
    squares[0] = max(variance, mean) + mean * mean
    for level in range(1, last + 1):
        squares[level] = max(squares[level - 1] - short[level - 1] - short[level], 0.0)
    return last


@jit
def _positions(sizes: Floats, gap: int) -> Floats:
    """How often the top store's position is 0, 1, ... `gap` above its reorder point (Veinott and Wagner)."""
    visits = np.zeros(gap + 1)
    visits[gap] = 1
    for above in range(gap - 1, -1, -1):
        for size in range(1, min(gap - above + 1, len(sizes))):
            visits[above] += sizes[size] * visits[above + size] / (1 - sizes[0])
    total = visits.sum()
    for above in range(gap + 1):
        visits[above] /= total
    return visits


@jit
def _at_level(
    stores: Any, item: int, level: int, positions: Floats, tables: Any, ends: Ints
) -> tuple[float, float]:
    """The backorders and fill of the top store's own demand. It writes each base's table for this level."""
    short, fill, squares = tables
    top, owed, square, filled, empty = stores.first[item], 0.0, 0.0, 0.0, 0.0
    for above in range(len(positions)):
        at, chance = min(level + above, ends[0]), positions[above]
        owed, square, filled = (
            owed + chance * short[0, at],
            square + chance * squares[at],
            filled + chance * fill[0, at],
        )
        empty += chance * (short[0, at - 1] - short[0, at] if at else 1.0)
    spread, piece, doubt = max(square - owed * owed, 0.0), stores.piece[item], stores.doubt[item]
    for store in range(top + 1, stores.first[item + 1]):
        own, share, lumps = stores.mean[store], stores.share[store], stores.lumps[item] * stores.sent[store]
        mean = own + share * owed
        variance = (
            own * piece
            + stores.lumped[store]
            + share * (1 - share) * owed * (piece + lumps)
            + share * share * spread
        )
        variance += (
            doubt * own * (own + 2 * share * stores.mean[top] * empty) + stores.own_doubt[store] * mean * mean
        )
        lumped = stores.lumped[store] + share * owed * lumps
        ends[store - top] = _table(
            stores.sizes[item], mean, variance, lumped, short[store - top], fill[store - top]
        )
    return stores.share[top] * owed, filled


@jit
def _neediest(short: Floats, ends: Ints, levels: Ints, count: int) -> tuple[int, float]:
    """The base at which one more lot removes most backorders, or 0, and how many."""
    best, most = 0, 0.0
    for base in range(1, count):
        if levels[base] < ends[base] and short[base, levels[base]] - short[base, levels[base] + 1] > most:
            best, most = base, short[base, levels[base]] - short[base, levels[base] + 1]
    return best, most


@jit
def _kept(best: Floats, stride: int, gap: int, above: float, bare: float, found: Floats) -> int:
    """Writes every so-manyth total of the `best` that leaves fewer backorders, and returns their number."""
    count, least = 0, np.inf
    if gap:
        found[0, 4], count, least = bare, 1, bare
    for total in range(0, len(best), stride):
        if best[total, 1] <= least and best[total, 1] < np.inf and count < len(found):
            row, least = found[count], best[total, 1]
            row[0], row[1], row[2], row[3] = total, best[total, 0], gap, total + above
            row[4], row[5], count = least, best[total, 2], count + 1
    return count


@jit
def best_splits(stores: Any, gaps: Ints, tables: Any, found: Floats) -> Ints:
    """Writes each item's options in `found`, and returns how many it has.

    An option is a total of the reorder points with its best split: that total, the top store's part of it,
    its gap, the mean position, the backorders and the fill. The first is no stock at all.
    """
    short, fill, squares = tables
    ends, levels = np.zeros(len(short), np.int64), np.zeros(len(short), np.int64)
    best, counts = np.zeros((LONGEST, 3)), np.zeros(len(gaps), np.int64)
    for item in range(len(gaps)):
        top, count = stores.first[item], stores.first[item + 1] - stores.first[item]
        ends[0] = _top_table(stores, item, short[0], fill[0], squares)
        positions, above = _positions(stores.sizes[item], gaps[item]), 0.0
        for place in range(len(positions)):
            above += place * positions[place]
        bare = stores.mean[top : top + count].sum()
        enough, highest, reached = _ENOUGH * min(bare, 1.0), 0, -1
        while highest < ends[0] and (
            short[0, highest] > enough or (count == 1 and fill[0, highest] < 1 - _ENOUGH)
        ):
            highest += 1
        stride = highest // (_TOP_LEVELS if count > 1 else MOST_OPTIONS) + 1
        for level in range(0, highest + stride, stride):
            owed, filled = _at_level(stores, item, level, positions, tables, ends)
            total, filled = level, filled * stores.lines[top]
            for base in range(1, count):
                levels[base], owed = 0, owed + short[base, 0]
            while total < LONGEST:
                while reached < total:
                    reached += 1
                    best[reached, 1] = np.inf
                if owed < best[total, 1]:
                    best[total, 0], best[total, 1], best[total, 2] = level, max(owed, 0.0), filled
                base, removed = _neediest(short, ends, levels, count)
                if removed <= enough / count / 10:
                    break
                filled += stores.lines[top + base] * (fill[base, levels[base] + 1] - fill[base, levels[base]])
                levels[base], total, owed = levels[base] + 1, total + 1, owed - removed
        counts[item] = _kept(
            best[: reached + 1],
            reached // MOST_OPTIONS + 1 if count > 1 else 1,
            gaps[item],
            above,
            bare,
            found[item],
        )
    return counts


@jit
def outcomes(stores: Any, gaps: Ints, tables: Any, given: Ints, spare: Ints, found: Floats) -> None:
    """By store, writes its level, its mean position, its backorders and its fill.

    It starts from the `given` levels, and each item's `spare` lots go to its neediest bases.
    """
    short, fill, squares = tables
    ends = np.zeros(len(short), np.int64)
    for item in range(len(gaps)):
        top, count = stores.first[item], stores.first[item + 1] - stores.first[item]
        levels, positions = given[top : top + count], _positions(stores.sizes[item], gaps[item])
        ends[0] = _top_table(stores, item, short[0], fill[0], squares)
        found[top, 2], found[top, 3] = _at_level(stores, item, levels[0], positions, tables, ends)
        for _ in range(spare[item]):
            levels[_neediest(short, ends, levels, count)[0]] += 1
        for base in range(count):
            found[top + base, 0] = found[top + base, 1] = levels[base]
            if base:
                at = min(levels[base], ends[base])
                found[top + base, 2], found[top + base, 3] = short[base, at], fill[base, at]
        for place in range(len(positions)):
            found[top, 1] += place * positions[place]
