"""Whether the units that leave are the dear ones, so that the survivors flatter old age."""

import numpy as np

from models.arrays import Flags, Floats

_FEWEST_LEAVERS = 8
_STANDARD_ERRORS = 3


def survivors_cost(start: Floats, end: Floats, has_left: Flags, factor: Floats, age: float) -> float:
    """What the units that reach `age` cost as a share of all, had none left; 1 unless it is clearly less.

    Each leaver's cost `factor` is held against that of the units watched at the age at which it left, as in
    Cox's score test. Its going lowers their mean by its excess over their number.
    """
    leaves = has_left & (start < end) & (end <= age)
    if np.count_nonzero(leaves) < _FEWEST_LEAVERS:
        return 1.0

    def watched(weight: Floats) -> Floats:
        """Summed over the units with start < the leaver's age ≤ end."""
        entered, gone = (
            np.append(0, np.cumsum(weight[np.argsort(edge)]))[np.searchsorted(np.sort(edge), end[leaves])]
            for edge in (start, end)
        )
        return np.asarray(entered - gone, dtype=float)

    count = watched(np.ones(start.size))
    excess = factor[leaves] / (watched(factor) / count) - 1
    if excess.sum() <= _STANDARD_ERRORS * np.sqrt(np.sum(excess**2)):
        return 1.0
    return min(float(np.exp(-np.sum(excess / count))), 1.0)
