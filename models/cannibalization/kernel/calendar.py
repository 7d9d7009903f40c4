"""Future events, in a binary heap. The caller has left room for them."""

from typing import Any

from models.cannibalization.kernel.compiling import inlined


@inlined
def book(run: Any, calendar: Any, hours: float, subject: int) -> None:
    time, place = run.now + hours, run.events
    run.events += 1
    while place > 0 and calendar[(place - 1) >> 1].time > time:
        parent = (place - 1) >> 1
        _put(calendar[place], calendar[parent].time, calendar[parent].subject)
        place = parent
    _put(calendar[place], time, subject)


@inlined
def take_next(run: Any, calendar: Any) -> int:
    """Move the clock to the earliest event, and return its subject."""
    subject: int = calendar[0].subject
    run.now = calendar[0].time
    run.events -= 1
    last, place, child = calendar[run.events], 0, 1
    while child < run.events:
        child += calendar[child + 1].time < calendar[child].time
        if last.time <= calendar[child].time:
            break
        _put(calendar[place], calendar[child].time, calendar[child].subject)
        place, child = child, 2 * child + 1
    _put(calendar[place], last.time, last.subject)
    return subject


@inlined
def _put(event: Any, time: float, subject: int) -> None:
    event.time = time
    event.subject = subject
