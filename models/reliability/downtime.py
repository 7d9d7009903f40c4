"""How long failures keep a unit out of use, and the availability that follows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from models.distributions import Floats
from models.reliability.estimates import Estimate, from_logs
from models.reliability.lifetimes import LifetimeFit, lifetime_fits
from models.reliability.lives import Lives
from models.reliability.segments import Ints, edges, runs, sorting, spread_out, total

_SAMPLE = 5000


@dataclass(frozen=True, slots=True)
class Downtimes:
    repairs: Floats
    mdt: Estimate[Floats]
    median_downtime: Floats
    long_downtime: Floats
    zero_share: Floats
    fits: list[LifetimeFit[Floats]]


@np.errstate(divide="ignore", invalid="ignore")
def operational_availability(mtbm: ArrayLike, mdt: ArrayLike) -> Floats:
    """MTBM / (MTBM + MDT), with both in the same unit."""
    up, down = np.asarray(mtbm, dtype=np.float64), np.asarray(mdt, dtype=np.float64)
    if (up < 0).any() or (down < 0).any():
        raise ValueError("`mtbm` and `mdt` cannot be negative")
    return 1 / (1 + down / up)


@np.errstate(all="ignore")
def downtimes(series: Ints, hours: Floats, size: int) -> Downtimes:
    bounds = edges(series, size)
    count, ordered = np.diff(bounds).astype(float), np.append(hours[sorting(hours, runs(bounds))], np.nan)
    mean = total(series, hours, size) / count
    error = np.sqrt(total(series, (hours - mean[series]) ** 2, size) / (count * (count - 1)))
    mdt = from_logs(np.log(mean), special.stdtrit(count - 1, 0.975) * error / mean)
    median, long = (ordered[bounds[:-1] + np.ceil(count * share).astype(np.intp) - 1] for share in (0.5, 0.9))
    positive = (hours > 0).nonzero()[0]
    sample = positive[spread_out(series[positive], size, _SAMPLE)]
    ones = np.ones(len(sample))
    lives = Lives(size, series[sample], np.arange(len(sample)), 0 * ones, hours[sample], ones > 0)
    return Downtimes(count, mdt, median, long, total(series, hours == 0, size) / count, lifetime_fits(lives))


@np.errstate(all="ignore")
def availability(
    rate: Estimate[Floats], mdt: Estimate[Floats], hours: Floats, other: Floats
) -> Estimate[Floats]:
    """The share of calendar time not down. So many `hours` pass in one unit of the clock.

    The share `other` is lost to other work.
    """
    load = rate.value * mdt.value / hours
    more = np.hypot(np.log(rate.upper / rate.value), np.log(mdt.upper / mdt.value))
    less = np.hypot(np.log(rate.lower / rate.value), np.log(mdt.lower / mdt.value))
    loads = np.array([load, load * np.exp(more), load * np.exp(-less)]) + other
    return Estimate(*np.where(loads[0] >= 1, np.nan, np.maximum(1 - loads, 0)))
