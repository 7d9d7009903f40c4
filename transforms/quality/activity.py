"""How much work each unit had, and when. A visit is a unit's work on one day."""

import polars as pl

from warehouse.tables.names import UNIT


def visits(orders: pl.DataFrame) -> pl.DataFrame:
    """The dated lines of `work.orders`, whose order keeps a visit's lines together, as one row a visit.

    A credit is no visit.
    """
    is_new = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in (*UNIT, "date"))
    preventive = (pl.col("kind") == "preventive").cast(pl.Int64)
    starts = (
        orders.lazy()
        .filter(pl.col("date").is_not_null(), pl.col("is_credit").ne_missing(True))
        .select(
            *UNIT,
            "date",
            is_new=is_new,
            lines=pl.len() - pl.int_range(pl.len()),
            preventive=preventive.cum_sum(reverse=True),
        )
        .filter("is_new")
    )
    left = pl.col("lines", "preventive")  # counted from here to the end, so neighbours differ by one visit's
    return starts.select(*UNIT, "date", left - left.shift(-1, fill_value=0)).collect()


def unit_activity(units: pl.DataFrame, visits: pl.DataFrame) -> pl.DataFrame:
    """Each dated unit of `results.fleet_units`, with its lines, visits and preventive visits."""
    counts = visits.group_by(UNIT).agg(
        pl.sum("lines"), visits=pl.len().cast(pl.Int64), preventive=(pl.col("preventive") > 0).sum()
    )
    dated = units.filter(pl.col("watched_until").is_not_null())
    return dated.join(counts, on=UNIT, how="left").with_columns(
        pl.col("lines", "visits", "preventive").fill_null(0)
    )
