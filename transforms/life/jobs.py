"""Order lines gathered into jobs: all the work on one unit on one day."""

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints
from models.timeline.downtime import not_yet_counted
from transforms.frames import changes, float_column
from transforms.timeline.downtime import hours_down
from warehouse.tables.names import UNIT


def jobs_of(orders: pl.DataFrame) -> pl.DataFrame:
    """One row per unit, day and age, in the orders' order.

    `labor` is of corrective and preventive work; `repair_labor` and
    `repair_down` of corrective work alone; `down` of all kinds. Downtime is in hours that no earlier
    job of the unit has counted. An unknown figure is NULL.
    """
    marks = orders.select(unit=changes(*UNIT), day=changes("date", "age"), hours=hours_down())
    first = np.flatnonzero((marks["unit"] | marks["day"]).to_numpy())
    is_repair, is_maintenance = (
        (orders["kind"] == "corrective").to_numpy(),
        (orders["kind"] != "other").to_numpy(),
    )
    is_work = ~orders["is_credit"].fill_null(False).to_numpy()
    jobs = orders.select(*UNIT, "date", "age")[first]
    figures = {
        "is_failure": np.logical_or.reduceat(is_repair & is_work, first),
        "is_maintenance": np.logical_or.reduceat(is_maintenance, first),
    }
    millionths = np.rint(float_column(orders, "labor_hours") * 1e6)  # whole numbers add alike in any order
    figures["labor"] = _sums(millionths, is_maintenance, first) / 1e6
    figures["repair_labor"] = _sums(millionths, is_repair, first) / 1e6
    hours, days = float_column(marks, "hours"), np.nan_to_num(float_column(jobs, "date")).astype(np.int64)
    unit = np.cumsum(marks["unit"].to_numpy()[first])
    figures["down"] = not_yet_counted(unit, days, np.fmax.reduceat(hours, first))
    figures["repair_down"] = not_yet_counted(
        unit, days, np.fmax.reduceat(np.where(is_repair, hours, np.nan), first)
    )
    return jobs.hstack(pl.DataFrame(figures, nan_to_null=True))


def _sums(values: Floats, counted: Flags, first: Ints) -> Floats:
    known = counted & ~np.isnan(values)
    return np.where(
        np.logical_or.reduceat(known, first), np.add.reduceat(np.where(known, values, 0), first), np.nan
    )
