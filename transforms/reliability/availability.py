"""The table of downtime and operational availability."""

import numpy as np
import polars as pl

from models.distributions import Floats
from models.reliability.downtime import availability, downtimes
from models.reliability.estimates import ProcessFit, columns
from models.reliability.segments import first_that
from models.units import DAYS_PER_YEAR
from transforms.money import exact_sum
from transforms.reliability.series import Batch, numbers
from warehouse.tables.names import ALL

_OF_THE_FIT = ("shape", "shape_lower", "shape_upper", "scale", "scale_lower", "scale_upper", "fit")


@np.errstate(divide="ignore")
def availability_table(batch: Batch, constant: ProcessFit[Floats]) -> pl.DataFrame:
    """Availability goes by the calendar.

    The paper's counts only operating time as up, and needs an hour meter.
    """
    hours, size = numbers(batch.failures["downtime_hours"]), batch.tested.size
    known = hours >= 0
    if (rate := constant.rate) is None or not known.any():
        return pl.DataFrame()
    down, clock = downtimes(batch.tested.series[known], hours[known], size), batch.keys["clock"].to_numpy()
    by_usage = (
        24 * DAYS_PER_YEAR / np.where(batch.number("annual_usage") > 0, batch.number("annual_usage"), np.nan)
    )
    clock_hours = np.where(clock == "days", 24.0, by_usage)
    other = np.where(batch.keys["component"].to_numpy() == ALL, np.nan_to_num(batch.number("other_down")), 0)
    shares = availability(rate, down.mdt, clock_hours, other)
    operating = np.where(clock == "hours", 1 / (1 + rate.value * down.mdt.value), np.nan)
    chosen = np.argmax([fit.is_selected for fit in down.fits], axis=0)
    has_fit, fits = (
        np.any([fit.is_selected for fit in down.fits], axis=0),
        [columns(fit) for fit in down.fits],
    )
    reason = first_that(
        size,
        (np.isnan(rate.value), "No usage was watched."),
        (np.isnan(clock_hours), "Usage cannot be turned into hours: set `annual_usage`."),
        (np.isnan(shares.value), "The downtimes overlap, and add up to more than the time watched."),
        (~has_fit, "Every downtime is 0, as when orders close on the day they open: give `downtime_hours`."),
        (down.repairs < 2, "One downtime gives no interval."),
    )
    return batch.table(
        **columns(down),
        **{name: np.choose(chosen, [fit[name] for fit in fits]) for name in _OF_THE_FIT},
        mtbm=1 / rate.value,
        mtbm_lower=1 / rate.upper,
        mtbm_upper=1 / rate.lower,
        distribution=np.array([fit.name for fit in down.fits] + [None])[np.where(has_fit, chosen, -1)],
        basis=np.full(size, "calendar", dtype=object),
        operating_availability=np.where(has_fit, operating, np.nan),
        availability=np.where(has_fit, shares.value, np.nan),
        availability_lower=shares.lower,
        availability_upper=shares.upper,
        reason=reason,
    ).filter(pl.col("repairs") > 0)


def with_other_downtime(fleets: pl.DataFrame, orders: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Adds `other_down`: the share of the time that a unit was down for work that is no repair."""
    hours = (
        orders.filter(pl.col("kind") != "corrective").group_by("fleet").agg(hours=exact_sum("net_downtime"))
    )
    days = units.group_by("fleet").agg(
        days=((pl.col("watched_until") - pl.col("watched_from")).dt.total_days() + 1).sum()
    )
    shares = hours.join(days, on="fleet").select(
        "fleet", other_down=(pl.col("hours") / 24 / pl.col("days")).fill_nan(None)
    )
    return fleets.join(shares, on="fleet", how="left", maintain_order="left")
