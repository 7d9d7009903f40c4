"""Which rows stand after a query's pulls, each of which replaces what it spans.

A whole pull spans its dates, or everything if the records have none. One from a watermark spans the overlap
of the pull before it. Either also replaces the earlier rows of the keys that it holds.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from transforms.inputs.merging import Identities, repeats, span
from transforms.inputs.parsing.coded import Mask, Places
from transforms.inputs.parsing.headers import simplify
from transforms.inputs.parsing.rules import Rules
from transforms.inputs.plans import SheetPlan

KEYS = {"work_orders": "order_id", "units": "unit_id", "parts": "part_id", "histories": "unit_id"}
BELIEVED = 0.5  # a pull with fewer than this share of the rows that it spans deletes nothing


def watermark_columns(rules: Rules, watermark: str, names: Sequence[str]) -> tuple[str | None, str | None]:
    """The watermark and the records' key among a query's columns. Either may go by our name for it."""
    simple = {simplify(name): name for name in reversed(names)}

    def find(wanted: Iterable[str]) -> str | None:
        return next(
            filter(None, (name if name in names else simple.get(simplify(name)) for name in wanted)), None
        )

    key = KEYS.get(rules.kind or "")
    return find([watermark, *rules.columns.get(watermark, ())]), key and find(rules.columns.get(key, [key]))


@dataclass(frozen=True, slots=True)
class Held:
    """Rows of pulls: each one's record, the number of its pull, and its line there."""

    records: Places
    pull: Places
    lines: Places

    def __len__(self) -> int:
        return len(self.records)

    def where(self, holds: Mask) -> Self:
        return self if holds.all() else type(self)(*(getattr(self, f.name)[holds] for f in fields(self)))

    def then(self, later: Self) -> Self:
        return type(self)(*(np.r_[getattr(self, f.name), getattr(later, f.name)] for f in fields(self)))


@dataclass(frozen=True, slots=True)
class Outcome:
    """What one pull did to the rows before it. The arrays are of records.

    `lacking` are those that it spans and has not; they are deleted if it `is_believed`. `moved` lay outside
    its dates and gave way to its rows of their key. `outside` lie outside its dates and stay.
    """

    spanned: int
    is_believed: bool
    lacking: Places
    moved: Places
    outside: Places


class Replay:
    """Takes the pulls in order. `of.order` codes the key, and `deletes` is false under `mode = "merge"`."""

    def __init__(self, plans: list[SheetPlan], of: Identities, *, deletes: bool) -> None:
        self._plans, self._of, self._deletes = plans, of, deletes
        self.held = Held(*np.zeros((3, 0), np.int32))
        self.last: Outcome | None = None
        self._needed: set[int] = set()  # pulls without which older rows would count again
        self._last_whole = 0

    def take(self, pulls: Iterable[tuple[Places, Places]]) -> None:
        """Each is its records and their lines."""
        for number, (records, lines) in enumerate(pulls):
            owner = np.full(len(records), number, np.int32)
            self._take(number, Held(records.astype(np.int32), owner, lines.astype(np.int32)))

    def spent(self) -> list[int]:
        """The pulls that a later whole one has replaced altogether."""
        holding = set(np.unique(self.held.pull).tolist()) | self._needed
        return [number for number in range(self._last_whole) if number not in holding]

    def _take(self, number: int, new: Held) -> None:
        held, is_whole = self.held, self._plans[number].entry["follows"] is None
        if not len(new):
            self.last = None
            return
        is_spanned, is_touched = self._spanned(number, new) if is_whole else self._overlap(number)
        keys, new_keys = self._of.order[held.records], self._of.order[new.records]
        has_key = self._counts(new_keys)[keys] > 0
        is_replaced = has_key.copy()
        if is_whole:  # a window of dates can cut through an order, whose earlier lines then stay
            is_replaced &= is_touched | (
                (self._counts(keys[is_touched])[keys] == 0) & self._has_again(held, new)
            )
        is_repeated = self._repeated(held, new, is_touched & ~has_key)
        is_believed = len(new) >= BELIEVED * int(is_spanned.sum())
        if not is_believed:  # nor may it shorten an order
            is_short = self._counts(new_keys) < self._counts(keys[is_replaced])
            new, is_replaced = new.where(~is_short[new_keys]), is_replaced & ~is_short[keys]
        is_lacking = is_spanned & ~is_replaced & ~is_repeated
        goes = is_replaced | is_repeated | (is_lacking & is_believed & self._deletes)
        is_moved = is_replaced & ~is_touched
        outside = held.records[~goes & ~is_spanned] if is_whole else held.records[:0]
        self.last = Outcome(
            int(is_spanned.sum()), is_believed, held.records[is_lacking], held.records[is_moved], outside
        )
        self._needed |= {number} if is_whole and is_moved.any() else set()
        self._last_whole = number if is_whole and is_believed else self._last_whole
        self.held = held.where(~goes).then(new)

    def _overlap(self, number: int) -> tuple[Mask, Mask]:
        before = self._plans[number - 1].entry
        if not number or before["sha256"] != self._plans[number].entry["follows"]:
            return np.zeros(len(self.held), bool), np.ones(len(self.held), bool)
        is_overlap: Mask = (self.held.pull == number - 1) & (self.held.lines >= before["overlap_line"])
        return is_overlap, is_overlap

    def _spanned(self, number: int, new: Held) -> tuple[Mask, Mask]:
        """The held rows that a whole pull spans, and those that it may repeat."""
        held, of = self.held, self._of
        if of.day is None or not len(held):
            return np.ones(len(held), bool), np.ones(len(held), bool)
        days, new_days = of.day[held.records], of.day[new.records]
        first, last = span(new_days)
        readers = np.array([plan.entry["reader"] for plan in self._plans])
        is_own = (readers == readers[number])[held.pull]
        # The same query can lose old dates to a window or an archive, but its latest rows only by deletion.
        is_spanned: Mask = (days >= first) & ((days <= last) | is_own)
        is_touched = is_spanned | np.isin(days, np.unique(new_days))
        latest = days[held.pull == held.pull.max()]
        if is_own.any() and first <= span(days[is_own])[0]:
            is_spanned |= is_own
        elif first > span(latest)[0]:  # a window that has moved may start in the middle of a day
            content = of.content[new.records[new_days == first]]
            if np.isin(content, of.content[held.records[days == first]]).all():
                is_spanned &= days != first
        return is_spanned, is_spanned | is_touched

    def _has_again(self, held: Held, new: Held) -> Mask:
        """The rows of the orders that the pull has under a corrected date, and not just further lines of."""
        if (lines := self._of.lines) is None:
            return np.ones(len(held), bool)
        keys, is_same = (
            self._of.order[held.records],
            self._counts(lines.work[new.records])[lines.work[held.records]] > 0,
        )
        has_again: Mask = self._counts(keys[is_same])[keys] > 0
        return has_again

    def _repeated(self, held: Held, new: Held, among: Mask) -> Mask:
        """Equal rows pair off one for one."""
        content, counts = self._of.content[held.records], self._counts(self._of.content[new.records])
        open_ = np.flatnonzero(among & (counts[content] > 0))
        is_repeated = np.zeros(len(held), bool)
        is_repeated[open_] = repeats(content[open_]) < counts[content[open_]]
        return is_repeated

    def _counts(self, codes: Places) -> Places:
        """How often each code comes. The last place, which -1 names, is 0."""
        return np.bincount(codes[codes >= 0], minlength=len(self._of.content) + 1)
