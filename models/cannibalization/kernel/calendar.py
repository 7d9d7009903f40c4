"""Future events, in binary heaps: one of units, and one of deliveries, which are many and far off.

Keeping them apart keeps shallow the heap that every mission passes through.
"""

import math
from typing import Any

from models.cannibalization.kernel.compiling import inlined
from models.cannibalization.state import Base


@inlined
def book(base: Base, hours: float, number: int) -> None:
    """The unit will be done in so many hours."""
    _push(base.calendar, base.run.booked, base.run.now + hours, number)
    base.run.booked += 1


@inlined
def order(base: Base, hours: float, kind: int) -> None:
    """A piece of the part will come in so many hours."""
    if base.run.ordered == len(base.deliveries):
        raise OverflowError("more orders are in transit than there is room for")
    _push(base.deliveries, base.run.ordered, base.run.now + hours, kind)
    base.run.ordered += 1


@inlined
def earliest(heap: Any, size: int) -> float:
    return float(heap[0].time) if size > 0 else math.inf


@inlined
def pop(heap: Any, size: int) -> int:
    """Remove the earliest event, which leaves `size` of them, and return its subject."""
    subject: int = heap[0].subject
    last, place, child = heap[size], 0, 1
    while child < size:
        child += heap[child + 1].time < heap[child].time
        if last.time <= heap[child].time:
            break
        _put(heap[place], heap[child].time, heap[child].subject)
        place, child = child, 2 * child + 1
    _put(heap[place], last.time, last.subject)
    return subject


@inlined
def _push(heap: Any, place: int, time: float, subject: int) -> None:
    while place > 0 and heap[(place - 1) >> 1].time > time:
        parent = (place - 1) >> 1
        _put(heap[place], heap[parent].time, heap[parent].subject)
        place = parent
    _put(heap[place], time, subject)


@inlined
def _put(event: Any, time: float, subject: int) -> None:
    event.time = time
    event.subject = subject
