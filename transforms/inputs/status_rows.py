"""Orders that have a row for each change of their status."""

import polars as pl

STEP = " step"  # a working column: the status as it is written
_PROGRESS = {"open": 0, "done": 1, "cancelled": 2}


def is_status_history(rows: pl.DataFrame) -> bool:
    """Whether most orders have an open row and one of another status, and those are not tasks
    of their own.
    """
    are_tasks = (pl.col("work").n_unique() > 1) & (
        pl.col("cost").n_unique() > 2 - (pl.col("cost") != 0).all()
    )
    is_repeated = pl.col("work").n_unique() < pl.len()
    orders = rows.group_by("order").agg(
        (pl.col(STEP).n_unique() > 1) & pl.col("is_open").any() & (is_repeated | ~are_tasks)
    )
    return 2 * orders[STEP].sum() > max(orders.height, 2)


def as_it_stands(rows: pl.DataFrame) -> pl.DataFrame:
    """Each order's latest rows that have a cost, on its first day and with its last status."""
    order = [pl.col("order_id").fill_null(pl.format("\0{}", " place of row")), pl.col("unit_id")]
    costs = [pl.col(name) != 0 for name in ("total_cost", "parts_cost", "labor_cost") if name in rows]
    progress = pl.col("status").replace_strict(_PROGRESS, return_dtype=pl.Int8)
    ranked = rows.with_row_index(" place of row").sort("date", progress, " place of row")
    ranked = ranked.with_columns(
        pl.struct(order).hash().alias(" order"), pl.struct("date", STEP).hash().alias(STEP)
    )
    has_cost = pl.any_horizontal(*costs, pl.lit(False)).fill_null(False)
    latest = pl.coalesce(pl.when(has_cost).then(STEP).forward_fill().last(), pl.col(STEP).last()).over(
        " order"
    )
    facts = (name for name in ("closed_date", "meter", "labor_hours", "downtime_hours") if name in rows)
    same = [
        name for name in rows.columns if name in ("description", "component", "part_id") or "_cost" in name
    ]
    is_alone = pl.len().over(" order", STEP) == 1
    return (
        ranked.with_columns(
            pl.col("date").first().over(" order"),
            pl.col("status").last().over(" order"),
            *(
                pl.coalesce(name, pl.when(is_alone).then(pl.col(name).drop_nulls().last().over(" order")))
                for name in facts
            ),
        )
        .filter(pl.col(STEP) == latest, pl.struct(" order", STEP, *same).is_last_distinct())
        .sort(" place of row")
        .select(rows.columns)
        .drop(STEP)
    )
