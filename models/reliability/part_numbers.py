"""The part numbers fitted as one component: whether their lives differ, and which is now being bought."""

import numpy as np
from scipy.special import bdtr, bdtrc, chdtrc

from models.arrays import Flags, Floats, Ints, sums

_FALSE_ALARM = 0.01
_FEWEST = 5  # failures that a part has had or was due
_LATEST, _MOST = (30, 10), 0.8  # the last fittings, and the share of them that a part must have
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


def now_bought(fitted: Ints) -> tuple[int | None, Flags]:
    """From the parts in the order in which they were fitted: the one that has nearly all of the latest
    fittings, if any, and by part whether it has given way to that one.
    """
    size = int(fitted.max()) + 1
    for latest in _LATEST:
        if len(fitted) <= latest:
            continue
        now, before = (np.bincount(each, minlength=size) for each in (fitted[-latest:], fitted[:-latest]))
        part, shares = int(now.argmax()), (before + 0.5) / (before.sum() + 0.5 * size)
        is_clear = latest == _LATEST[0] or bdtrc(now[part] - 1, latest, shares[part]) < _BY_CHANCE
        if now[part] >= _MOST * latest and is_clear:
            return part, (bdtr(now, latest, shares) < _BY_CHANCE) & (np.arange(size) != part)
    return None, np.zeros(size, dtype=bool)
