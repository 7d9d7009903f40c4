"""Order lines gathered into jobs: all the work on one unit on one day."""

import numpy as np
import polars as pl

from models.life.arrays import Flags, Floats, Ints, floats
from transforms.frames import changes, float_column
from warehouse.tables.names import UNIT

_LONGEST_HOURS = 1e6
_UNITS_APART = 2**36  # seconds, more than any span of dates


def hours_down() -> pl.Expr:
    """A line's downtime, else its days until closed × 24."""
    open_for = (pl.col("closed_date") - pl.col("date")).dt.total_days()
    return pl.coalesce("downtime_hours", pl.when(open_for >= 0).then(open_for * 24.0))


def jobs_of(orders: pl.DataFrame) -> pl.DataFrame:
    """One row per unit, day and age, in the orders' order.

    `cost` and `labor` are of corrective and preventive work; `repair_cost`, `repair_labor` and
    `repair_down` of corrective work alone; `down` of all kinds. Downtime is in hours that no earlier
    job of the unit has counted. An unknown figure is NULL.
    """
    marks = orders.select(unit=changes(*UNIT), day=changes("date", "age"), hours=hours_down())
    first = np.flatnonzero((marks["unit"] | marks["day"]).to_numpy())
    is_repair, is_maintenance = (
        (orders["kind"] == "corrective").to_numpy(),
        (orders["kind"] != "other").to_numpy(),
    )
    jobs = orders.select(*UNIT, "date", "age")[first]
    figures = {
        "is_failure": np.logical_or.reduceat(is_repair, first),
        "is_maintenance": np.logical_or.reduceat(is_maintenance, first),
    }
    for name, column in (("cost", "total_cost"), ("labor", "labor_hours")):
        millionths = np.rint(float_column(orders, column) * 1e6)  # whole numbers add alike in any order
        figures[name] = _sums(millionths, is_maintenance, first) / 1e6
        figures[f"repair_{name}"] = _sums(millionths, is_repair, first) / 1e6
    hours, days = float_column(marks, "hours"), np.nan_to_num(float_column(jobs, "date")).astype(np.int64)
    start = np.cumsum(marks["unit"].to_numpy()[first]) * _UNITS_APART + days * 86_400
    figures["down"] = _not_yet_counted(start, np.fmax.reduceat(hours, first))
    figures["repair_down"] = _not_yet_counted(
        start, np.fmax.reduceat(np.where(is_repair, hours, np.nan), first)
    )
    return jobs.hstack(pl.DataFrame(figures, nan_to_null=True))


def _sums(values: Floats, counted: Flags, first: Ints) -> Floats:
    known = counted & ~np.isnan(values)
    return np.where(
        np.logical_or.reduceat(known, first), np.add.reduceat(np.where(known, values, 0), first), np.nan
    )


def _not_yet_counted(start: Ints, hours: Floats) -> Floats:
    """Records have no time of day, so each downtime runs from the start of its day."""
    end = start + np.rint(np.nan_to_num(hours).clip(max=_LONGEST_HOURS) * 3600).astype(np.int64)
    counted_until = np.append(0, np.maximum.accumulate(end))[:-1]
    return floats(hours - (counted_until - start).clip(min=0) / 3600).clip(min=0)
