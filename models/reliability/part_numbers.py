"""A component's part numbers: whether their lives differ, and which has taken another's place."""

import numpy as np
from scipy.special import bdtr, chdtrc

from models.arrays import Flags, Floats, Ints, sums

_FALSE_ALARM = 0.01
_FEWEST = 5  # failures that a part has had or was due
_FEW = 0.2  # of a part's pieces that came off, the share that are still fitted anew
_BY_CHANCE = 1e-3


def lives_differ(part: Ints, entry: Floats, exit: Floats, failed: Flags) -> bool:
    """By the log-rank test, with late entry. The pieces with no part, −1, are left out."""
    named = part >= 0
    part, entry, exit, failed = part[named], entry[named], exit[named], failed[named]
    if not failed.any() or np.ptp(part) == 0:
        return False
    ages = np.sort(exit[failed])
    at_risk = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(exit), ages)
    hazard = np.append(0, np.cumsum(1 / at_risk.clip(min=1)))
    spent = hazard[np.searchsorted(ages, exit, "right")] - hazard[np.searchsorted(ages, entry, "right")]
    seen, due = (sums(part, each, int(part.max()) + 1) for each in (failed, spent))
    seen, due = (each[(np.maximum(seen, due) >= _FEWEST) & (due > 0)] for each in (seen, due))
    if len(seen) < 2 or not seen.any():
        return False
    due *= seen.sum() / due.sum()
    return bool(chdtrc(len(seen) - 1, np.sum((seen - due) ** 2 / due)) < _FALSE_ALARM)


def successors(part: Ints, before: Ints, day: Floats, size: int) -> Ints:
    """By part, the one that it has given way to, or itself. Each row fitted a `part` where `before` had been.

    A part has given way if, since some day, its pieces have come off and it has seldom been fitted again, by
    a sign test. Parts for different positions or models, or from two suppliers at once, come off as often as
    they go on.
    """
    ago, found = np.unique(-day, return_inverse=True)[1], np.arange(size)
    for each in np.flatnonzero(np.bincount(before + 1, minlength=size + 1)[1:] >= _FEWEST).tolist():
        off, on = (np.cumsum(np.bincount(ago, own == each)).astype(np.int64) for own in (before, part))
        is_clear = (on <= _FEW * off) & (off >= _FEWEST)
        is_clear[is_clear] = bdtr(on[is_clear], (on + off)[is_clear], 0.5) < _BY_CHANCE
        if is_clear.any():
            found[each] = np.bincount(part[(before == each) & (ago <= is_clear.argmax())]).argmax()
    for _ in range(size.bit_length()):  # a successor may have given way in its turn
        found = found[found]
    return found
