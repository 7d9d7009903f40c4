"""A depot and its bases, replayed on given demand: first come, first served, and each piece reordered at
once.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints


@dataclass(frozen=True, slots=True)
class Loop:
    """One part. Store 0 is the depot, and the arrays are by store. Times are in days.

    A store repairs the share `repaired` of what reaches it. The rest takes `supply_days`, from the depot or
    the maker.
    """

    levels: Ints
    repaired: Floats
    repair_days: Floats
    supply_days: Floats


@dataclass(frozen=True, slots=True)
class Replayed:
    """By piece: the store that `repairs` it or −1, and when it is `served`, `shipped` from the depot, and
    made `good` again.
    """

    repairs: Ints
    served: Floats
    shipped: Floats
    good: Floats


def replay(loop: Loop, day: Floats, store: Ints, random: np.random.Generator) -> Replayed:
    """The pieces are in the order of their days."""
    is_local = (random.random(day.size) < loop.repaired[store]) & (store > 0)
    repairs = np.where(is_local, store, np.where(random.random(day.size) < loop.repaired[0], 0, -1))
    good = day + np.where(repairs >= 0, loop.repair_days[repairs], loop.supply_days[0])
    shipped = _served(day, good, ~is_local, loop.levels[0])
    served = shipped.copy()
    for base in range(1, loop.levels.size):
        arrives = np.where(is_local, good, shipped + loop.supply_days[base])
        served[store == base] = _served(day, arrives, store == base, loop.levels[base])[store == base]
    return Replayed(repairs, served, shipped, good)


def _served(day: Floats, arrives: Floats, is_own: Flags, level: int) -> Floats:
    """The n-th need is met by the n-th piece, of which the first `level` lie on the shelf."""
    served = np.full(day.size, np.nan)
    served[is_own] = np.maximum(
        day[is_own], np.append(np.full(level, -np.inf), np.sort(arrives[is_own]))[: is_own.sum()]
    )
    return served
