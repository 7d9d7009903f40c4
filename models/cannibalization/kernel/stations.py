"""Units' states, and stations that serve them first come, first served."""

from typing import Any

from models.cannibalization.kernel.calendar import book
from models.cannibalization.kernel.compiling import compiled, inlined
from models.cannibalization.state import IN_SCHEDULED, NOBODY, QUEUEING, SCHEDULED, Base


@inlined
def enter(run: Any, unit: Any, state: int) -> None:
    unit.hours[unit.state] += run.now - unit.since
    unit.state = state
    unit.since = run.now


@inlined
def arrive(base: Base, number: int, station: int, hours: float) -> None:
    """The unit needs one of the station's bays for so many hours."""
    unit, place = base.units[number], base.stations[station]
    unit.station = station
    unit.job_hours = hours
    if place.free > 0:
        _start(base, number)
    else:
        enter(base.run, unit, place.state + QUEUEING)
        join_line(base.units, place, number)


@inlined
def depart(base: Base, number: int) -> None:
    """The unit gives its bay to the next in line."""
    station = base.units[number].station
    place = base.stations[station]
    place.free += 1
    if station == SCHEDULED:
        leave_line(base.units, base.stations[IN_SCHEDULED], number)
    following = place.first
    if following != NOBODY:
        leave_line(base.units, place, following)
        _start(base, following)


@inlined
def _start(base: Base, number: int) -> None:
    unit = base.units[number]
    place = base.stations[unit.station]
    place.free -= 1
    enter(base.run, unit, place.state)
    book(base, unit.job_hours, number)
    if unit.station == SCHEDULED:
        join_line(base.units, base.stations[IN_SCHEDULED], number)


@compiled
def join_line(units: Any, line: Any, number: int) -> None:
    units[number].ahead = line.last
    units[number].behind = NOBODY
    if line.last == NOBODY:
        line.first = number
    else:
        units[line.last].behind = number
    line.last = number


@compiled
def leave_line(units: Any, line: Any, number: int) -> None:
    ahead, behind = units[number].ahead, units[number].behind
    if ahead == NOBODY:
        line.first = behind
    else:
        units[ahead].behind = behind
    if behind == NOBODY:
        line.last = ahead
    else:
        units[behind].ahead = ahead
