"""Buying, replacing, keeping and giving up units."""

import polars as pl

from transforms.money import exact_sum
from warehouse.tables.plan import UNIT_ACTIONS

_IDLE = "It is hardly used, so no plan renews it. Give it up unless it is needed as a reserve."
_HELD_BACK = "The limits on buying leave no room for it within `horizon_years`."
_ORDERED = "In their turn, replace the units that are now on order by the plan, and not as now."
_VALUES = ("present_value", "saving", "error")


def unit_actions(places: pl.DataFrame, plan: pl.DataFrame) -> pl.DataFrame:
    """A unit's row has its own replacement's cost and date, and the savings of its successors too."""
    key = ["fleet", "place"]
    first = plan.filter(generation=1).select(*key, "date", "reason", cost="price", is_bought=True)
    ordered = (
        places.filter("is_ordered")
        .group_by("fleet", maintain_order=True)
        .agg(*(exact_sum(name).alias(name) for name in _VALUES))
    )
    ordered = ordered.filter(pl.col("present_value").abs() >= 0.005).with_columns(
        action=pl.lit("renew_ordered"), cost=0.0, reason=pl.lit(_ORDERED)
    )
    rows = places.filter(~pl.col("is_ordered")).join(first, on=key, how="left", maintain_order="left")
    is_bought, is_sold = pl.col("is_bought").fill_null(False), pl.col("is_sold")
    is_empty, usual = pl.col("is_empty"), pl.col("usual_date").dt.year()
    worth_keeping = pl.concat_str(
        pl.lit("It is worth keeping beyond `horizon_years`."),
        pl.format("As now it would go in {}.", usual),
        separator=" ",
        ignore_nulls=True,
    )
    bought = rows.filter(is_bought).with_columns(
        action=pl.when(is_empty).then(pl.lit("add_unit")).otherwise(pl.lit("replace_unit"))
    )
    kept = rows.filter(~is_bought, ~is_sold, pl.col("present_value").abs() >= 0.005).with_columns(
        action=pl.when(is_empty).then(pl.lit("add_unit")).otherwise(pl.lit("keep_unit")),
        cost=0.0,
        reason=pl.when("is_held_back").then(pl.lit(_HELD_BACK)).otherwise(worth_keeping),
    )
    sold = rows.filter(is_sold).with_columns(
        pl.when(~is_bought, pl.col("present_value").abs() >= 0.005).then(pl.col(_VALUES)).name.keep(),
        action=pl.lit("sell_unit"),
        date="sold_on",
        cost=0.0,
        reason=pl.lit("It leaves for `planned_units`."),
    )
    idle = rows.filter("is_idle", ~is_sold).with_columns(
        pl.when(False).then(pl.col(_VALUES)).name.keep(),
        action=pl.lit("give_up_unit"),
        cost=0.0,
        reason=pl.lit(_IDLE),
    )
    actions = pl.concat([bought, kept, sold, idle, ordered], how="diagonal_relaxed")
    return actions.select(name for name in UNIT_ACTIONS.names if name in actions)
