"""Keeps the dates that were published, where moving them would gain little.

Cost is flat around a unit's best date, so a few more orders can move that date by years.
"""

from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.plan.keeping import NEVER
from models.plan.places import Places

WORTH_A_MOVE = 0.015  # of a new unit's price, for a date that is at hand
_PATIENCE = 2.0  # years ahead for each of which it takes as much again, since such a date can still be moved
_AHEAD = 1.0  # years by which advice that was not acted on may run ahead of the backlog's pace


def held_still(places: Places, published: Floats, lead: float) -> Places:
    """`published` is NaN for a place with no date, and equals `wanted` where that has not moved."""
    fresh, is_queued = places.wanted, places.earliest > places.due
    is_held = ~np.isnan(published) & ~places.is_empty & (places.due < NEVER) & (is_queued | ~places.is_by_age)
    held = np.where(is_held, published, fresh).clip(min=np.minimum(lead, fresh))
    queue = np.flatnonzero(is_held & is_queued)
    queue = queue[np.lexsort((fresh[queue], published[queue]))]
    held[queue] = np.maximum(held[queue], np.sort(fresh[queue]) - _AHEAD)

    costs = places.regret(np.sort(np.column_stack([held, fresh]), axis=1))
    gain = np.sign(held - fresh) * (costs[:, 1] - costs[:, 0])
    if queue.size:  # a unit that moves up the queue puts back those that it passes
        turns = queue[np.argsort(fresh[queue])]
        passed = np.interp(held, fresh[turns], places.of(turns).dearness(lead).clip(min=0), right=0)
        gain -= is_queued * passed * (held - fresh).clip(min=0)
    share = WORTH_A_MOVE * (1 + np.minimum(held, fresh) / _PATIENCE)
    is_held &= (held != fresh) & (gain <= share * places.keeping.economics.ownership.price)
    due = np.where(is_queued, np.minimum(places.due, held), held)
    earliest = np.where(is_queued, held, np.minimum(places.earliest, held))
    return replace(
        places, due=np.where(is_held, due, places.due), earliest=np.where(is_held, earliest, places.earliest)
    )
