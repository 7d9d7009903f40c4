"""Merges the files of one source, and gives the rows that stand as frames."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np
import polars as pl

from models.wording import counted
from transforms.inputs import row_findings
from transforms.inputs.deletions import Deletions, deletions
from transforms.inputs.merging import Identities, Later, Lines, dense, standing
from transforms.inputs.order_totals import once_per_order, orders_with_differing_totals, with_total_cost
from transforms.inputs.overlaps import Overlaps, repeated_between_sheets
from transforms.inputs.parsing.coded import Mask, Places
from transforms.inputs.parsing.records import Records
from transforms.inputs.plans import SheetPlan
from transforms.inputs.pull_findings import note_pull
from transforms.inputs.pulls import KEYS, Replay
from transforms.inputs.reading import Part
from transforms.inputs.spans import Rows
from transforms.inputs.status_rows import STEP, as_it_stands, is_status_history
from warehouse.tables.inputs import TOTAL_COST
from warehouse.tables.ledger import BLOCK_ROWS

PART, ROW_ID = " place", " row_id"  # working columns, under names that no roster can have
_COSTS = ["total_cost", "parts_cost", "labor_cost"]
_SORT = ["order_id", "description", "component", "part_id"]
_EARLIEST_DAY = -25_567  # 1900-01-01


class Merged:
    """The standing rows of one source's parts, which are in order of loading."""

    def __init__(self, parts: list[Part]) -> None:
        self._parts, self._rules, self._kind = parts, parts[0].plan.rules, parts[0].records.layout.kind
        self._groups: list[Records] = list({id(part.records): part.records for part in parts}.values())
        self._starts = np.cumsum([0, *(len(group.is_faulty) for group in self._groups)])
        self._start_of = {id(group): start for group, start in zip(self._groups, self._starts, strict=False)}
        rows = list(self._standing())
        self._owners = np.repeat(np.arange(len(parts), dtype=np.int32), [len(some.lines) for some in rows])
        self._records = np.concatenate([self._placed(*both) for both in zip(parts, rows, strict=True)])
        self._lines = np.concatenate([some.lines for some in rows])
        self._row_ids = np.concatenate([some.row_ids for some in rows])
        self._has_status_rows = self._is_status_history()

    @property
    def plans(self) -> list[SheetPlan]:
        return [part.plan for part in self._parts]

    def costs(self, key: str) -> pl.DataFrame:
        """Each standing line's sheet, day, cost and `job`: its unit with its value of `key`."""
        own = self._hashes([key])[self._records]
        lines = pl.DataFrame({"job": own + self._hashes(["unit_id"])[self._records], "has_key": own != 0})
        rows = (group.frame(np.arange(len(group.is_faulty)), ("status", *_COSTS)) for group in self._groups)
        figures = pl.concat(
            with_total_cost(
                pl.concat([pl.DataFrame(schema={"total_cost": TOTAL_COST.dtype}), some], how="diagonal")
            ).select(
                cost=pl.when(pl.col("status") != "cancelled").then(pl.col("total_cost").cast(pl.Float64))
            )
            for some in rows
        )[self._records]
        cost = pl.col("cost")
        if self._rules.cost_per == "order" or self._has_status_rows:
            cost = pl.when(pl.struct("job", "cost").is_first_distinct()).then(cost)
        sheets = pl.Series(PART, [plan.place for plan in self.plans]).gather(self._owners)
        return lines.hstack(figures).select(
            pl.when("has_key").then("job"), cost, sheets, day=self._days()[self._records]
        )

    def drop(self, lines: Mask) -> None:
        self._owners, self._records = self._owners[~lines], self._records[~lines]
        self._lines, self._row_ids = self._lines[~lines], self._row_ids[~lines]

    def frames(self) -> Iterator[pl.DataFrame]:
        """Blocks of typed rows, with `file`, `line`, `sheet` and the working columns."""
        count = len(self._records)
        if self._kind != "work_orders" or (self._rules.cost_per == "line" and not self._has_status_rows):
            for start in range(0, count, BLOCK_ROWS):
                yield self._frame(np.arange(start, min(start + BLOCK_ROWS, count)))
            return
        orders, blocks, differing = self._hashes(["order_id"]), count // BLOCK_ROWS + 1, []
        block_of = np.where(orders, orders, self._hashes(["unit_id"]))[self._records] % np.uint64(blocks)
        steps = self._steps() if self._has_status_rows else None
        for block in np.unique(block_of):  # each order is whole in one block
            lines = self._frame(chosen := np.flatnonzero(block_of == block))
            if steps is not None:
                lines = as_it_stands(lines.with_columns(pl.Series(STEP, steps[self._records[chosen]])))
            if self._rules.cost_per == "order":
                differing += orders_with_differing_totals(lines := once_per_order(lines))
            yield lines
        lacks_ids = self._rules.cost_per == "order" and bool((orders[self._records] == 0).any())
        row_findings.note_order_totals(self._parts[-1].plan, sorted(differing), lacks_ids)

    def _is_status_history(self) -> bool:
        if self._kind != "work_orders" or not all("order_id" in group.fields for group in self._groups):
            return False
        is_open = self._is_open()[self._records]
        if is_open.sum() < len(is_open) / 20:  # which spares most sources the count
            return False
        codes = {
            "order": self._hashes(["order_id"]),
            "work": self._hashes(_SORT),
            "cost": self._hashes(_COSTS),
            STEP: self._steps(),
        }
        rows = pl.DataFrame(codes)[self._records].with_columns(is_open=is_open).filter(pl.col("order") != 0)
        if found := is_status_history(rows):
            doubt = (
                "an order has a row for each change of its status. It counts once, on its first day, with "
                "its last status and cost."
            )
            self._parts[-1].plan.notes.append(("status_rows", doubt))
        return found

    def _steps(self) -> Places:
        written = (group.fields["status"].written for group in self._groups)
        return np.concatenate([status.values.hash().to_numpy()[status.codes] for status in written])

    def _standing(self) -> Iterator[Rows]:
        if len(self._parts) > 1 and all(part.plan.is_pull for part in self._parts):
            yield from self._standing_after_pulls()
            return
        files = [list(same) for _, same in groupby(self._parts, lambda part: part.plan.file_key)]
        is_list = self._kind in ("units", "parts")  # their latest rows are chosen across all sources
        if not is_list and self._kind != "work_orders" and len(files) < len(self._parts):
            self._note_repeated_sheets(files)
        if len(files) == 1 or is_list or self._rules.mode == "append":
            yield from (part.rows() for part in self._parts)
            return
        getters = [partial(self._records_of, file) for file in files]
        identities = self._identities(getters)
        later, kept = Later(identities), []
        masks = standing(getters, identities, later, self._rules.mode == "snapshot")
        overlaps = self._overlaps(identities)
        deleted, lacking = self._deletions(getters, identities), []
        for file, stands in zip(files, masks, strict=True):
            records = self._records_of(file)
            overlaps.see(records, stands)
            if deleted:
                lacking.append(records[stands & deleted.gone[records]])
                stands = stands & ~deleted.entered_again[records]
            kept.append(records[stands])
            for part in file:
                rows = part.rows()
                own, stands = np.split(stands, [len(rows.lines)])
                yield rows.where(own)
        self._parts[-1].plan.notes += overlaps.doubts(self._rules.mode)
        if len(doubted := np.concatenate([kept[0][:0], *later.doubted])) and self._rules.mode == "merge":
            stood = np.concatenate(kept)
            stood = stood[np.isin(identities.order[stood], identities.order[doubted])]
            row_findings.note_cheaper(self._parts[-1].plan, self._typed(doubted), self._typed(stood))
        if deleted:
            gone = np.concatenate(lacking)
            for is_again in (True, False):
                if len(some := gone[deleted.entered_again[gone] == is_again]):
                    row_findings.note_deletions(self._parts[-1].plan, self._typed(some), is_again=is_again)

    def _standing_after_pulls(self) -> Iterator[Rows]:
        plans, keys = [part.plan for part in self._parts], dense(self._hashes([KEYS.get(self._kind, "")]))
        days = None if self._kind in ("units", "parts", "histories") else self._days()
        of = self._with_lines(
            Identities(dense(self._hashes()), keys, days),
            [partial(self._records_of, [part]) for part in self._parts],
        )
        replay = Replay(plans, of, deletes=self._rules.mode != "merge")
        replay.take((self._placed(part, rows := part.rows()), rows.lines) for part in self._parts)
        if last := replay.last:
            pulled = self._records_of(self._parts[-1:])
            if len(last.moved):  # the same work on another day is a corrected date, and no doubt
                work = self._hashes(["order_id", "total_cost", "parts_cost", "labor_cost"])
                last = replace(last, moved=last.moved[~np.isin(work[last.moved], work[pulled])])
            note_pull(plans, last, len(pulled), self._typed)
        for number in replay.spent():
            plans[number].is_spent = True
        ends = np.searchsorted(replay.held.pull, np.arange(1, len(plans)))
        for part, lines in zip(self._parts, np.split(replay.held.lines, ends), strict=True):
            rows = part.rows()
            yield rows.where(np.isin(rows.lines, lines))

    def _deletions(self, files: list[partial[Places]], identities: Identities) -> Deletions | None:
        if self._kind != "work_orders" or self._rules.mode != "merge" or (identities.order < 0).all():
            return None
        work = ["unit_id", "date", "total_cost", "parts_cost", "labor_cost"]
        return deletions(
            files, identities, dense(self._hashes(["unit_id"])), lambda: dense(self._hashes(work))
        )

    def _overlaps(self, identities: Identities) -> Overlaps:
        lacks_ids = self._kind == "work_orders" and (identities.order < 0).any()
        days = dense(self._hashes(["unit_id", "date"])) if lacks_ids else None
        return Overlaps(identities, self._hashes(["unit_id"]).astype(np.uint32), days, self._starts)

    def _note_repeated_sheets(self, files: list[list[Part]]) -> None:
        hashes = self._hashes()
        for file in (file for file in files if len(file) > 1):
            if count := repeated_between_sheets([hashes[self._placed(part, part.rows())] for part in file]):
                doubt = (
                    f"{counted(count, 'row')} are in two sheets, and count twice. Name the right one in "
                    "`sheet`."
                )
                file[-1].plan.notes.append(("sheets_repeat_rows", doubt))

    def _identities(self, files: list[partial[Places]]) -> Identities:
        if self._kind == "histories":  # with no dates to span, a snapshot replaces the units that it names
            replaces = ["fleet", "unit_id"] if self._rules.mode == "snapshot" else []
            return Identities(dense(self._hashes()), dense(self._hashes(replaces)), None)
        return self._with_lines(
            Identities(dense(self._hashes()), dense(self._hashes(["order_id"])), self._days()), files
        )

    def _with_lines(self, of: Identities, files: list[partial[Places]]) -> Identities:
        """The files show whether orders have several lines, and whether each line has a day of its own."""
        if self._kind != "work_orders" or of.day is None or (of.order < 0).all():
            return of
        day_of, row_of = np.zeros((2, len(of.order) + 1), np.int64)
        are_many = are_booked = False
        for get in files:
            records = (records := get())[of.order[records] >= 0]
            orders = of.order[records]
            day_of[orders], row_of[orders] = of.day[records], np.arange(len(records))
            are_many |= bool((row_of[orders] != np.arange(len(records))).any())
            are_booked |= bool((day_of[orders] != of.day[records]).any())
        sort = self._hashes(_SORT)
        undated = dense(sort + self._hashes(_COSTS))
        work = of.content if are_booked else undated if are_many else dense(sort)
        shares = np.concatenate([group.shares() for group in self._groups])
        order_day = dense(self._hashes(["order_id", "date"]))
        return replace(
            of, lines=Lines(work, undated, order_day, shares, self._is_open(), are_many, are_booked)
        )

    def _is_open(self) -> Mask:
        statuses = (group.fields["status"].typed for group in self._groups)
        return np.concatenate([status.where(status.values == "open") for status in statuses])

    def _days(self) -> Places:
        dates = (group.fields["date"].typed for group in self._groups)
        days = [
            (day.values.to_physical().fill_null(0) - _EARLIEST_DAY).to_numpy()[day.codes] for day in dates
        ]
        return np.concatenate(days)

    def _hashes(self, names: list[str] | None = None) -> Places:
        return np.concatenate([group.hashes(names) for group in self._groups])

    def _placed(self, part: Part, rows: Rows) -> Places:
        """Rows as places among all the source's records."""
        placed: Places = rows.places + self._start_of[id(part.records)]
        return placed

    def _records_of(self, file: list[Part]) -> Places:
        return np.concatenate([self._placed(part, part.rows()) for part in file])

    def _typed(self, records: Places) -> pl.DataFrame:
        groups = np.searchsorted(self._starts, records, side="right") - 1
        frames = [
            self._groups[at].frame(records[groups == at] - self._starts[at]) for at in np.unique(groups)
        ]
        return frames[0] if len(frames) == 1 else stacked(frames)[np.argsort(np.argsort(groups, stable=True))]

    def _frame(self, chosen: Places) -> pl.DataFrame:
        frame, owners = self._typed(self._records[chosen]), self._owners[chosen]
        plans = [part.plan for part in self._parts]
        return frame.with_columns(
            pl.Series("file", [plan.entry["file"] for plan in plans]).gather(owners),
            pl.Series("line", self._lines[chosen]),
            pl.Series("sheet", [plan.sheet for plan in plans], pl.String).gather(owners),
            pl.Series(PART, [plan.place for plan in plans]).gather(owners),
            pl.Series(ROW_ID, self._row_ids[chosen]),
        )


def stacked(frames: list[pl.DataFrame]) -> pl.DataFrame:
    """Frames one below another. To DuckDB, a roster's `Depot` and `depot` are one column."""
    names: dict[str, str] = {}
    alike = [frame.rename({n: names.setdefault(n.lower(), n) for n in frame.columns}) for frame in frames]
    return pl.concat(alike, how="diagonal")
