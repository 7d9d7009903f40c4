"""The past use of a part that has given way to another counts as that one's, which is what will be needed."""

import polars as pl

from warehouse.tables.names import SERIES


def under_bought_parts(
    orders: pl.DataFrame, issues: pl.DataFrame, parts: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`parts` is `work.part_numbers`. The store's issues name no component, so they follow only a part that
    is used for no other.
    """
    bought = parts.filter("is_bought").select(*SERIES, successor="part_id")
    if (moves := parts.filter("has_given_way").select(*SERIES, "part_id").join(bought, on=SERIES)).is_empty():
        return orders, issues
    # A successor in the parts list has taken both numbers over already.
    known = orders.select("fleet", successor="part_id").unique()
    moves, part = moves.join(known, on=["fleet", "successor"], how="semi"), ["fleet", "part_id"]
    uses = orders.drop_nulls("component").group_by(part).agg(pl.col("component").n_unique())
    alone = moves.join(uses.filter(component=1), on=part, how="semi").drop("component")
    return _moved(orders, moves), _moved(issues, alone).sort(*part, "date", maintain_order=True)


def _moved(rows: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """The old part's price says nothing of the new one's."""
    rows = rows.join(moves, on=moves.drop("successor").columns, how="left", maintain_order="left")
    costs = pl.when(pl.col("successor").is_null()).then(pl.col("^(parts|total)_cost$")).name.keep()
    return rows.with_columns(costs, part_id=pl.coalesce("successor", "part_id")).drop("successor")
