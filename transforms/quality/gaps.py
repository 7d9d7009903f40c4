"""Months with no records, which would be read as months with no failures or no demand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from models.quality import silent_months
from models.wording import some_of
from transforms.findings import TRIFLING, Finding

_FEWEST_RECORDS = 20


class _Gap(NamedTuple):
    start: int  # months since the year 0
    end: int
    expected: float

    def __str__(self) -> str:
        first, last = (f"{month // 12}-{month % 12 + 1:02}" for month in (self.start, self.end - 1))
        return first if first == last else f"{first} to {last}"


def empty_months(records: pl.DataFrame, noun: str) -> Iterator[Finding]:
    """`records` has a fleet and a date. A gap that all fleets share is reported once."""
    month = pl.col("date").dt.year() * 12 + pl.col("date").dt.month() - 1
    counts = records.group_by("fleet", month=month).len().sort("fleet", "month")
    total = counts.group_by("month").agg(pl.sum("len")).sort("month")
    shared = _gaps(total["month"].to_list(), total["len"].to_list())
    if shared:
        yield _finding(
            shared, noun, records.height, counts["fleet"][0] if counts["fleet"].n_unique() == 1 else None
        )
    fleets = counts.group_by("fleet", maintain_order=True).agg("month", "len")
    for fleet, months, numbers in fleets.iter_rows():
        known = {(gap.start, gap.end) for gap in shared}
        if own := [gap for gap in _gaps(months, numbers) if (gap.start, gap.end) not in known]:
            yield _finding(own, noun, sum(numbers), fleet)


def _gaps(months: list[int], numbers: list[int]) -> list[_Gap]:
    if sum(numbers) < _FEWEST_RECORDS:
        return []
    counts = np.bincount(np.array(months) - months[0], weights=numbers).astype(np.int64)
    return [_Gap(months[0] + start, months[0] + end, lost) for start, end, lost in silent_months(counts)]


def _finding(gaps: list[_Gap], noun: str, records: int, fleet: str | None) -> Finding:
    lost = sum(gap.expected for gap in gaps)
    return Finding(
        "empty_months",
        f"There are no {noun} in {some_of(gaps)}, where the months around suggest about "
        f"{lost:,.0f}. If an export is missing, rates and forecasts are too "
        "low. Put it in the inbox, or set `records_start` to a day after the gap.",
        fleet,
        severity="warning",
        share=max(lost / (lost + records), TRIFLING),  # a recent gap weighs more in a forecast
    )
