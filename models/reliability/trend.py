"""The classical tests for a trend. Each looks within windows, so units that differ do not mislead it."""

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability.estimates import TrendTest, two_sided
from models.reliability.records import Histories
from models.reliability.segments import Flags, Texts, first_that, total

_NO_FAILURES = "There is no failure to test, other than any that ends a unit's record."


def leaning(rise: Floats) -> Texts:
    return first_that(len(rise), (rise > 0, "worsening"), (rise < 0, "improving"))


def complete_gaps(records: Histories) -> Flags:
    """Whether the gap before each failure was seen whole, which the first in a late window was not."""
    return np.asarray(~records.is_first | (records.start == 0)[records.window])


@np.errstate(divide="ignore", invalid="ignore")
def laplace(records: Histories) -> TrendTest[Floats]:
    records = records.without_closing_failures()
    series, size, count = records.window_series, records.size, records.window_failures
    middle = total(series, count * (records.start + records.end) / 2, size)
    variance = total(series, count * (records.end - records.start) ** 2 / 12, size)
    excess = total(records.series, records.age, size) - middle
    score = np.where(variance > 0, excess / np.sqrt(variance), np.nan)
    return TrendTest(score, two_sided(score), leaning(score), first_that(size, (variance == 0, _NO_FAILURES)))


@np.errstate(divide="ignore", invalid="ignore")
def mil_hdbk_189(records: Histories) -> TrendTest[Floats]:
    records = records.without_closing_failures()
    records = records.watching(records.end > records.start)
    width, since = (records.end - records.start)[records.window], records.age - records.start[records.window]
    step = np.minimum(records.resolution[records.series], width)
    since = np.where(since > step / 1e6, since, step / 2)
    count = np.where(records.failures > 0, records.failures, np.nan)
    half = total(records.series, np.log(width / since), records.size) + 0 * count
    p_value = np.minimum(2 * np.minimum(special.gammainc(count, half), special.gammaincc(count, half)), 1)
    reason = first_that(records.size, (np.isnan(count), _NO_FAILURES))
    return TrendTest(2 * half, p_value, leaning(count - half), reason)


@np.errstate(divide="ignore", invalid="ignore")
def lewis_robinson(records: Histories) -> TrendTest[Floats]:
    plain, size = laplace(records).statistic, records.size
    records = records.without_closing_failures()
    whole = complete_gaps(records)
    series, gaps = records.series[whole], (records.age - records.previous)[whole]
    count = np.bincount(series, minlength=size)
    mean = total(series, gaps, size) / count
    variation = np.sqrt(total(series, (gaps - mean[series]) ** 2, size) / (count - 1)) / mean
    score = np.where((count >= 3) & (variation > 1e-9), plain / variation, np.nan)
    reason = first_that(
        size,
        (count < 3, "It needs three whole gaps between failures."),
        (np.isnan(score), "All gaps are equal."),
    )
    return TrendTest(score, two_sided(score), leaning(score), reason)
