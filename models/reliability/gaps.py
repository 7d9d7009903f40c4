"""Models of the gaps between failures: the Weibull renewal process, and Kijima's imperfect repair.

After a failure at age t a unit behaves as one of age q·t (Kijima's first model). At q = 0 that is a renewal
process and at q = 1 the power law, so one likelihood compares all three. It allows for gamma frailty.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability.estimates import Z95, ProcessFit, from_logs, only_where, two_sided
from models.reliability.frailty import FrailtyFit, fit_frailty, frailty_variance
from models.reliability.loglinear import Axis, fit_loglinear, flat_axis, lifted, log_axis
from models.reliability.records import Histories
from models.reliability.segments import Flags, Ints, edges, first_that, greatest, total
from models.reliability.trend import complete_gaps

SAMPLE = 4000  # failures in a series beyond which only every k-th unit is used
_FEWEST_UNITS = 20
FEWEST_GAPS = 5
_PENALTY = 1.35  # a test at 5%: frailty and shape can stand in for each other, so it must earn its place
_COARSE = 200  # steps of the clock in a mean gap, below which the steps matter


@dataclass(frozen=True, slots=True)
class Gaps:
    """Stretches that began with a failure or a new unit. Lengths are positive."""

    size: int
    unit_series: Ints
    unit: Ints
    since: Floats
    length: Floats
    is_failure: Flags

    @property
    def series(self) -> Ints:
        return self.unit_series[self.unit]

    def of_units(self, units: Flags) -> "Gaps":
        kept = units[self.unit]
        if kept.all():
            return self
        unit, columns = (units.cumsum() - 1)[self.unit[kept]], (self.since, self.length, self.is_failure)
        since, length, is_failure = columns[0][kept], columns[1][kept], columns[2][kept]
        return Gaps(self.size, self.unit_series[units], unit, since, length, is_failure)

    def of_series(self, series: Flags) -> "Gaps":
        return self.of_units(series[self.unit_series])

    def axis(self, retained: Floats) -> tuple[Axis, Floats]:
        start = self.since * retained[self.series]
        end, events = start + self.length, self.is_failure.nonzero()[0]
        return log_axis(self.unit_series, self.unit, start, end, events, end[events], self.size)


@dataclass(frozen=True, slots=True)
class GapFit:
    """The best Weibull for one value of q."""

    axis: Axis
    oldest: Floats
    fit: FrailtyFit

    @np.errstate(all="ignore")
    def logs(self) -> Floats:
        """ln(shape), ln(scale) and their variances."""
        fit, log_shape = self.fit, np.log(self.fit.slope)
        lever = fit.centre + (1 + fit.level - log_shape) / fit.slope
        log_scale = np.log(self.oldest) - (fit.level - log_shape) / fit.slope
        variances = np.array([fit.slope_variance, fit.level_variance + lever**2 * fit.slope_variance])
        return np.array([log_shape, log_scale, *variances / fit.slope**2])


def gaps_of(records: Histories) -> Gaps:
    """Failures that the clock cannot tell apart count once, as they leave no gap to model.

    So a coarse clock has no gap under half a step. That half is taken off every gap, or failures at random
    would look like wear.
    """
    records = lifted(records)
    last = np.maximum(greatest(records.window, records.age, len(records.end), 0.0), records.start)
    tails, whole = (records.window_failures > 0) | (records.start == 0), complete_gaps(records)
    unit = np.concatenate((records.window_unit[records.window[whole]], records.window_unit[tails]))
    since = np.concatenate((records.previous[whole], last[tails]))
    length = np.concatenate((records.age[whole], records.end[tails])) - since
    is_coarse = records.resolution * _COARSE * records.failures > records.exposure
    step = records.resolution[records.unit_series[unit]]
    length -= np.where(is_coarse[records.unit_series[unit]] & (since > 0), step / 2, 0)
    kept = length > step / 1000
    is_failure = np.arange(len(unit)) < whole.sum()
    return Gaps(records.size, records.unit_series, unit[kept], since[kept], length[kept], is_failure[kept])


def sampled(gaps: Gaps, records: Histories) -> tuple[Gaps, Flags]:
    """The gaps of every k-th unit where a series is large, and which series those are."""
    stride = np.maximum(np.minimum(np.ceil(records.failures / SAMPLE), records.units // _FEWEST_UNITS), 1)
    rank = np.arange(len(gaps.unit_series)) - edges(gaps.unit_series, gaps.size)[gaps.unit_series]
    return gaps.of_units(rank % stride[gaps.unit_series] == 0), stride > 1


def fit_gaps(gaps: Gaps, retained: Floats, guess: Floats) -> GapFit:
    axis, oldest = gaps.axis(retained)
    return GapFit(axis, oldest, fit_frailty(axis, fit_loglinear(axis, guess), penalty=_PENALTY))


def fit_renewals(gaps: Gaps) -> GapFit:
    axis, oldest = gaps.axis(np.zeros(gaps.size))
    axis = replace(axis, are_all_open=True)
    return GapFit(axis, oldest, fit_frailty(axis, fit_loglinear(axis, np.ones(gaps.size)), penalty=_PENALTY))


def exponential_likelihood(gaps: Gaps) -> Floats:
    counts, exposure = (total(gaps.unit, of, len(gaps.unit_series)) for of in (gaps.is_failure, gaps.length))
    flat = flat_axis(gaps.unit_series, counts, exposure, gaps.size)
    return fit_frailty(*flat, is_slope_fixed=True, penalty=_PENALTY).log_likelihood


@np.errstate(all="ignore")
def renewal_fit(renewal: GapFit) -> ProcessFit[Floats]:
    log_shape, log_scale, shape_variance, scale_variance = renewal.logs()
    fit, few = renewal.fit, renewal.axis.events < FEWEST_GAPS
    known = ~few & np.isfinite(log_scale) & (fit.slope > 0.1)
    log_mean = log_scale + special.gammaln(1 + 1 / fit.slope)
    lever = fit.centre + (1 + fit.level - log_shape - special.digamma(1 + 1 / fit.slope)) / fit.slope
    mean_variance = (fit.level_variance + lever**2 * fit.slope_variance) / fit.slope**2
    reason = first_that(
        len(few),
        (few, f"It needs {FEWEST_GAPS} whole gaps between failures."),
        (~known, "The gaps are all equal, or too unlike any Weibull's."),
    )
    return ProcessFit(
        "renewal",
        reason,
        rate=only_where(known, from_logs(-log_mean, Z95 * np.sqrt(mean_variance))),
        shape=only_where(known, from_logs(log_shape, Z95 * np.sqrt(shape_variance))),
        scale=only_where(known, from_logs(log_scale, Z95 * np.sqrt(scale_variance))),
        frailty_variance=only_where(known, frailty_variance(renewal.axis, fit)),
        level_variance=np.where(known, mean_variance, np.nan),
        trend_variance=np.where(known, shape_variance, np.nan),
    )


@np.errstate(all="ignore")
def gap_hazards(gaps: Gaps, renewal: GapFit) -> tuple[Floats, Floats]:
    """Each gap's y, and the cumulative hazard over it at its unit's own frailty."""
    fit, series, units = renewal.fit, gaps.series, len(gaps.unit_series)
    y = np.log(gaps.length / renewal.oldest[series])
    hazard = np.exp(fit.level[series] + fit.slope[series] * y) / fit.slope[series]
    frailty = fit.frailty[gaps.unit_series]
    seen, expected = total(gaps.unit, gaps.is_failure, units), total(gaps.unit, hazard, units)
    return y, hazard * ((1 + frailty * seen) / (1 + frailty * expected))[gaps.unit]


@np.errstate(all="ignore")
def trend_beyond_renewal(gaps: Gaps, renewal: GapFit) -> Floats:
    """The p-value of the score test that the hazard does not also depend on the age at which a gap began."""
    fit, series, size, units = renewal.fit, gaps.series, gaps.size, len(gaps.unit_series)
    y, hazard = gap_hazards(gaps, renewal)
    frailty = fit.frailty[gaps.unit_series]
    pull = frailty / (1 + frailty * total(gaps.unit, gaps.is_failure, units))
    terms = [np.ones(len(y)), y - 1 / fit.slope[series], gaps.since / renewal.oldest[series]]
    by_unit = [total(gaps.unit, hazard * term, units) for term in terms]
    score = np.array([total(series, (gaps.is_failure - hazard) * term, size) for term in terms])
    score[1] += total(series, gaps.is_failure, size) / fit.slope
    information = np.zeros((3, 3, size))
    for i, j in zip(*np.triu_indices(3), strict=True):
        shared = total(gaps.unit_series, pull * by_unit[i] * by_unit[j], size)
        information[i, j] = information[j, i] = total(series, hazard * terms[i] * terms[j], size) - shared
    information[1, 1] += total(series, hazard, size) / fit.slope**2
    for known in (0, 1):  # sweep out the level and the shape
        ratio = information[:, known] / information[known, known]
        score, information = score - ratio * score[known], information - ratio[:, None] * information[known]
    return two_sided(score[2] / np.sqrt(information[2, 2]))
