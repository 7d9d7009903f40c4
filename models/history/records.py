"""One fleet's records as plain arrays. Days count from 1970, and an unknown figure is NaN."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints, floats

KINDS = ("corrective", "preventive", "other")
CORRECTIVE, PREVENTIVE, OTHER = range(3)
UNNAMED = -1  # the component of a line that names none


class _Rows:
    __slots__ = ()

    def where(self, kept: Flags | Ints | slice) -> Self:
        return type(self)(*(getattr(self, each.name)[kept] for each in fields(self)))  # type: ignore[arg-type]


@dataclass(frozen=True, slots=True)
class Units(_Rows):
    """Each was watched from the day `first` and the age `start`, to `last` and `end`.

    `usage` is yearly. `in_service` is the day on which it was new, and `paid` its price then. A unit
    `is_racing` if its meter runs impossibly fast.
    """

    start: Floats
    end: Floats
    first: Floats
    last: Floats
    in_service: Floats
    usage: Floats
    paid: Floats
    is_active: Flags
    has_true_age: Flags
    on_roster: Flags
    is_racing: Flags


@dataclass(frozen=True, slots=True)
class Lines(_Rows):
    """Order lines, in order of unit and age. Those of one unit on one day are one `job`, numbered upward.

    A line `is_work` unless it is a credit, and `is_entry` if its unit was first seen through it.
    `hours` are of downtime. `part` numbers the part, which cost `piece_price`; labour cost `hour_price`.
    `shop` numbers who did the work, and `position` where; each is −1 if none is named.
    """

    unit: Ints
    job: Ints
    day: Floats
    age: Floats
    kind: Ints
    component: Ints
    cost: Floats
    hours: Floats
    is_work: Flags
    is_entry: Flags
    part: Ints
    piece_price: Floats
    hour_price: Floats
    shop: Ints
    position: Ints


@dataclass(frozen=True, slots=True)
class Windows(_Rows):
    """Stretches (start, end] of units' ages."""

    unit: Ints
    start: Floats
    end: Floats


@dataclass(frozen=True, slots=True)
class Pieces(_Rows):
    """Lives of replaced components, each watched over (start, end] of its unit's age.

    It was fitted at the unit's age `fitted`, which is NaN if that is unknown, and on the `day`.
    `part` numbers its part, and `before` that of the piece before it. A first piece's is −1.
    """

    component: Ints
    unit: Ints
    fitted: Floats
    start: Floats
    end: Floats
    has_failed: Flags
    is_replaced: Flags
    is_current: Flags
    part: Ints
    before: Ints
    day: Floats


@dataclass(frozen=True, slots=True)
class Tracks(_Rows):
    """Each unit's age on some days, in order of unit and day. Between them it is linear."""

    unit: Ints
    day: Floats
    age: Floats

    def age_on(self, unit: Ints, day: Floats) -> Floats:
        """Each day must lie within its unit's span."""
        stride = np.ptp(self.day) + 1
        return floats(np.interp(unit * stride + day, self.unit * stride + self.day, self.age))


@dataclass(frozen=True, slots=True)
class Groups:
    """A column of the roster: each unit's `code` among the `labels`.

    It `is_named` if the user says that it matters.
    """

    labels: tuple[str, ...]
    code: Ints
    is_named: bool = False


@dataclass(frozen=True, slots=True)
class Change:
    """Something done to a `component`, or with None to the whole unit, on each unit's `day`; inf if never."""

    name: str
    component: int | None
    day: Floats


@dataclass(frozen=True, slots=True)
class Records:
    """`today` is the last day watched, and None for records with ages alone.

    Those have `windows` in place of `tracks`, by component, with the whole unit's under `UNNAMED`.
    `usage` is the usual yearly one. `is_metered` is false where the clock is the calendar.
    """

    units: Units
    lines: Lines
    pieces: Pieces
    components: tuple[str, ...]
    today: float | None
    usage: float | None
    is_metered: bool
    tracks: Tracks
    windows: Mapping[int, Windows] = field(default_factory=dict)
    groups: Mapping[str, Groups] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    shops: tuple[str, ...] = ()
