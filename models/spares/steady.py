"""Keeps the levels that were published, where changing them would gain little.

A level stays while it would be the best one if a filled line were worth half or twice what it is tonight.
"""

import numpy as np
from scipy.special import expit, logit

from models.arrays import Flags, Floats, Ints
from models.spares.levels import Aim, Chooser, Goal

BAND = 2.0
_SLACK = 0.2  # of the lines that the goal leaves unfilled, by which kept levels may miss it either way


def held_still(
    chooser: Chooser, choice: Ints, goal: Goal, aim: Aim, published: tuple[Floats, Floats]
) -> tuple[Ints, Floats, Floats]:
    """The options that stand, and tonight's two levels. `published` is NaN for a part that had none."""
    options, (low, high) = chooser.options, (each[0] for each in chooser.levels(choice, 1))
    if np.isnan(published[0]).all():
        return choice, low, high
    least, most = (chooser.levels(each, 1)[0][0] for each in _band(chooser, choice, goal, aim))
    is_held = (np.minimum(least, low) <= published[0]) & (published[0] <= np.maximum(most, low))
    is_held &= np.bincount(options.part) > 1  # else the user has fixed it
    moved = np.nan_to_num(published[0] - low) * is_held
    held = np.where(moved != 0, nearest(options.part, options.low, options.low[choice] + moved), choice)
    is_held &= ~_released(chooser, choice, held, goal, aim)
    held = np.where(is_held, held, choice)
    gap, kept = options.high[held] - options.low[held], published[1] - published[0]
    is_alike = is_held & (kept + 1 <= BAND * (gap + 1)) & (gap + 1 <= BAND * (kept + 1))
    low = np.where(is_held, published[0], low)
    return held, low, np.where(is_alike, published[1], low + gap)


def _band(chooser: Chooser, choice: Ints, goal: Goal, aim: Aim) -> tuple[Ints, Ints]:
    least, most = choice.copy(), choice.copy()
    for is_member, target in goal.groups():
        if goal.same_fill and target is not None:
            fills = expit(logit(aim(target)) + np.log(BAND) * np.array([-1, 1]))
            ends = tuple(chooser.reaching(is_member, fill, same_fill=True) for fill in fills)
        else:
            ends = chooser.frontier.among(is_member).around(choice, BAND)
        least[is_member], most[is_member] = (end[is_member] for end in ends)
    return least, most


def nearest(part: Ints, low: Floats, wanted: Floats) -> Ints:
    """By part, the option whose reorder point is closest to the one `wanted`."""
    return np.lexsort((np.abs(low - wanted[part]), part))[part.searchsorted(np.arange(wanted.size))]


def _released(chooser: Chooser, choice: Ints, held: Ints, goal: Goal, aim: Aim) -> Flags:
    """The fewest parts that must move after all, for the store to meet its goal."""
    released, filled, value = np.zeros(choice.size, dtype=bool), chooser.frontier.filled, chooser.value(goal)
    for is_member, target in goal.groups():
        if target is None:
            gains = (value[held] - value[choice]) * is_member
            missed = value[np.where(released, choice, held)].sum() - max(
                goal.budget or 0, value[choice].sum()
            )
        else:
            lines, fresh, kept = (
                chooser.lines[is_member].sum(),
                *(filled[each[is_member]].sum() for each in (choice, held)),
            )
            ends = sorted([aim(target) * lines, fresh])
            gains = np.sign(fresh - kept) * (filled[choice] - filled[held]) * is_member
            missed = max(ends[0] - kept, kept - ends[1]) - _SLACK * (1 - target) * lines
        released |= fewest(gains, missed)
    return released


def fewest(gains: Floats, missed: float) -> Flags:
    """The fewest parts whose gains make up for what is missed."""
    order, chosen = np.argsort(-gains, kind="stable"), np.zeros(gains.size, dtype=bool)
    chosen[order] = (np.cumsum(gains[order]) - gains[order] < missed - 1e-12) & (gains[order] > 0)
    return chosen
