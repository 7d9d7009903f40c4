"""Who gives a part to whom. It is decided when a unit begins to wait, and only to make a unit whole."""

from models.cannibalization.kernel import draws
from models.cannibalization.kernel.calendar import book
from models.cannibalization.kernel.compiling import compiled
from models.cannibalization.kernel.stations import enter, join_line
from models.cannibalization.kernel.supply import add_fitting, add_holes, start_fitting, stop_waiting
from models.cannibalization.state import (
    FIRST_SHOP,
    FULL,
    IN_SCHEDULED,
    NOBODY,
    PARTS_WAIT,
    SCHEDULED,
    STAGED,
    SWAPPING,
    WAITING,
    Base,
)


@compiled
def wait_for_parts(base: Base, number: int) -> None:
    enter(base.run, base.units[number], WAITING)
    join_line(base.units, base.stations[PARTS_WAIT], number)
    if base.run.policy == FULL:
        _gather(base, number)
    elif base.run.policy == STAGED:
        donor = _staged_donor(base, number) if base.units[number].holes == 1 else NOBODY
        if donor != NOBODY:
            _swap(base, number, donor)
        else:
            _give_to_quicker_repairs(base, number)


@compiled
def _gather(base: Base, taker: int) -> None:
    """The longest waiting unit that still has the part gives it, at no cost."""
    kind, donor = base.units[taker].hole_sum, base.stations[PARTS_WAIT].first
    while donor != taker and not _has(base, donor, kind):
        donor = base.units[donor].behind
    if donor != taker:
        _move_hole(base, taker, donor)
        start_fitting(base, taker)


@compiled
def _staged_donor(base: Base, taker: int) -> int:
    """A unit in scheduled maintenance, else one queueing at another shop, else one with a longer repair."""
    kind = base.units[taker].hole_sum
    donor = _best_in_line(base, IN_SCHEDULED, taker, NOBODY)
    donor = _best_in_line(base, SCHEDULED, taker, donor)
    if donor != NOBODY:
        return donor
    for shop in range(FIRST_SHOP, len(base.stations)):
        if shop != base.parts[kind].station:
            donor = _best_in_line(base, shop, taker, donor)
    if donor != NOBODY:
        return donor
    donor = _best_in_line(base, PARTS_WAIT, taker, NOBODY)
    if donor != NOBODY and base.units[donor].repair_left >= base.units[taker].repair_left:
        return donor
    return NOBODY


@compiled
def _best_in_line(base: Base, line: int, taker: int, best: int) -> int:
    """Of those that have the part, the one with the most left to fit, so that holes gather; then the last."""
    units, number = base.units, base.stations[line].first
    while number != NOBODY:
        can_give = number != taker and _has(base, number, units[taker].hole_sum)
        if can_give and (best == NOBODY or units[number].repair_left >= units[best].repair_left):
            best = number
        number = units[number].behind
    return best


@compiled
def _give_to_quicker_repairs(base: Base, donor: int) -> None:
    """The third stage the other way round: those already waiting take from the newcomer."""
    number = base.stations[PARTS_WAIT].first
    while number != donor:
        unit = base.units[number]
        following = unit.behind
        is_quicker = unit.repair_left < base.units[donor].repair_left
        if unit.holes == 1 and is_quicker and _has(base, donor, unit.hole_sum):
            _swap(base, number, donor)
        number = following


@compiled
def _swap(base: Base, taker: int, donor: int) -> None:
    """The taker waits while the part is taken out, and the donor will have to put one back."""
    run, part = base.run, base.parts[base.units[taker].hole_sum]
    removal = draws.exponential(run, run.swaps, draws.REMOVAL, part.mean_swap)
    refit = draws.exponential(run, run.swaps, draws.REFIT, part.mean_swap)
    run.swaps += 1
    part.swap_hours += removal + refit
    add_fitting(base.units[donor], part.station, refit, part.mean_swap)
    _move_hole(base, taker, donor)
    enter(run, base.units[taker], SWAPPING)
    book(base, removal, taker)


@compiled
def _move_hole(base: Base, taker: int, donor: int) -> None:
    kind, giver = base.units[taker].hole_sum, base.units[donor]
    add_holes(base, taker, kind, -1)
    add_holes(base, donor, kind, 1)
    stop_waiting(base, taker, kind)
    if not giver.is_donor:
        giver.is_donor = 1
        giver.donor_since = base.run.now
    giver.parts_given += 1
    base.units[taker].parts_taken += 1
    base.parts[kind].cannibalizations += 1


@compiled
def _has(base: Base, number: int, kind: int) -> bool:
    return bool(base.holes[kind, number] < base.parts[kind].per_unit)
