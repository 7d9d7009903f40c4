"""The one test that decides whether a series has a trend."""

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability import trend
from models.reliability.estimates import TrendTest, two_sided
from models.reliability.frailty import FrailtyFit
from models.reliability.loglinear import lifted
from models.reliability.records import Histories
from models.reliability.segments import Flags, first_that, total

FEWEST_FAILURES = 5


@np.errstate(all="ignore")
def likelihood_ratio(records: Histories, mixed: list[FrailtyFit], allowance: Floats) -> TrendTest[Floats]:
    """The better of the two curves against a constant rate, all three with gamma frailty."""
    flat, power, linear = mixed
    is_power = ~(linear.log_likelihood > power.log_likelihood) & np.isfinite(power.log_likelihood)
    gain = np.where(is_power, power.log_likelihood, linear.log_likelihood) - flat.log_likelihood
    few = records.failures < FEWEST_FAILURES
    statistic = np.where(few, np.nan, 2 * np.maximum(gain, 0) / allowance)
    reason = first_that(
        records.size,
        (few, f"It needs {FEWEST_FAILURES} failures."),
        (np.isnan(statistic), "No trend could be fitted."),
    )
    rise = np.where(is_power, power.slope - 1, linear.slope) + 0 * statistic
    # The ratio runs high with few failures, and where it rests on comparing a few units that differ.
    widths = (records.end - records.start) / records.oldest[records.window_series]
    within = total(records.window_series, records.window_failures * widths**2 / 12, records.size)
    between = np.nan_to_num(np.clip(1 - within * linear.slope_variance, 0, 1)) * (flat.frailty > 0)
    bartlett = 1 + 1 / records.failures + 3 * between / records.units
    p_value = _either(np.sqrt(statistic / bartlett), _agreement(lifted(records)))
    return TrendTest(statistic, p_value, trend.leaning(rise), reason)


@np.errstate(all="ignore")
def decide(records: Histories, ratio: TrendTest[Floats], allowance: Floats) -> tuple[Floats, Floats, Flags]:
    """The likelihood decides, unless so many records end at a failure that the exposure is in doubt.

    Returns the p-value, the sign of the trend, and whether the tests within windows decided instead.
    """
    p_value, rise = ratio.p_value, np.where(ratio.direction == "worsening", 1.0, -1.0)
    is_closing = records.ends_at_failure[records.window] & (records.age >= records.end[records.window])
    is_within = total(records.series, is_closing, records.size) > np.sqrt(records.failures) / 4
    if is_within.any():
        laplace, handbook = trend.laplace(records).statistic, trend.mil_hdbk_189(records)
        other = -special.ndtri(handbook.p_value / 2) * np.where(handbook.direction == "worsening", 1, -1)
        score = np.where(np.abs(other) > np.abs(laplace), other, laplace) / np.sqrt(allowance)
        tested = records.without_closing_failures().failures
        within = np.where(tested >= FEWEST_FAILURES, _either(score, np.sqrt(3) / 2), np.nan)
        p_value, rise = np.where(is_within, within, p_value), np.where(is_within, np.sign(score), rise)
    return p_value, rise, is_within


def _either(score: Floats, correlation: Floats | float) -> Floats:
    """A bound on the chance that either of two correlated normal scores is this large."""
    second: Floats = np.exp(-(score**2) / 2) * np.arccos(correlation) / np.pi
    return np.minimum(two_sided(score) + second, 1)


def _agreement(records: Histories) -> Floats:
    """The correlation of age and ln(age) over the failures, which is that of the two curves' scores."""
    series, size = records.series, records.size
    age, log = (
        v - (total(series, v, size) / records.failures)[series] for v in (records.age, np.log(records.age))
    )
    spreads = total(series, age * age, size) * total(series, log * log, size)
    return np.where(spreads > 0, np.clip(total(series, age * log, size) / np.sqrt(spreads), 0, 1), 1.0)
