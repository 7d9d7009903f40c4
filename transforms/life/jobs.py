"""Order lines gathered into jobs: all the work on one unit on one day."""

import polars as pl

from transforms.life.rules import changes
from transforms.money import sum_known
from transforms.names import UNIT

_CORRECTIVE = pl.col("kind") == "corrective"
_MAINTENANCE = pl.col("kind") != "other"


def jobs_of(orders: pl.DataFrame) -> pl.DataFrame:
    """One row per unit, day and age, in the orders' order.

    `cost` and `labor` are of corrective and preventive work; `repair_cost`, `repair_labor` and
    `repair_down` of corrective work alone; `down` of all kinds. Downtime is in hours that no earlier
    job of the unit has counted, and NULL where it is unknown.
    """
    open_for = (pl.col("closed_date") - pl.col("date")).dt.total_days() * 24.0
    hours = pl.coalesce("downtime_hours", pl.when(open_for >= 0).then(open_for))
    labor = (pl.col("labor_hours") * 1e6).round()  # whole numbers add alike in any order
    new_unit = changes(*UNIT)
    lines = orders.select(
        job=(new_unit | changes("date", "age")).cum_sum().set_sorted(),
        is_failure=_CORRECTIVE,
        is_maintenance=_MAINTENANCE,
        cost=pl.when(_MAINTENANCE).then("total_cost"),
        repair_cost=pl.when(_CORRECTIVE).then("total_cost"),
        labor=pl.when(_MAINTENANCE).then(labor),
        repair_labor=pl.when(_CORRECTIVE).then(labor),
        down=hours,
        repair_down=pl.when(_CORRECTIVE).then(hours),
    )
    totals = lines.group_by("job", maintain_order=True).agg(
        pl.col("is_failure", "is_maintenance").any(),
        *(sum_known(name).alias(name) for name in ("cost", "repair_cost", "labor", "repair_labor")),
        pl.col("down", "repair_down").max(),
    )
    heads = orders.select(*UNIT, "date", "age", unit=new_unit.cum_sum()).filter(
        lines["job"].is_first_distinct()
    )
    return heads.hstack(totals.drop("job")).with_columns(
        pl.col("cost", "repair_cost").cast(pl.Float64),
        pl.col("labor", "repair_labor") / 1e6,
        _not_yet_counted("down"),
        _not_yet_counted("repair_down"),
    )


def _not_yet_counted(name: str) -> pl.Expr:
    """Records have no time of day, so each downtime runs from the start of its day."""
    start = pl.col("date").to_physical() * 24.0
    end = start + pl.col(name)
    counted_until = end.fill_null(start).cum_max().shift().over("unit")
    return (pl.col(name) - (counted_until - start).clip(0).fill_null(0)).clip(0).alias(name)
