"""Which rows of a source's files stand, when later files repeat or replace earlier ones.

First the rows that should stand are counted by their content. Each is then credited to the earliest file
that has it, so an unchanged export changes nothing. Files are visited one at a time, in bounded memory.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from transforms.inputs.parsing.coded import Mask, Places

_STRAY_DAYS = 180
_STRAY_AMONG = 20
_FEW_ORDERS = 3


@dataclass(frozen=True, slots=True)
class Identities:
    """For each record: codes for its content and its order (-1 if none), and its day if it has one."""

    content: Places
    order: Places
    day: Places | None
    lines: "Lines | None" = None


@dataclass(frozen=True, slots=True)
class Lines:
    """What tells an order that is exported again from its further lines.

    `work` codes what must be equal for a line to be the same one, `undated` all but its day, and `order_day`
    its order and day. `shares` has a bit for parts and one for labour. `are_many` if orders have several
    lines, and `are_booked` if each line has its own day.
    """

    work: Places
    undated: Places
    order_day: Places
    shares: Places
    is_open: Mask
    are_many: bool
    are_booked: bool


def dense(hashes: NDArray[Any]) -> Places:
    """Equal hashes as equal small numbers, and 0 as -1."""
    order = np.argsort(hashes)
    ranked = hashes[order]
    codes = np.empty(len(hashes), np.int32)
    codes[order] = np.cumsum(np.r_[False, ranked[1:] != ranked[:-1]][: len(hashes)], dtype=np.int32)
    codes[hashes == 0] = -1
    return codes


def standing(
    files: Sequence[Callable[[], Places]], of: Identities, later: "Later", is_snapshot: bool
) -> Iterator[Mask]:
    """For each file in order of loading, which of its records stand."""
    wanted = _wanted(files, of, later, is_snapshot)
    for records in files:
        content = of.content[records()]
        open_ = np.flatnonzero(wanted[content])
        stands = np.zeros(len(content), bool)
        stands[open_] = repeats(content[open_]) < wanted[content[open_]]
        np.subtract.at(wanted, content[stands], 1)
        yield stands


def _wanted(
    files: Sequence[Callable[[], Places]], of: Identities, later: "Later", is_snapshot: bool
) -> Places:
    """How many rows of each content stand: the most in any one file, of those not replaced by a later."""
    wanted, counts = np.zeros((2, len(of.content)), np.int64)
    is_covered = np.zeros(1 if of.day is None else of.day.max(initial=0) + 1, bool)
    for get in reversed(files):
        records = get()
        is_live = ~later.covers(records)
        later.add(records)
        if is_snapshot and of.day is not None and len(records):
            is_live &= ~is_covered[of.day[records]]
            first, last = span(of.day[records])
            is_covered[first : last + 1] = True
        content = of.content[records[is_live]]
        np.add.at(counts, content, 1)
        wanted[content] = np.maximum(wanted[content], counts[content])
        counts[content] = 0
    return wanted


class Later:
    """What the later files hold of each order. The last place of each array is for rows with no order."""

    def __init__(self, of: Identities) -> None:
        self._of, size = of, len(of.order) + 1
        self._order, self._content, self._work, self._undated, self._order_day = np.zeros((5, size), bool)
        self._shares = np.zeros(size, np.uint8)
        self.doubted: list[Places] = []  # lines that went, though nothing shows that their orders came again
        self._first, self._last = np.full(size, np.iinfo(np.int32).max, np.int32), np.zeros(size, np.int32)

    def add(self, records: Places) -> None:
        of, orders = self._of, self._of.order[records]
        self._order[orders], self._order[-1] = True, False
        if of.lines and of.day is not None and len(records):
            self._work[of.lines.work[records]] = self._undated[of.lines.undated[records]] = True
            np.bitwise_or.at(self._shares, orders, of.lines.shares[records])
            self._order_day[of.lines.order_day[records]] = self._content[of.content[records]] = True
            first, last = span(of.day[records])
            self._first[orders], self._last[orders] = (
                np.minimum(self._first[orders], first),
                np.maximum(self._last[orders], last),
            )

    def covers(self, records: Places) -> Mask:
        """An earlier line goes if they have its order on its day, or have it again and span its day."""
        of, lines = self._of, self._of.lines
        is_shared: Mask = self._order[of.order[records]]
        if lines is None or of.day is None or not is_shared.any():
            return is_shared
        shared = records[is_shared]
        orders, day = of.order[shared], of.day[shared]
        distinct, places = np.unique(orders, return_inverse=True)
        is_again = np.bincount(places, self._work[lines.work[shared]]) > 0
        is_spanned = (self._first[orders] <= day) & (day <= self._last[orders])
        goes = self._order_day[lines.order_day[shared]] | (
            is_again[places] & (is_spanned | (not lines.are_booked))
        )
        is_export = 2 * is_again.sum() > len(distinct)
        goes |= is_spanned & (is_export or not lines.are_many)
        goes |= lines.is_open[shared] & (not lines.are_booked)
        is_far = (day < self._first[orders] - _STRAY_DAYS) | (day > self._last[orders] + _STRAY_DAYS)
        goes |= (
            is_export & is_far & ~is_again[places] & self._undated[lines.undated[shared]]
        )  # a mistyped year
        goes &= (self._shares[orders] & lines.shares[shared]).any()  # labour is no correction of parts
        if not self._content[of.content[shared]].any():
            self.doubted.append(shared[goes & (~is_spanned | (len(distinct) >= _FEW_ORDERS))])
        is_shared[is_shared] = goes
        return is_shared


def span(days: Places) -> tuple[int, int]:
    """The days that a snapshot replaces. One mistyped year must not wipe out the years in between."""
    days = np.sort(days)
    if len(days) >= _STRAY_AMONG:
        few = max(1, len(days) // 1000)
        far = max(_STRAY_DAYS, days[-1 - few] - days[few])
        days = days[(days >= days[few] - far) & (days <= days[-1 - few] + far)]
    return int(days[0]), int(days[-1])


def repeats(codes: Places) -> Places:
    """For each code, how many times it has come before."""
    order = np.argsort(codes.astype(np.int64) << 32 | np.arange(len(codes)))
    ranked, places = codes[order], np.arange(len(codes))
    starts = np.maximum.accumulate(np.where(np.r_[True, ranked[1:] != ranked[:-1]][: len(codes)], places, 0))
    repeats = np.empty(len(codes), np.int64)
    repeats[order] = places - starts
    return repeats
