"""The pieces that planned replacements need, which no past rate foresees."""

import polars as pl

from transforms.spares.usage import PART
from warehouse.tables.names import SERIES


def with_planned(items: pl.DataFrame, overdue: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """Adds `planned`: for the components that are due on a firm fit, what their replacements have used.

    Where those named no part, each takes one piece of the item that stands for the component.
    """
    due = overdue.group_by(SERIES).len("due")
    lines = (
        orders.filter(pl.col("action") == "replace", pl.col("part_id").is_not_null())
        .join(due, on=SERIES)
        .with_columns(fitted=pl.struct("unit_id", "date", "position").n_unique().over(SERIES))
    )
    pieces = pl.col("quantity").fill_null(1).clip(0).sum() * (pl.col("due") / pl.col("fitted")).first()
    named = lines.group_by(*PART, "component").agg(pieces=pieces.round(6))
    stands_for = pl.col("source").is_in(["replacements", "failures"]) | (pl.len().over(SERIES) == 1)
    return (
        items.join(
            named.group_by(PART).agg(pl.col("pieces").sum()), on=PART, how="left", maintain_order="left"
        )
        .join(due.join(named, on=SERIES, how="anti"), on=SERIES, how="left", maintain_order="left")
        .with_columns(planned=pl.coalesce(pl.col("pieces").round(), pl.when(stands_for).then("due"), 0.0))
        .drop("pieces", "due")
    )
