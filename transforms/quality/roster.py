"""Orders that the roster does not account for."""

from collections.abc import Iterator

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding


def unknown_units(activity: pl.DataFrame) -> Iterator[Finding]:
    """Units with orders and no roster entry, in a project that has a roster."""
    if not activity["on_roster"].any():
        return
    totals = dict(activity.group_by("fleet").agg(pl.sum("lines")).rows())
    unknown = activity.filter(~pl.col("on_roster") & (pl.col("lines") > 0))
    ranked = unknown.sort("fleet", -pl.col("lines"), "unit_id").group_by("fleet", maintain_order=True)
    for fleet, ids, lines in ranked.agg("unit_id", pl.sum("lines")).iter_rows():
        yield Finding(
            "unknown_units",
            f"The roster lacks {counted(len(ids), 'unit')} with {counted(lines, 'order line')}: "
            f"{some_of(ids)}. Each counts as a unit of its own, from its first record. Add it to the roster, "
            "mend a mistyped id with `values.unit_id` in its `[[sources]]` entry, or leave it out with "
            "`exclude_units`.",
            fleet,
            ids[0] if len(ids) == 1 else None,
            severity="warning",
            share=lines / totals[fleet],
        )
