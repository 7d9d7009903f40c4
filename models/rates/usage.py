"""How a unit's yearly usage falls as it gets older."""

import numpy as np

from models.arrays import Floats
from models.rates.cells import Cells

_SURE = 3.0  # standard errors
_FEWEST_UNITS = 10


def usage_decline(cells: Cells, years: Floats) -> float:
    """The yearly fall in the log of usage, at these `years` in service; 0 unless it shows both ways.

    Within units a fall may be the calendar's, and between them that of what was bought. It is age's only
    as far as the two agree.
    """
    units = len(cells.units)
    if units < _FEWEST_UNITS:
        return 0.0
    usage = cells.end - cells.start
    time, used = np.bincount(cells.unit, cells.duration), np.bincount(cells.unit, usage)
    middle = np.bincount(cells.unit, cells.duration * years) / time
    apart = years - middle[cells.unit]
    within = 0.0
    for _ in range(4):  # Newton's method on the likelihood given each unit's total
        share = cells.duration * np.exp(-within * apart)
        share /= np.bincount(cells.unit, share)[cells.unit]
        centred = apart - np.bincount(cells.unit, share * apart)[cells.unit]
        scores = time * np.bincount(cells.unit, usage * centred) / used
        spread = time * np.bincount(cells.unit, share * centred**2)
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


def paces(cells: Cells, years: Floats, decline: float, usual: float) -> Floats:
    """The log of each cell's yearly usage over the `usual`.

    It is smoothed to its unit's level and the fleet's decline, as a failure itself lowers a quarter's usage.
    """
    time = np.bincount(cells.unit, cells.duration * np.exp(-decline * years))
    return (
        np.log(np.bincount(cells.unit, cells.end - cells.start) / time / usual)[cells.unit] - decline * years
    )
