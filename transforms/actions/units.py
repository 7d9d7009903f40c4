"""Buying, replacing and selling units."""

import polars as pl

from transforms.money import sum_known
from warehouse.tables.names import UNIT


def unit_actions(plan: pl.DataFrame, sales: pl.DataFrame) -> list[pl.DataFrame]:
    """A unit's row has its own replacement's cost and date, and the savings of its successors too."""
    plan = plan.sort("fleet", "unit_id", "generation", "year", "rank")
    exact = pl.col("saving").cast(pl.Decimal(38, 6))
    savings = plan.group_by(UNIT).agg(sum_known(exact).cast(float), later=pl.len() - 1)
    successors = pl.when(pl.col("later") > 0, pl.col("saving").is_not_null()).then(
        pl.lit("The saving includes that of its successors.")
    )
    is_added = pl.col("unit_id").is_null()
    bought = (
        plan.filter(generation=1)
        .drop("saving")
        .join(savings, on=UNIT, how="left", maintain_order="left")
        .select(
            *UNIT,
            "saving",
            "date",
            action=pl.when(is_added).then(pl.lit("add_unit")).otherwise(pl.lit("replace_unit")),
            cost="price",
            reason=pl.concat_str("reason", successors, separator=" ", ignore_nulls=True),
        )
    )
    sold = sales.select(
        *UNIT, "date", action=pl.lit("sell_unit"), cost=0.0, reason=pl.lit("It leaves for `planned_units`.")
    )
    return [bought, sold]
