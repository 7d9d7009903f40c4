"""The store, its (S−1, S) resupply, and the holes that missing parts leave in units."""

from typing import Any

from models.cannibalization.kernel import draws
from models.cannibalization.kernel.calendar import order
from models.cannibalization.kernel.compiling import compiled
from models.cannibalization.kernel.stations import arrive, enter, leave_line
from models.cannibalization.state import FULL, NOBODY, PARTS_WAIT, WAITING, Base


@compiled
def need_part(base: Base, number: int, kind: int) -> None:
    """Repair the piece or order one. The unit gets another from the shelf, or is left with a hole."""
    run, unit, part = base.run, base.units[number], base.parts[kind]
    is_repaired = part.repair_share > 0 and draws.uniform(run, unit.ticket, draws.ROUTE) < part.repair_share
    order(
        base,
        draws.exponential(run, unit.ticket, draws.LEAD, part.mean_repair if is_repaired else part.mean_lead),
        kind,
    )
    hours = draws.exponential(run, unit.ticket, draws.REPAIR, part.mean_replace)
    add_fitting(unit, part.station, hours, part.mean_replace)
    if part.on_hand > 0:
        part.on_hand -= 1
        return
    if part.grounding_share < 1 and draws.uniform(run, unit.ticket, draws.GROUNDING) >= part.grounding_share:
        part.owed += 1
        return
    run.has_run_out = 1
    unit.stockouts += 1
    part.stockouts += 1
    add_backorders(run, part, 1)
    add_holes(base, number, kind, 1)


@compiled
def deliver(base: Base, kind: int) -> None:
    part = base.parts[kind]
    base.run.arrivals += 1
    if (
        part.owed
        and draws.uniform(base.run, base.run.arrivals, draws.OWED) * (part.owed + part.backorders) < part.owed
    ):
        part.owed -= 1
        return
    if part.backorders == 0:
        part.on_hand += 1
        return
    number = _last_lacking(base, kind) if base.run.policy == FULL else _nearest_whole(base, kind)
    add_backorders(base.run, part, -1)
    add_holes(base, number, kind, -1)
    if base.units[number].holes == 0 and base.units[number].state == WAITING:
        stop_waiting(base, number, kind)
        start_fitting(base, number)


@compiled
def _nearest_whole(base: Base, kind: int) -> int:
    """The waiting unit with the fewest holes that came first; else a donor that is still at other work."""
    best, number = NOBODY, base.stations[PARTS_WAIT].first
    while number != NOBODY and (best == NOBODY or base.units[best].holes > 1):
        if base.holes[kind, number] > 0 and (
            best == NOBODY or base.units[number].holes < base.units[best].holes
        ):
            best = number
        number = base.units[number].behind
    if best == NOBODY:
        best = 0
        while base.holes[kind, best] == 0:
            best += 1
    return best


@compiled
def _last_lacking(base: Base, kind: int) -> int:
    """Holes are gathered at the head of the line, so filling them from its tail keeps them gathered.

    Of the units that lack nothing else, which are all alike, the first gets it.
    """
    number: int = base.stations[PARTS_WAIT].last
    while base.holes[kind, number] == 0:
        number = base.units[number].ahead
    while base.units[number].ahead != NOBODY and base.units[base.units[number].ahead].holes == 1:
        number = base.units[number].ahead
    return number


@compiled
def add_holes(base: Base, number: int, kind: int, change: int) -> None:
    unit = base.units[number]
    base.holes[kind, number] += change
    unit.holes += change
    unit.hole_sum += change * kind
    if unit.holes == 0 and unit.is_donor:
        unit.cannibalized_hours += base.run.now - unit.donor_since
        unit.is_donor = 0


@compiled
def add_backorders(run: Any, part: Any, change: int) -> None:
    part.backorder_hours += part.backorders * (run.now - part.since)
    part.backorders += change
    part.since = run.now


@compiled
def add_fitting(unit: Any, station: int, hours: float, mean: float) -> None:
    """All that a unit has to fit is one job, which starts once it lacks nothing."""
    if unit.fitting_station == NOBODY:
        unit.fitting_station = station
    unit.fitting_hours += hours
    unit.repair_left += mean


@compiled
def start_fitting(base: Base, number: int) -> None:
    unit = base.units[number]
    arrive(base, number, unit.fitting_station, unit.fitting_hours)
    unit.fitting_station = NOBODY
    unit.fitting_hours = 0.0
    unit.repair_left = 0.0


@compiled
def stop_waiting(base: Base, number: int, kind: int) -> None:
    charge_wait(base.run, base.units[number], base.parts[kind])
    leave_line(base.units, base.stations[PARTS_WAIT], number)


@compiled
def charge_wait(run: Any, unit: Any, part: Any) -> None:
    """A wait is put down to the part that the unit lacked last."""
    part.nors_hours += run.now - unit.since
    enter(run, unit, unit.state)


@compiled
def scarcest_hole(base: Base, number: int) -> int:
    """Of the parts that a unit lacks, the one with the most backorders."""
    best = NOBODY
    for kind in range(len(base.parts)):
        if base.holes[kind, number] > 0 and (
            best == NOBODY or base.parts[kind].backorders > base.parts[best].backorders
        ):
            best = kind
    return best
