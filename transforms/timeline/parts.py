"""Gives each listed part, and each issue from the store, its fleet."""

import polars as pl

from warehouse.tables.names import DEFAULT_FLEET


def issues_by_fleet(issues: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """An issue with no fleet takes that of its part, if the parts list names just one."""
    listed = parts.drop_nulls("fleet").filter(pl.col("part_id").is_unique()).select("part_id", listed="fleet")
    return (
        issues.join(listed, on="part_id", how="left")
        .select(
            "part_id",
            "date",
            "quantity",
            "store",
            fleet=pl.coalesce("fleet", "listed", pl.lit(DEFAULT_FLEET)),
        )
        .sort("fleet", "part_id", "date", "quantity", "store")
    )


def settle_default(issues: pl.DataFrame, orders: pl.DataFrame, fleets: pl.Series) -> pl.DataFrame:
    """Issues that nothing places go to the one fleet whose orders use the part, or to the only fleet."""
    if DEFAULT_FLEET in fleets or DEFAULT_FLEET not in issues["fleet"]:
        return issues
    users = orders.select("part_id", user="fleet").drop_nulls().unique().filter(pl.col("part_id").is_unique())
    only = pl.lit(fleets[0] if len(fleets) == 1 else DEFAULT_FLEET)
    fleet = pl.when(fleet=DEFAULT_FLEET).then(pl.coalesce("user", only)).otherwise("fleet")
    placed = issues.join(users, on="part_id", how="left").with_columns(fleet=fleet).drop("user")
    return placed.sort("fleet", "part_id", "date", "quantity", "store")


def parts_by_fleet(
    parts: pl.DataFrame, orders: pl.DataFrame, issues: pl.DataFrame, fleets: pl.Series
) -> pl.DataFrame:
    """A part listed with no fleet goes to each fleet that used it, with that fleet's `share` of the use.

    One that was never used goes to the fleets that have its component, else to the busiest fleet.
    """
    own = parts.drop_nulls("fleet").with_columns(share=1.0, is_common=False)
    unplaced = parts.filter(pl.col("fleet").is_null()).drop("fleet")
    if unplaced.is_empty():
        return own
    lines = orders.select("fleet", "part_id", "quantity").join(issues, on="part_id", how="anti")
    use = (
        pl.concat([lines, issues.select(lines.columns)])
        .join(unplaced, on="part_id", how="semi")
        .group_by("fleet", "part_id")
        .agg(weight=pl.col("quantity").fill_null(1).clip(0).ceil().cast(pl.Int64).sum().clip(1))
    )
    idle = unplaced.join(use, on="part_id", how="anti").select("part_id", "component")
    busy = pl.concat([fleets, orders["fleet"], issues["fleet"]]).value_counts().sort("count", "fleet")
    busiest = pl.lit(busy["fleet"][-1] if busy.height else DEFAULT_FLEET)
    by_component = idle.join(orders.select("fleet", "component").unique(), on="component", how="left").select(
        pl.coalesce("fleet", busiest), "part_id", weight=pl.lit(1, pl.Int64)
    )
    shared = (
        pl.concat([use, by_component])
        .join(own, on=["fleet", "part_id"], how="anti")
        .select("fleet", "part_id", share=pl.col("weight") / pl.col("weight").sum().over("part_id"))
        .join(unplaced.with_columns(is_common=True), on="part_id")
    )
    return pl.concat([own, shared.select(own.columns)])
