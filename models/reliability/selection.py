"""Fit every process to each series, test for a trend, and choose one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability import gaps as gap_models
from models.reliability import poisson, trend
from models.reliability.dispersion import Dispersion
from models.reliability.estimates import SIGNIFICANCE, ProcessFit, TrendTest, only_where, two_sided
from models.reliability.frailty import FrailtyFit, fit_frailty, frailty_p_value, frailty_variance
from models.reliability.gaps import GapFit, Gaps
from models.reliability.kijima import kijima_fit
from models.reliability.poisson import Curve
from models.reliability.records import Histories
from models.reliability.segments import Flags, Ints, first_that, total
from models.reliability.tilt import lifted

HPP, POWER_LAW, LOG_LINEAR, RENEWAL, KIJIMA = range(5)
FEWEST_FAILURES = 5
_CLEARLY = 2.0  # the lead in log likelihood that a rival needs over the power law
_RENEWAL_SIGNIFICANCE = 0.01
_NEARLY_EXPONENTIAL = 1.15  # a Weibull shape within this factor of 1 is no reason to give up a constant rate


@dataclass(frozen=True, slots=True)
class Selection:
    """`fits` are in the order of the constants above, which `chosen` indexes; it is −1 without exposure."""

    fits: tuple[ProcessFit[Floats], ...]
    chosen: Ints
    likelihood_ratio: TrendTest[Floats]
    p_value: Floats  # of the test that decided
    rise: Floats  # positive if the rate rises with age, negative if it falls, 0 if there is no trend
    is_within_windows: Flags  # Laplace and MIL-HDBK-189 decided, not the likelihood
    renewal_p_value: Floats
    is_sampled: Flags
    spacing: Dispersion
    frailty: Floats
    frailty_p_value: Floats
    gaps: Gaps
    renewal: GapFit


@np.errstate(all="ignore")
def select(records: Histories) -> Selection:
    curves = [
        poisson.constant_curve(records),
        poisson.power_curve(records),
        poisson.log_linear_curve(records),
    ]
    mixed = [fit_frailty(c.axis, c.tilt, is_slope_fixed=at == HPP) for at, c in enumerate(curves)]
    is_power = ~(mixed[LOG_LINEAR].log_likelihood > mixed[POWER_LAW].log_likelihood + _CLEARLY)
    fits = _poisson_fits(records, curves, mixed)
    is_power &= np.equal(fits[POWER_LAW].reason, np.array(None))
    curved = np.where(
        is_power, POWER_LAW, np.where(np.isfinite(curves[LOG_LINEAR].tilt.slope), LOG_LINEAR, HPP)
    )
    ratio = _likelihood_ratio(records, mixed, _spacing(curves, curved).allowance)
    p_value, rise, is_within = _decide(records, ratio, _spacing(curves, curved).allowance)
    slope = np.choose(curved, [curves[at].tilt.slope - (at == POWER_LAW) for at in range(3)])
    rise = np.where((p_value < SIGNIFICANCE) & (curved != HPP), rise, 0.0)
    chosen = np.where(rise * slope > 0, curved, HPP)

    every_gap = gap_models.gaps_of(records)
    gaps, is_sampled = gap_models.sampled(every_gap, records)
    as_new, exponential = gap_models.fit_renewals(gaps), gap_models.exponential_likelihood(gaps)
    as_old = gap_models.fit_gaps(gaps, np.ones(records.size), np.clip(mixed[POWER_LAW].slope, 0.1, 10))
    fits += [gap_models.renewal_fit(as_new), kijima_fit(gaps, as_new, as_old, exponential)]
    renewal_p = two_sided(np.sqrt(2 * np.maximum(as_new.fit.log_likelihood - exponential, 0)))
    renews = (renewal_p < _RENEWAL_SIGNIFICANCE) & np.equal(fits[RENEWAL].reason, np.array(None))
    renews &= np.abs(np.log(as_new.fit.slope)) > np.log(_NEARLY_EXPONENTIAL)
    # New units that are renewed at each failure also show a trend, until their ages have mixed.
    settles = renews & (rise != 0) & (as_new.fit.log_likelihood > as_old.fit.log_likelihood + _CLEARLY)
    settles &= total(every_gap.series, every_gap.is_failure, records.size) >= records.failures * 2 / 3
    beyond = gap_models.trend_beyond_renewal(every_gap.of_series(settles), as_new)
    settles &= beyond >= SIGNIFICANCE
    p_value, rise = np.where(settles, beyond, p_value), np.where(settles, 0.0, rise)
    chosen = np.where(renews & (rise == 0), RENEWAL, chosen)

    described = np.where(chosen == RENEWAL, np.where(settles, curved, HPP), chosen)
    spacing = _spacing(curves, described)
    alike = np.choose(described, [frailty_p_value(fit, spacing.allowance) for fit in mixed])
    return Selection(
        tuple(fits),
        np.where(records.exposure > 0, chosen, -1),
        ratio,
        p_value,
        rise,
        is_within,
        renewal_p,
        is_sampled,
        spacing,
        np.choose(described, [fit.frailty for fit in mixed]),
        np.where((records.units >= 2) & (records.failures >= FEWEST_FAILURES), alike, np.nan),
        gaps,
        as_new,
    )


def _poisson_fits(
    records: Histories, curves: list[Curve], mixed: list[FrailtyFit]
) -> list[ProcessFit[Floats]]:
    # A trend looks like bursts to a constant rate, so that takes the least dispersion that any curve leaves.
    allowances = [curve.spacing.allowance for curve in curves]
    sloped = [np.where(np.isfinite(curve.tilt.slope), curve.spacing.allowance, np.inf) for curve in curves]
    allowances[HPP] = np.min(sloped, axis=0)
    makers, fits = (poisson.constant_fit, poisson.power_fit, poisson.log_linear_fit), []
    for make, curve, joint, allowance in zip(makers, curves, mixed, allowances, strict=True):
        fit = make(records, curve, allowance)
        variance = only_where(np.equal(fit.reason, np.array(None)), frailty_variance(curve.axis, joint))
        fits.append(replace(fit, frailty_variance=variance))
    return fits


def _spacing(curves: list[Curve], model: Ints) -> Dispersion:
    names = ("ratio", "p_value", "allowance")
    return Dispersion(*(np.choose(model, [getattr(c.spacing, name) for c in curves]) for name in names))


def _likelihood_ratio(records: Histories, mixed: list[FrailtyFit], allowance: Floats) -> TrendTest[Floats]:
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


def _decide(records: Histories, ratio: TrendTest[Floats], allowance: Floats) -> tuple[Floats, Floats, Flags]:
    """The likelihood decides, unless so many records end at a failure that the exposure is in doubt."""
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
