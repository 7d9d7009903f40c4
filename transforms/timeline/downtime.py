"""How long each order kept its unit down. A unit is down once, however many orders overlap."""

import numpy as np
import polars as pl

from models.timeline.downtime import closed_in_bulk, not_yet_counted
from models.wording import counted, some_of
from transforms.findings import Finding
from transforms.frames import changes, float_column
from transforms.threads import together
from warehouse.tables.names import UNIT

_DAYS_OPEN = (pl.col("closed_date") - pl.col("date")).dt.total_days()


def hours_down() -> pl.Expr:
    """A line's downtime, else its job's days until it closed × 24."""
    return pl.coalesce("downtime_hours", pl.when(_DAYS_OPEN >= 0).then(_DAYS_OPEN * 24.0))


def without_bulk_closures(orders: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """A downtime that the system worked out from such a closing date goes with it."""
    jobs = orders.select("unit_id", "date", "closed_date").filter(_DAYS_OPEN > 7).unique()
    if jobs.is_empty():
        return orders, []
    watched = float(np.ptp(float_column(orders.select(pl.col("date").drop_nulls()), "date"))) + 1
    bulk = jobs.filter(closed_in_bulk(float_column(jobs, "date"), float_column(jobs, "closed_date"), watched))
    if bulk.is_empty():
        return orders, []
    days = bulk["closed_date"].unique().sort()
    is_bulk = (pl.col("closed_date").is_in(days.implode()) & (_DAYS_OPEN > 7)).fill_null(False)
    is_derived = is_bulk & ((pl.col("downtime_hours") - 24 * _DAYS_OPEN).abs() <= 24)
    message = (
        f"{counted(bulk.height, 'order')} were closed in bulk on {some_of(days.to_list())}, long after "
        "they were opened. "
        "Those dates say nothing of downtime, and are not used. Add `downtime_hours`."
    )
    kept = orders.with_columns(
        pl.when(~is_bulk).then("closed_date"), pl.when(~is_derived).then("downtime_hours")
    )
    return kept, [Finding("closed_in_bulk", message)]


def with_net_downtime(orders: pl.DataFrame) -> pl.DataFrame:
    """A repair gives way to earlier repairs, other work to all work. `orders` is sorted by unit and date."""
    lines = orders.select(
        unit=changes(*UNIT).cum_sum(),
        day="date",
        hours=hours_down(),
        is_repair=pl.col("kind") == "corrective",
    )
    if not lines["hours"].count():
        return orders.with_columns(net_downtime=pl.lit(None, pl.Float64))
    hours, is_repair = float_column(lines, "hours"), lines["is_repair"].to_numpy()
    unit, day = (
        lines["unit"].to_numpy().astype(np.int64),
        np.nan_to_num(float_column(lines, "day")).astype(np.int64),
    )
    net, among_repairs = together(
        lambda: not_yet_counted(unit, day, hours),
        lambda: not_yet_counted(unit, day, np.where(is_repair, hours, np.nan)),
    )
    net[is_repair] = among_repairs[is_repair]
    return orders.with_columns(net_downtime=pl.Series(net, nan_to_null=True))
