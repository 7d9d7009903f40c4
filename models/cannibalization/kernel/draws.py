"""Random numbers that are looked up, not drawn in turn.

The n-th mission has the same length, failure, repair time and lead time under every policy and stock,
in whatever order events fall. Each number is an output of SplitMix64, which can jump to any position.
"""

import math
from typing import Any

import numpy as np

from models.cannibalization.kernel.compiling import inlined

PURPOSES = 10
CALL, UNIT, STAND_IN, LENGTH, FAILURE, REPAIR, LEAD, OVERHAUL, REMOVAL, REFIT = range(PURPOSES)
ROUTE, GROUNDING, OWED = ((PURPOSES << 40) + purpose for purpose in range(3))  # beyond any ticket's

_STEP, _MIX_1, _MIX_2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_11, _27, _30, _31 = map(np.uint64, (11, 27, 30, 31))


@inlined
def uniform(run: Any, ticket: int, purpose: int) -> float:
    """In [0, 1)."""
    bits = run.key + np.uint64(ticket * PURPOSES + purpose) * _STEP
    bits = (bits ^ (bits >> _30)) * _MIX_1
    bits = (bits ^ (bits >> _27)) * _MIX_2
    return float(np.int64((bits ^ (bits >> _31)) >> _11)) * 2.0**-53


@inlined
def exponential(run: Any, ticket: int, purpose: int, mean: float) -> float:
    return -mean * math.log(1.0 - uniform(run, ticket, purpose))


@inlined
def mission_length(run: Any, ticket: int) -> float:
    """Inverts the truncated distribution, which is the same as drawing again when too long."""
    return float(-run.mission_hours * math.log(1.0 - run.uncut_share * uniform(run, ticket, LENGTH)))
