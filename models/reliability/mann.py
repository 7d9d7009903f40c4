"""Mann's reverse-arrangement test on each window's gaps, pooled over a series."""

from functools import cache, lru_cache, reduce

import numpy as np

from models.distributions import Floats
from models.reliability.estimates import TrendTest, two_sided
from models.reliability.records import Histories
from models.reliability.segments import Ints, changes, first_that, total
from models.reliability.trend import complete_gaps, leaning

_EXACT_PAIRS = 200
_STEPS = 2**33  # gaps are compared on a grid this fine and irrational, so rounding errors break no ties


@np.errstate(divide="ignore", invalid="ignore")
def mann(records: Histories) -> TrendTest[Floats]:
    """A reversal is an earlier gap shorter than a later one, so a positive score means improvement."""
    records = records.without_closing_failures()
    whole = complete_gaps(records)
    series, size, window = records.window_series, records.size, records.window[whole]
    gaps = np.nan_to_num((records.age - records.previous) / records.oldest[records.series])[whole]
    steps = np.rint(gaps * (_STEPS / np.pi)).astype(np.intp)
    count = np.bincount(window, minlength=len(series))
    tied_window, tied = _ties(window, steps)
    ties = total(series[tied_window], tied * (tied - 1) / 2, size)
    pairs = total(series, count * (count - 1) / 2, size)
    reversals = total(series, _ordered_pairs(window, steps, count), size) - ties / 2
    variance = total(series, _spread(count), size) - total(series[tied_window], _spread(tied), size)
    excess = reversals - pairs / 2
    corrected = np.sign(excess) * np.maximum(np.abs(excess) - 0.5, 0)
    score = np.where(variance > 0, corrected / np.sqrt(variance / 72), np.nan) + 0.0
    p_value = two_sided(score)
    for at in ((pairs > 0) & (pairs <= _EXACT_PAIRS) & (ties == 0)).nonzero()[0]:
        sizes = tuple(sorted(n for n in count[records.window_runs[at]].tolist() if n > 1))
        p_value[at] = min(1, 2 * _at_most(sizes)[int(pairs[at] / 2 - abs(excess[at]))])
    reason = first_that(
        size, (pairs == 0, "No unit has two whole gaps to compare."), (variance == 0, "All gaps are equal.")
    )
    return TrendTest(score, p_value, leaning(-excess), reason)


def _spread(count: Ints) -> Floats:
    return count * (count - 1.0) * (2.0 * count + 5)


def _ties(window: Ints, steps: Ints) -> tuple[Ints, Ints]:
    """The window and the size of each set of equal gaps."""
    keys = np.sort(window * _STEPS + steps)
    first = changes(keys).nonzero()[0]
    sizes = np.diff(first, append=len(keys))
    return keys[first[sizes > 1]] // _STEPS, sizes[sizes > 1]


def _ordered_pairs(window: Ints, steps: Ints, count: Ints) -> Floats:
    """How many pairs in each window have earlier ≤ later. Windows of like length are counted together."""
    result = np.zeros(len(count))
    place = np.arange(len(window)) - (count.cumsum() - count)[window]
    levels = np.ceil(np.log2(np.maximum(count, 1))).astype(np.int8)
    level_of_gap = levels[window]
    for level in np.unique(levels[levels > 0]).tolist():
        chosen, own = levels == level, level_of_gap == level
        table = np.full((chosen.sum(), 2**level), -1)
        table[(chosen.cumsum() - 1)[window[own]], place[own]] = steps[own]
        padding = 2**level - count[chosen]
        result[chosen] = _merge_count(table) - padding * (padding - 1) / 2
    return result


def _merge_count(table: Ints) -> Ints:
    """A merge sort of every row at once. The lowest bit marks the later half of each block."""
    rows, length = table.shape
    keys, found, half = table * 2, np.zeros(rows, dtype=np.intp), 1
    while half < length:
        blocks = keys.reshape(-1, 2 * half)
        blocks[:, half:] |= 1
        blocks.sort(axis=1)
        found += (keys & 1) @ (np.arange(length) % (2 * half)) - length // (2 * half) * (
            half * (half - 1) // 2
        )
        keys &= ~1
        half *= 2
    return found


@cache
def _reversal_chances(gaps: int) -> Floats:
    return np.ones(1) if gaps < 2 else np.convolve(_reversal_chances(gaps - 1), np.full(gaps, 1 / gaps))


@lru_cache(maxsize=4096)
def _at_most(sizes: tuple[int, ...]) -> Floats:
    """The distribution function of the reversals in windows with so many gaps."""
    return reduce(np.convolve, map(_reversal_chances, sizes)).cumsum()
