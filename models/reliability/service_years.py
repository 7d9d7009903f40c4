"""Failures by year of service, and the rules of thumb that replace a component once they are too many."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from models.distributions import Floats
from models.reliability import selection as models
from models.reliability.estimates import Z95, Estimate, ProcessFit
from models.reliability.process import Process
from models.reliability.segments import Ints


def yearly_failures(process: Process, annual_usage: float, years: int) -> Floats:
    """Failures per unit in each year of service from new: M(i·usage) − M((i − 1)·usage)."""
    if not 0 < annual_usage < np.inf or years < 1:
        raise ValueError("`annual_usage` and `years` must be positive")
    ages = annual_usage * np.arange(years + 1)
    return process.expected(ages[:-1], ages[1:])


def replacement_year(yearly: ArrayLike, threshold: float) -> int | None:
    """The first year whose figure reaches the threshold, or None.

    It is None also when the first year does: a new one would be no better.
    """
    reached = np.asarray(yearly) >= threshold
    return int(reached.argmax()) + 1 if reached.any() and not reached[0] else None


@np.errstate(all="ignore")
def with_intervals(
    fits: tuple[ProcessFit[Floats], ...],
    model: Ints,
    series: Ints,
    start: Floats,
    end: Floats,
    failures: Floats,
) -> Estimate[Floats]:
    """Intervals for the expected failures between ages, by each row's `model`. Renewal processes get none."""
    constant, power, linear = fits[:3]
    assert constant.rate is not None
    assert power.shape is not None
    shape = power.shape.value[series]
    ratio = (start / end) ** shape
    mean_log = np.log(end) - special.xlogy(ratio, start / end) / (1 - ratio) - 1 / shape
    levers = (
        shape * (mean_log - np.log(np.asarray(power.pivot_age)[series])),
        (start + end) / 2 - np.asarray(linear.pivot_age)[series],
    )
    on_power, on_linear = (
        np.asarray(fit.level_variance)[series] + lever**2 * np.asarray(fit.trend_variance)[series]
        for fit, lever in zip((power, linear), levers, strict=True)
    )
    variance = np.select(
        [model == models.POWER_LAW, model == models.LOG_LINEAR], [on_power, on_linear], np.nan
    )
    lower, upper = (
        np.where(
            model == models.HPP, bound[series] * (end - start), failures * np.exp(side * np.sqrt(variance))
        )
        for bound, side in ((constant.rate.lower, -Z95), (constant.rate.upper, Z95))
    )
    return Estimate(failures, lower, upper)
