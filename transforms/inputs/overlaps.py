"""Watches a source's files being merged, for rows that may be wrongly dropped or counted twice."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from models.wording import counted
from transforms.inputs.merging import Identities
from transforms.inputs.parsing.coded import Mask, Places


class Overlaps:
    """`starts` are the places at which each layout's records begin. `days` codes each record's unit and day,
    and is given only for orders without ids."""

    def __init__(self, of: Identities, units: Places, days: Places | None, starts: Places) -> None:
        self._of, self._units, self._days, self._starts = of, units, days, starts
        self._stands, self._fell = np.zeros((2, len(units)), bool)
        self._held = np.zeros(0 if days is None else len(days), np.int64)
        self._is_changed = np.zeros(len(self._held), bool)

    def see(self, records: Places, stands: Mask) -> None:
        """One file's records, in order of loading."""
        self._stands[records[stands]] = True
        self._fell[records[~stands]] = True
        if self._days is not None:
            has_no_id = self._of.order[records] < 0
            days, places = np.unique(self._days[records], return_inverse=True)
            new = np.bincount(places[stands], minlength=len(days))
            repeated = np.bincount(places[~stands], minlength=len(days))
            self._is_changed[days[(new > 0) & (self._held[days] > repeated)]] = True
            self._held[days] += np.bincount(places[stands & has_no_id], minlength=len(days))

    def doubts(self, mode: str) -> Iterator[tuple[str, str]]:
        """Each finding's code and message."""
        if changed := int(self._is_changed.sum()):
            yield (
                "rows_may_be_repeats",
                (
                    f"on {counted(changed, 'day')} a unit has orders in two files of this source that "
                    "differ in a "
                    "value or a column, and both count. If they are the same work, map `order_id` or "
                    'set `mode = "snapshot"`.'
                ),
            )
        fell = np.flatnonzero(self._fell & ~self._stands)
        if len(fell):
            gone, kept = self._frame(fell), self._frame(np.flatnonzero(self._stands))
            yield from _reused_ids(gone, kept)
            yield from _withdrawn(gone, kept) if mode == "snapshot" else _lookalikes(gone, kept)

    def _frame(self, records: Places) -> pl.DataFrame:
        layout = np.searchsorted(self._starts, records, side="right").astype(np.int32)
        columns = {"content": self._of.content, "order": self._of.order, "unit": self._units}
        return pl.DataFrame({name: codes[records] for name, codes in columns.items()} | {"layout": layout})


def repeated_between_sheets(contents: list[Places]) -> int:
    """How many rows of a workbook's sheets repeat an earlier sheet's, if that is most of some sheet."""
    repeats = 0
    for at in range(1, len(contents)):
        count = int(np.isin(contents[at], np.concatenate(contents[:at])).sum())
        repeats += count if 2 * count > min(len(contents[at]), sum(map(len, contents[:at]))) else 0
    return repeats


def _lookalikes(gone: pl.DataFrame, kept: pl.DataFrame) -> Iterator[tuple[str, str]]:
    alike = gone.filter(pl.col("order") < 0).join(kept, on=["content", "layout"], how="semi")
    if alike.height:
        yield (
            "rows_taken_as_repeats",
            (
                f"{counted(alike.height, 'row')} of this source equal an earlier file's in all columns "
                "that are read, "
                "though not in their text, and count once. If they are separate records, map "
                '`order_id` or set `mode = "append"`.'
            ),
        )


def _reused_ids(gone: pl.DataFrame, kept: pl.DataFrame) -> Iterator[tuple[str, str]]:
    moved = gone.filter(pl.col("order") >= 0).join(kept, on=["order", "unit"], how="anti")
    if count := moved.join(kept, on="order", how="semi")["order"].n_unique():
        yield (
            "order_ids_reused",
            (
                f"{counted(count, 'order')} of this source gave way to one of the same id on another "
                "unit. If "
                "separate systems use the same ids, give each a [[sources]] entry of its own."
            ),
        )


def _withdrawn(gone: pl.DataFrame, kept: pl.DataFrame) -> Iterator[tuple[str, str]]:
    lost = gone.join(kept, on="content", how="anti")
    if count := lost.join(kept.filter(pl.col("order") >= 0), on="order", how="anti").height:
        yield (
            "rows_withdrawn",
            (
                f"{counted(count, 'row')} of earlier files no longer count, since a later snapshot "
                "spans their "
                'dates and lacks them. If the files are not whole, remove `mode = "snapshot"`.'
            ),
        )
