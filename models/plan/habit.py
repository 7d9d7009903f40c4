"""When an owner who goes on as before will replace each unit."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, floats

_SHARES = (np.arange(32) + 0.5) / 32  # equally likely fates of one unit


@dataclass(frozen=True, slots=True)
class Habit:
    """Today's units go in `first` years, and their successors after `life` years each."""

    first: Floats
    life: Floats


@dataclass(frozen=True, slots=True)
class Leaving:
    """The share `staying` of all units outlasts each of these `ages`, and none outlasts the last."""

    ages: Floats
    staying: Floats

    @property
    def mean(self) -> float:
        return float(self.ages @ -np.diff(self.staying, prepend=1))

    @property
    def median(self) -> float:
        return float(self.ages[np.count_nonzero(self.staying > 0.5 + 1e-12)])


def at_pace(ages: Floats, pace: float) -> Habit:
    """So many units a year, the oldest first."""
    turn = np.argsort(np.argsort(-ages, kind="stable"))
    return Habit((turn + 0.5) / pace, np.full(ages.size, ages.size / pace))


def at_usual_ages(ages: Floats, speed: Floats, leaving: Leaving) -> Habit:
    """As many go by each date as the ages at leaving foretell, and those nearest the usual age go first.

    The units age by `speed` a year. If all have left at one age, each goes at that age.
    """
    order = np.argsort((leaving.median - ages) / speed, kind="stable")
    reached = np.append(1, leaving.staying)[np.searchsorted(leaving.ages, ages)]
    gone = leaving.ages[np.searchsorted(-leaving.staying, -reached[:, None] * _SHARES)]
    times = np.sort((gone - ages[:, None]) / speed[:, None], axis=None).clip(min=0)
    first = np.empty(ages.size)
    first[order] = times[_SHARES.size // 2 :: _SHARES.size]
    return Habit(first, floats(leaving.mean / speed))
