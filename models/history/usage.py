"""How a unit's yearly usage falls as it gets older."""

import numpy as np

from models.arrays import Floats, ratio, sums
from models.history.cells import Cells

IDLE = 0.02  # of the usual usage, that a unit is charged for standing still
_SURE = 3.0  # standard errors
_FEWEST_UNITS = 10


def log_pace(yearly: Floats, usual: float | None) -> Floats:
    return np.log((yearly / (usual or 1) + IDLE) / (1 + IDLE))


def usage_decline(cells: Cells, years: Floats) -> float:
    """The yearly fall in the log of usage, at these `years` in service; 0 unless it shows both ways.

    Within units a fall may be the calendar's, and between them that of what was bought. It is age's only
    as far as the two agree. Cells whose years are NaN are left out.
    """
    usage = cells.end - cells.start
    is_known = ~np.isnan(years) & (np.bincount(cells.unit, usage)[cells.unit] > 0)
    unit = np.cumsum(np.diff(cells.unit[is_known], prepend=-1) > 0) - 1
    if unit.max(initial=0) + 1 < _FEWEST_UNITS:
        return 0.0
    usage, years, duration = usage[is_known], years[is_known], cells.duration[is_known]
    time, used = np.bincount(unit, duration), np.bincount(unit, usage)
    middle = np.bincount(unit, duration * years) / time
    apart = years - middle[unit]
    within = 0.0
    for _ in range(4):  # Newton's method on the likelihood given each unit's total
        share = duration * np.exp(-within * apart)
        share /= np.bincount(unit, share)[unit]
        centred = apart - np.bincount(unit, share * apart)[unit]
        scores = time * np.bincount(unit, usage * centred) / used
        spread = time * np.bincount(unit, share * centred**2)
        within = float(np.clip(within - scores.sum() / max(spread.sum(), 1e-9), -1, 1))
    older, pace = middle - middle.mean(), np.log(used / time)
    across = max(float(older @ older), 1e-9)
    between = float(-older @ pace / across)
    errors = (
        np.linalg.norm(scores) / max(spread.sum(), 1e-9),
        np.linalg.norm(older * (pace - pace.mean() + between * older)) / across,
    )
    if within <= _SURE * errors[0] or between <= _SURE * errors[1]:
        return 0.0
    return min(within, between + 2 * float(errors[1]))


def smoothed_usage(cells: Cells, years: Floats, decline: float) -> Floats:
    """Each cell's yearly usage by its unit's level and the fleet's decline, as a failure itself lowers it."""
    fall, units = np.exp(-decline * np.nan_to_num(years)), len(cells.heads) - 1
    used, time = (sums(cells.unit, each, units) for each in (cells.end - cells.start, cells.duration * fall))
    return ratio(used, time)[cells.unit] * fall
