"""The demand on a store that several fleets share, learned from all their use at once.

A fleet has rows only for the shared parts that it used, so alone it would take every part for a busy one.
"""

from datetime import date

import numpy as np
import polars as pl

from models.arrays import Floats, group_totals, ratio
from models.spares.outlook import Outlook
from models.spares.rates import Learner
from models.units import YEAR
from transforms.frames import float_column, ints
from transforms.spares.demand import GROWTH, issues_of, periods, watches_of
from transforms.spares.spans import issues_span, orders_span


def learned_together(
    items: pl.DataFrame, outlooks: list[Outlook], days: pl.DataFrame, fleets: pl.DataFrame, as_of: date
) -> tuple[pl.DataFrame, list[Outlook]]:
    """Each fleet keeps its own growth, and its own estimate's share of the part's rate."""
    outlooks, yearly = list(outlooks), float_column(items, "yearly").copy()
    common = items.filter("is_common").drop_nulls("item")
    for rows in common.partition_by("group", maintain_order=True):
        if rows["fleet"].n_unique() < 2:
            continue
        row = ints(rows, "row")
        _, first, part = np.unique(ints(rows, "shelf"), return_index=True, return_inverse=True)
        parts = rows[first].with_columns(item=pl.int_range(pl.len()))
        used = _summed(days, rows.select("item", part=pl.Series(part)))
        if used.is_empty():
            continue
        if rows["group"][0] == "part_issues":
            span = issues_span(used["date"], as_of)
        else:
            starts, ends = zip(*(watches_of(fleets)[name] for name in rows["fleet"].unique()), strict=True)
            span = orders_span(min(starts), max(ends), used["date"])
        learner = Learner(issues_of(parts, used, span))
        for year, (origin, _) in enumerate(periods(span, parts)):
            history, half_life = learner.history(origin), learner.memory(origin).half_life
            growth = float_column(rows, GROWTH[year])
            own = ratio(outlooks[year].rates.rate[row], growth)
            share = ratio(own, group_totals(part, own))
            # A fleet whose records began later has shown less of its use.
            watched = np.maximum(float_column(rows, "months") - span.watched[origin:].sum(), 1)
            seen = _weight(watched, half_life) / _weight(history.exposure.sum(axis=1)[part] + 1e-9, half_life)
            scale = ratio(growth, group_totals(part, share * np.minimum(seen, 1)))
            rates = learner.rates(origin).split(part, share).times(scale)
            outlooks[year] = outlooks[year].with_rates(row, rates, np.roll(history.season, -origin, 1)[part])
        yearly[row] = YEAR * outlooks[0].rates.rate[row]
    return items.with_columns(yearly=pl.Series(yearly)), outlooks


def _summed(days: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    by_day = days.join(parts, on="item", maintain_order="left").group_by("part", "date")
    return by_day.agg(pl.col("quantity").sum().round(6)).rename({"part": "item"}).sort("item", "date")


def _weight(months: Floats, half_life: float) -> Floats:
    """Of the latest so many months, as a share of all time."""
    return np.asarray(1 - 0.5 ** (months / half_life), dtype=float)
