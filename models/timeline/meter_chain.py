"""Finds the largest consistent set of each unit's meter values, and turns it into ages.

Each value kept earns its weight and each odd step between two kept values costs something, so the
best chain drops a mistyped value but follows a rollover or a new meter that later values confirm.
All compiled code is in this one file, because numba's cache does not notice changes in another.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.jit import jit

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

KM_PER_MILE = 1.609344
DROPPED, CONTINUES, ROLLOVER, REPLACED, TO_KM, TO_MILES = -1, 0, 1, 2, 3, 4

_SLACK_DAYS = 14.0  # a short interval may hold a long trip
_ODD = 3.0  # times a unit's brisk usage
_LOOK_BACK = 200
# In values kept: an odd step needs two values to confirm it, and a meter that just jumps needs six.
_COST_ODD, _COST_ROLLOVER, _COST_SWITCH, _COST_FRESH, _COST_JUMP = 1.5, 0.9, 1.4, 1.6, 5.5
_COST_ODDER = 2.0  # for each factor of e beyond the plausible
_COST_REPEAT = 0.8  # a placeholder typed again and again must not outvote real readings


class UsageRates(NamedTuple):
    """Each unit's usage a day: as a rule, in a busy spell, and at the very most."""

    usual: Floats
    brisk: Floats
    ceiling: Floats
    is_distance: NDArray[np.bool_]


class Values(NamedTuple):
    """Sorted by unit, day and value."""

    unit: Integers
    day: Floats
    value: Floats
    weight: Floats


class Chain(NamedTuple):
    """Per value: its link to the previous one kept, and age = scale × value + offset."""

    link: Integers
    scale: Floats
    offset: Floats


def follow(values: Values, pace: UsageRates, counts_km: NDArray[np.bool_], *, may_restart: bool) -> Chain:
    """The best chain of each unit. Without `may_restart`, it never leaves its one meter."""
    size = len(values.unit)
    chain = Chain(np.full(size, DROPPED, np.int64), np.ones(size), np.zeros(size))
    if size:
        starts = np.flatnonzero(np.diff(values.unit, prepend=-1, append=-1))
        _link_all(values, pace, starts, may_restart, chain.link)
        _convert_all(values, pace, starts, counts_km, chain)
    return chain


@jit
def _link_all(values: Values, pace: UsageRates, starts: Integers, may_restart: bool, link: Integers) -> None:
    size = len(link)
    score, best_yet = np.zeros(size), np.zeros(size)
    previous, kind = np.full(size, -1), np.zeros(size, np.int64)
    for index in range(len(starts) - 1):
        first, unit, last = starts[index], values.unit[starts[index]], starts[index]
        limits = (pace.brisk[unit], pace.ceiling[unit], pace.is_distance[unit], may_restart)
        for now in range(first, starts[index + 1]):
            best = 0.0
            for before in range(now - 1, max(first, now - _LOOK_BACK) - 1, -1):
                if best_yet[before] <= best:
                    break
                days = values.day[now] - values.day[before]
                cost, step = _step(values.value[before], values.value[now], days, limits)
                if score[before] - cost > best:
                    best, previous[now], kind[now] = score[before] - cost, before, step
            score[now] = best + values.weight[now]
            last = now if score[now] > score[last] else last
            best_yet[now] = score[last]
        while last >= 0:
            link[last], last = kind[last], previous[last]


@jit
def _step(
    before: float, now: float, days: float, limits: tuple[float, float, bool, bool]
) -> tuple[float, int]:
    """The cheapest explanation of one value following another."""
    brisk, ceiling, is_distance, may_restart = limits
    span = brisk * (days + _SLACK_DAYS)
    possible = ceiling * (days + 1.5)
    plausible, rise = min(_ODD * span, possible), now - before
    if rise == 0:
        return _COST_REPEAT, CONTINUES
    if 0 < rise <= plausible:
        return 0.01 * (rise / span) ** 2, CONTINUES  # of two chains as long, the smoother wins
    if may_restart:
        if before >= 900 and rise < 0 and rise + _full_dial(before) <= min(plausible, span * 1.5, before / 4):
            return _COST_ROLLOVER, ROLLOVER
        is_telling = is_distance and before > 5 * plausible  # on a low meter any step could be a switch
        if is_telling and 0 <= now / KM_PER_MILE - before <= plausible:
            return _COST_SWITCH, TO_KM
        if is_telling and 0 <= now * KM_PER_MILE - before <= plausible:
            return _COST_SWITCH, TO_MILES
    if 0 < rise <= possible:
        # The odder the dearer, or dropping a few values would turn any new dial into a long drive.
        cost = _COST_ODD + _COST_ODDER * math.log(rise / max(plausible, 1e-9))
        if cost < _COST_JUMP or not may_restart:
            return min(cost, _COST_JUMP), CONTINUES
    if not may_restart:
        return math.inf, DROPPED
    return (_COST_FRESH if rise < 0 and now <= plausible else _COST_JUMP), REPLACED


@jit
def _full_dial(value: float) -> float:
    return float(10.0 ** (math.floor(math.log10(value)) + 1))


@jit
def _convert_all(
    values: Values, pace: UsageRates, starts: Integers, counts_km: NDArray[np.bool_], chain: Chain
) -> None:
    for index in range(len(starts) - 1):
        unit, scale, low, high = values.unit[starts[index]], 1.0, 1.0, 1.0
        for now in range(starts[index], starts[index + 1]):
            if chain.link[now] == TO_KM:
                scale /= KM_PER_MILE
            elif chain.link[now] == TO_MILES:
                scale *= KM_PER_MILE
            chain.scale[now], low, high = scale, min(low, scale), max(high, scale)
        before, offset = -1, 0.0
        for now in range(starts[index], starts[index + 1]):
            chain.scale[now] /= low if counts_km[unit] else high  # the fleet's own unit has scale 1
            if chain.link[now] == ROLLOVER:
                offset += chain.scale[now] * _full_dial(values.value[before])
            elif chain.link[now] == REPLACED:
                run = _run_across(values, before, now, pace.usual[unit], pace.brisk[unit])
                offset += chain.scale[now] * (values.value[before] + run - values.value[now])
            chain.offset[now] = offset
            before = now if chain.link[now] != DROPPED else before


@jit
def _run_across(values: Values, before: int, now: int, usual: float, brisk: float) -> float:
    """Usage across a change of meter: the usual, or what a meter that began at zero already shows."""
    days, shown = values.day[now] - values.day[before], values.value[now]
    return float(max(usual * days, shown if shown <= brisk * (days + _SLACK_DAYS) else 0.0))
