"""The past use of a part that has given way to another counts as that one's, which is what will be needed."""

import polars as pl

from warehouse.tables.changes import UNNAMED_PART
from warehouse.tables.names import SERIES


def under_bought_parts(
    orders: pl.DataFrame, issues: pl.DataFrame, parts: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`parts` is `work.part_numbers`. The store's issues name no component, so they follow only a part that
    is used for no other.
    """
    is_named = (pl.col("part_id") != UNNAMED_PART) & (pl.col("successor") != UNNAMED_PART)
    if (moves := parts.filter(is_named).select(*SERIES, "part_id", "successor")).is_empty():
        return orders, issues
    present = dict(orders.select("typed_part", "part_id").drop_nulls().unique().rows())
    moves, part = moves.with_columns(pl.col("successor").replace(present)), ["fleet", "part_id"]
    uses = orders.drop_nulls("component").group_by(part).agg(pl.col("component").n_unique())
    alone = moves.join(uses.filter(component=1), on=part, how="semi").drop("component")
    return _moved(orders, moves), _moved(issues, alone).sort(*part, "date", maintain_order=True)


def _moved(rows: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """The old part's price says nothing of the new one's."""
    rows = rows.join(moves, on=moves.drop("successor").columns, how="left", maintain_order="left")
    costs = pl.when(pl.col("successor").is_null()).then(pl.col("^(parts|total)_cost$")).name.keep()
    return rows.with_columns(costs, part_id=pl.coalesce("successor", "part_id")).drop("successor")
