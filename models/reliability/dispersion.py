"""Whether a unit's failures come at random, in bursts or regularly, whatever its own rate is."""

from dataclasses import dataclass

import numpy as np

from models.distributions import Floats
from models.reliability.estimates import two_sided
from models.reliability.loglinear import Axis
from models.reliability.records import Histories
from models.reliability.segments import greatest, shifted, total

_EVIDENCE = 0.1  # two-sided, so bursts are allowed for at a one-sided 5%


@dataclass(frozen=True, slots=True)
class Dispersion:
    """`ratio` is about the squared coefficient of variation of the gaps. `allowance` multiplies variances."""

    ratio: Floats
    p_value: Floats
    allowance: Floats


@np.errstate(all="ignore")
def dispersion(records: Histories, axis: Axis, slope: Floats, y: Floats) -> Dispersion:
    """Greenwood's statistic, pooled over windows, for failures at `y` on a fitted axis.

    Given their number, a Poisson process puts a window's failures uniformly on the scale of its mean
    function. The sum of their squared spacings then has a known mean and variance.
    """
    window, series, size = records.window, records.window_series, records.size
    rate = np.where(np.abs(slope) > 1e-9, slope, 1e-9)[series]
    fall, below = -np.abs(rate), y - axis.high[window]
    place = np.expm1(fall[window] * (below + axis.width[window])) / np.expm1(fall * axis.width)[window]
    place = np.clip(place * np.exp(np.maximum(rate, 0)[window] * below), 0, 1)
    squares = total(window, (place - shifted(place, records.is_first, 0.0)) ** 2, len(series))
    last = greatest(window, np.nan_to_num(place), len(series), 0.0)
    count = records.window_failures - (last > 1 - 1e-9)  # a failure that ends its window is no free draw
    count = np.where(axis.width > 0, count, 0).astype(float)
    excess = np.where(count > 0, (count + 2) * ((count + 1) * (squares + (1 - last) ** 2) - 1), 0.0)
    variance = total(series, 4 * count * (count + 1) ** 2 / ((count + 3) * (count + 4)), size)
    spacings = total(series, count, size)
    ratio = np.where(spacings >= 5, np.maximum(total(series, excess, size) / spacings, 1e-9), np.nan)
    p_value = two_sided(np.log(ratio) * spacings / np.sqrt(variance))
    return Dispersion(ratio, p_value, np.where((p_value < _EVIDENCE) & (ratio > 1), ratio, 1.0))
