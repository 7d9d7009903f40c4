"""A unit's round: ready, mission, inspection, any repair, any scheduled maintenance, turnaround, ready."""

from typing import Any

from models.cannibalization.kernel import draws
from models.cannibalization.kernel.calendar import book, earliest, pop
from models.cannibalization.kernel.compiling import compiled, inlined
from models.cannibalization.kernel.policies import wait_for_parts
from models.cannibalization.kernel.stations import arrive, depart, enter
from models.cannibalization.kernel.supply import (
    add_backorders,
    charge_wait,
    deliver,
    need_part,
    scarcest_hole,
    start_fitting,
)
from models.cannibalization.state import (
    FIRST_SHOP,
    INSPECTING,
    INSPECTION,
    MISSION,
    NOBODY,
    READY,
    SCHEDULED,
    SWAPPING,
    TURNAROUND,
    TURNING,
    WAITING,
    Base,
)


def run_until(base: Base, until: float) -> None:
    """Play all events up to a time, and bring the tallies up to it."""
    run = base.run
    while True:
        done, delivered = earliest(base.calendar, run.booked), earliest(base.deliveries, run.ordered)
        run.now = min(done, delivered, run.next_call)
        if run.now > until:
            break
        if run.now == done:
            run.booked -= 1
            _finish(base, pop(base.calendar, run.booked))
        elif run.now == delivered:
            run.ordered -= 1
            deliver(base, pop(base.deliveries, run.ordered))
        else:
            _call_mission(base)
    run.now = until
    _settle(base)


@inlined
def _call_mission(base: Base) -> None:
    """Each call falls on a random unit. Dropping those on units that are not ready thins them exactly
    to a rate per ready unit; under fixed demand another unit stands in."""
    run = base.run
    run.calls += 1
    run.next_call += draws.exponential(run, run.calls, draws.CALL, run.hours_between_calls)
    number = int(draws.uniform(run, run.calls, draws.UNIT) * len(base.units))
    if base.units[number].state != READY:
        if not run.is_fixed:
            return
        if run.ready == 0:
            run.cancelled += 1
            return
        number = base.ready[int(draws.uniform(run, run.calls, draws.STAND_IN) * run.ready)]
    launch(base, number)


@inlined
def launch(base: Base, number: int) -> None:
    run, unit = base.run, base.units[number]
    run.ready -= 1
    _put_ready(base, base.ready[run.ready], unit.slot)
    hours = draws.mission_length(run, run.calls)
    unit.ticket = run.calls
    unit.sorties += 1
    unit.flown += hours
    unit.lands_at = run.now + hours
    enter(run, unit, MISSION)
    inspection = base.stations[INSPECTION].mean_hours if run.inspects_at_once else 0.0
    book(base, hours + inspection, number)


@inlined
def _land(unit: Any) -> None:
    """Record, after the fact, that the unit landed and went straight to inspection."""
    unit.hours[MISSION] += unit.lands_at - unit.since
    unit.since = unit.lands_at
    unit.state = INSPECTING
    unit.station = INSPECTION


@inlined
def _finish(base: Base, number: int) -> None:
    unit = base.units[number]
    if unit.state == MISSION:
        if not base.run.inspects_at_once:
            arrive(base, number, INSPECTION, base.stations[INSPECTION].mean_hours)
            return
        _land(unit)
    elif unit.state != SWAPPING:
        depart(base, number)
    if unit.state == TURNING:
        _make_ready(base, number)
    elif unit.state == INSPECTING and _has_failed(base.run, unit):
        break_down(base, number, _cause(base, number))
    else:
        move_on(base, number)


@inlined
def _has_failed(run: Any, unit: Any) -> bool:
    return bool(draws.uniform(run, unit.ticket, draws.FAILURE) < run.failure_probability)


@inlined
def _cause(base: Base, number: int) -> int:
    """Given a failure, the draw that decided it is still uniform below the failure probability."""
    run = base.run
    draw = draws.uniform(run, base.units[number].ticket, draws.FAILURE) / run.failure_probability
    cause, span = 0, len(base.causes)
    while span > 1:
        half = span >> 1
        cause += half * (base.causes[cause + half - 1] <= draw)
        span -= half
    return cause


@inlined
def break_down(base: Base, number: int, cause: int) -> None:
    unit, shop = base.units[number], FIRST_SHOP + cause
    unit.failures += 1
    if shop < len(base.stations):
        hours = draws.exponential(base.run, unit.ticket, draws.REPAIR, base.stations[shop].mean_hours)
        arrive(base, number, shop, hours)
        return
    need_part(base, number, shop - len(base.stations))
    if unit.holes > 0:
        wait_for_parts(base, number)
    else:
        start_fitting(base, number)


@inlined
def move_on(base: Base, number: int) -> None:
    unit = base.units[number]
    if unit.holes > 0:
        wait_for_parts(base, number)
    elif unit.fitting_station != NOBODY:
        start_fitting(base, number)
    elif unit.flown >= base.run.interval_hours and unit.station != SCHEDULED:
        _go_to_scheduled(base, number)
    elif base.stations[TURNAROUND].mean_hours > 0:
        arrive(base, number, TURNAROUND, base.stations[TURNAROUND].mean_hours)
    else:
        _make_ready(base, number)


@compiled
def _go_to_scheduled(base: Base, number: int) -> None:
    """Hours past the interval count towards the next. A unit's n-th visit is as long under any policy."""
    unit = base.units[number]
    ticket = unit.visits * len(base.units) + number
    unit.flown -= base.run.interval_hours
    unit.visits += 1
    unit.scheduled_visits += 1
    hours = draws.exponential(base.run, ticket, draws.OVERHAUL, base.stations[SCHEDULED].mean_hours)
    arrive(base, number, SCHEDULED, hours)


@inlined
def _make_ready(base: Base, number: int) -> None:
    enter(base.run, base.units[number], READY)
    _put_ready(base, number, base.run.ready)
    base.run.ready += 1


@inlined
def _put_ready(base: Base, number: int, slot: int) -> None:
    base.ready[slot] = number
    base.units[number].slot = slot


@compiled
def _settle(base: Base) -> None:
    run = base.run
    for number in range(len(base.units)):
        unit = base.units[number]
        if unit.state == MISSION and unit.lands_at < run.now:
            _land(unit)
        if unit.state == WAITING:
            kind = unit.hole_sum if unit.holes == 1 else scarcest_hole(base, number)
            charge_wait(run, unit, base.parts[kind])
        enter(run, unit, unit.state)
        if unit.is_donor:
            unit.cannibalized_hours += run.now - unit.donor_since
            unit.donor_since = run.now
    for kind in range(len(base.parts)):
        add_backorders(run, base.parts[kind], 0)
