"""How a workshop and a store write things down. None of it changes what truly happened."""

import polars as pl

_EVERY = 60  # of the lines that could show a habit


def with_returns_and_parents(orders: pl.DataFrame) -> pl.DataFrame:
    """Some parts are drawn twice and one comes back days later. Some jobs have a parent that sums them."""
    lines = orders.with_columns(parent_order_id=pl.lit(None, pl.String))
    is_settled = pl.col("date") < pl.col("date").max().over("unit_id") - pl.duration(days=30)
    repairs = lines.filter(is_settled, kind="corrective")
    drawn = repairs.drop_nulls("part_id").gather_every(_EVERY)
    returned = drawn.with_columns(
        pl.col("date") + pl.duration(days=3),
        -pl.col("quantity"),
        -pl.col("parts_cost"),
        pl.lit(None, orders.schema["meter"]).alias("meter"),
        description=pl.lit("Returned unused", orders.schema["description"]),
    )
    tasks = repairs.filter(pl.col("order_id").is_unique()).gather_every(_EVERY)
    parents = tasks.with_columns(pl.format("{}P", "order_id").alias("order_id"))
    is_task = pl.col("order_id").is_in(tasks["order_id"].implode())
    lines = lines.with_columns(parent_order_id=pl.when(is_task).then(pl.format("{}P", "order_id")))
    return pl.concat([lines, drawn, returned, parents]).sort("date", maintain_order=True)


def with_receipts(issues: pl.DataFrame) -> pl.DataFrame:
    receipts = issues.gather_every(10).with_columns(pl.col("quantity") * 10, movement=pl.lit("Receipt"))
    return pl.concat([issues.with_columns(movement=pl.lit("Issue")), receipts]).sort(
        "date", maintain_order=True
    )


def on_shelves(parts: pl.DataFrame) -> pl.DataFrame:
    """A large stock lies on two shelves."""
    moved = pl.when(pl.col("on_hand") >= 10).then(pl.col("on_hand") // 3).otherwise(0)
    first = parts.with_columns(pl.col("on_hand") - moved, shelf=pl.lit("A1"))
    second = parts.with_columns(on_hand=moved, shelf=pl.lit("B2")).filter(pl.col("on_hand") > 0)
    return pl.concat([first, second])
