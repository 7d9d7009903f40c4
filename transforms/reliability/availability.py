"""The table of downtime and operational availability."""

import numpy as np
import polars as pl

from models.distributions import Floats
from models.reliability.downtime import availability, downtimes
from models.reliability.estimates import ProcessFit, columns
from models.reliability.segments import first_that
from models.units import DAYS_PER_YEAR
from transforms.reliability.series import Batch, numbers

_OF_THE_FIT = ("shape", "shape_lower", "shape_upper", "scale", "scale_lower", "scale_upper", "fit")


@np.errstate(divide="ignore")
def availability_table(batch: Batch, constant: ProcessFit[Floats]) -> pl.DataFrame:
    """On an hour meter the time up is operating time, as in the paper. Other clocks go by the calendar."""
    hours, size = numbers(batch.failures["downtime_hours"]), batch.tested.size
    known = hours >= 0
    if (rate := constant.rate) is None or not known.any():
        return pl.DataFrame()
    down, clock = downtimes(batch.tested.series[known], hours[known], size), batch.keys["clock"].to_numpy()
    by_usage = (
        24 * DAYS_PER_YEAR / np.where(batch.number("annual_usage") > 0, batch.number("annual_usage"), np.nan)
    )
    clock_hours = np.select([clock == "hours", clock == "days"], [1.0, 24.0], by_usage)
    shares = availability(rate, down.mdt, clock_hours, clock != "hours")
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
        basis=np.where(clock == "hours", "operating", "calendar").astype(object),
        availability=np.where(has_fit, shares.value, np.nan),
        availability_lower=shares.lower,
        availability_upper=shares.upper,
        reason=reason,
    ).filter(pl.col("repairs") > 0)
