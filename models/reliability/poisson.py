"""The constant rate, the power law and the log-linear rate, by maximum likelihood.

The estimates are those of a Poisson process. Their intervals widen when units differ or fail in bursts.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability.dispersion import Dispersion, dispersion
from models.reliability.estimates import (
    SIGNIFICANCE,
    Z95,
    Estimate,
    ProcessFit,
    around,
    from_logs,
    only_where,
)
from models.reliability.loglinear import (
    Axis,
    LoglinearFit,
    fit_loglinear,
    flat_axis,
    lifted,
    linear_axis,
    power_axis,
)
from models.reliability.records import Histories
from models.reliability.segments import Flags, Ints, Texts, first_that, total

NO_EXPOSURE = "No usage was watched (after `burn_in`, if one is set)."
_EVIDENCE = 1.0  # standard errors of excess variation between units from which intervals allow for it
_MANY_UNITS = 10


@dataclass(frozen=True, slots=True)
class Curve:
    """A fit on its axis."""

    axis: Axis
    estimate: LoglinearFit
    spacing: Dispersion


@dataclass(frozen=True, slots=True)
class _Covariance:
    """Of ln(expected failures) and the slope, in two parts: within units, and between them."""

    within: tuple[Floats, Floats]
    between: tuple[Floats, Floats, Floats]
    freedom: Floats

    def parts(self, level: Floats | float, slope: Floats | float) -> tuple[Floats, Floats]:
        """The two parts of the variance of a quantity with these derivatives."""
        on_level, across, on_slope = self.between
        between = level**2 * on_level + 2 * level * slope * across + slope**2 * on_slope
        return level**2 * self.within[0] + slope**2 * self.within[1], between

    def variance(self, level: Floats | float, slope: Floats | float) -> Floats:
        within, between = self.parts(level, slope)
        return within + between

    def margin(self, level: Floats | float, slope: Floats | float) -> Floats:
        """Half of a 95% interval, by Student's t as far as the variance rests on comparing a few units."""
        within, between = self.parts(level, slope)
        inverse = (between / (within + between)) ** 2 / self.freedom
        t = Z95 + inverse * (2.372 + inverse * (2.823 + inverse * (2.556 + inverse * 2.995)))  # to 0.3%
        return t * np.sqrt(within + between)


def constant_curve(records: Histories) -> Curve:
    axis, estimate = flat_axis(
        records.unit_series, records.unit_failures, records.unit_exposure, records.size
    )
    return Curve(axis, estimate, _linear_spacing(records, linear_axis(records), estimate.slope))


@np.errstate(all="ignore")
def power_curve(records: Histories) -> Curve:
    records = lifted(records)
    axis = power_axis(records)
    closing = total(records.window_series, axis.high * records.window_failures, records.size)
    estimate = fit_loglinear(axis, np.clip(axis.events / (closing - axis.event_sum), 0.1, 3))
    y = np.log(records.age / records.oldest[records.series])
    return Curve(axis, estimate, dispersion(records, axis, estimate.slope, y))


def log_linear_curve(records: Histories) -> Curve:
    axis = linear_axis(records)
    estimate = fit_loglinear(axis, np.zeros(records.size))
    return Curve(axis, estimate, _linear_spacing(records, axis, estimate.slope))


@np.errstate(all="ignore")
def constant_fit(records: Histories, curve: Curve, allowance: Floats) -> ProcessFit[Floats]:
    """Exact Poisson bounds, on a count that is deflated by any extra variation."""
    count, exposure = records.failures, np.where(records.exposure > 0, records.exposure, np.nan)
    covariance = _covariance(curve, allowance, has_slope=False)
    inflation = np.where(count > 0, count * (covariance.margin(1.0, 0.0) / Z95) ** 2, 1.0)
    return ProcessFit(
        "hpp",
        first_that(records.size, (np.isnan(exposure), NO_EXPOSURE)),
        rate=poisson_rate(count, exposure, inflation),
        level_variance=np.where(count > 0, covariance.variance(1.0, 0.0), np.nan) + 0 * exposure,
        log_likelihood=np.where(count > 0, curve.estimate.log_likelihood, 0 * exposure),
    )


def poisson_rate(count: Floats, exposure: Floats, inflation: Floats) -> Estimate[Floats]:
    lower = np.where(count > 0, special.gammaincinv(count / inflation, 0.025), 0.0)
    upper = special.gammaincinv(count / inflation + 1, 0.975)
    return Estimate(count / exposure, lower * inflation / exposure, upper * inflation / exposure)


@np.errstate(all="ignore")
def power_fit(records: Histories, curve: Curve, allowance: Floats) -> ProcessFit[Floats]:
    estimate, covariance = curve.estimate, _covariance(curve, allowance)
    log_shape, log_oldest = np.log(estimate.slope), np.log(records.oldest)
    log_scale = log_oldest - (estimate.level - log_shape) / estimate.slope
    known = (estimate.slope > 0) & (np.abs(log_scale) < 600) & (records.exposure > 0)
    blank = np.where(known, 0.0, np.nan)
    reason = _why_no_trend(records, np.isfinite(estimate.slope))
    reason[np.isfinite(estimate.slope) & ~known & (records.exposure > 0)] = (
        "The rate falls faster than any power law from age 0 can."
    )
    return ProcessFit(
        "power_law",
        reason,
        rate=from_logs(estimate.level - log_oldest + blank, covariance.margin(1.0, -estimate.mean)),
        shape=from_logs(log_shape + blank, covariance.margin(0.0, 1 / estimate.slope)),
        scale=only_where(known, _scale(records, estimate, covariance)),
        level_variance=covariance.variance(1.0, 0.0) + blank,
        trend_variance=covariance.variance(0.0, 1 / estimate.slope) + blank,
        pivot_age=np.exp(log_oldest + estimate.mean) + blank,
        log_likelihood=estimate.log_likelihood + blank,
    )


@np.errstate(all="ignore")
def log_linear_fit(records: Histories, curve: Curve, allowance: Floats) -> ProcessFit[Floats]:
    estimate, covariance, oldest = curve.estimate, _covariance(curve, allowance), records.oldest
    known = np.isfinite(estimate.slope) & (records.exposure > 0)
    log_rate = np.where(known, estimate.level - np.log(oldest), np.nan)
    return ProcessFit(
        "log_linear",
        _why_no_trend(records, known),
        rate=from_logs(log_rate, covariance.margin(1.0, -estimate.mean)),
        intercept=around(log_rate - estimate.slope, covariance.margin(1.0, -1 - estimate.mean)),
        slope=only_where(known, around(estimate.slope / oldest, covariance.margin(0.0, 1 / oldest))),
        level_variance=np.where(known, covariance.variance(1.0, 0.0), np.nan),
        trend_variance=covariance.variance(0.0, 1 / oldest),
        pivot_age=oldest * (1 + estimate.mean),
        log_likelihood=estimate.log_likelihood,
    )


def _scale(records: Histories, estimate: LoglinearFit, covariance: _Covariance) -> Estimate[Floats]:
    """Far from linear in level and shape, so it is worked out at two points of their confidence ellipse."""
    on_level = -1 / estimate.slope
    on_slope = (
        estimate.mean + (1 + estimate.level - np.log(estimate.slope)) / estimate.slope
    ) / estimate.slope
    reach = np.array([[0], [-1], [1]]) * covariance.margin(on_level, on_slope)
    reach /= covariance.variance(on_level, on_slope)
    across = covariance.between[1]
    level_move = reach * (covariance.variance(1.0, 0.0) * on_level + across * on_slope)
    slope_move = reach * (covariance.variance(0.0, 1.0) * on_slope + across * on_level)
    shape = estimate.slope * np.exp(slope_move / estimate.slope)
    level = (
        estimate.level
        + level_move
        - (estimate.mean + estimate.variance * (shape - estimate.slope) / 2) * (shape - estimate.slope)
    )
    scale = records.oldest * np.exp(-(level - np.log(shape)) / shape)
    return Estimate(scale[0], scale.min(axis=0), scale.max(axis=0))


@np.errstate(all="ignore")
def _linear_spacing(records: Histories, axis: Axis, slope: Floats) -> Dispersion:
    return dispersion(records, axis, slope, records.age / records.oldest[records.series] - 1)


def _why_no_trend(records: Histories, known: Flags) -> Texts:
    return first_that(
        records.size,
        (records.exposure == 0, NO_EXPOSURE),
        (records.failures == 0, "There are no failures to fit a trend to."),
        (~known & (records.failures == 1), "One failure cannot show a trend: it has no best shape."),
        (~known, "All failures are at one end of the ages watched, so the likelihood has no maximum."),
    )


def _covariance(curve: Curve, allowance: Floats, *, has_slope: bool = True) -> _Covariance:
    """The sandwich for counts whose variance is allowance·μ + frailty·μ²."""
    axis, estimate, count = curve.axis, curve.estimate, curve.axis.events
    series, size = axis.unit_series, axis.size
    mass, first, _ = (moment * np.exp(estimate.level)[series] for moment in axis.unit_moments(estimate.slope))
    inverse = 1 / (count * estimate.variance) if has_slope else np.zeros(size)
    lever = first - mass * estimate.mean[series]
    on_level, on_slope = mass / count[series], lever * inverse[series]
    leverage = np.where(mass > 0, on_level + on_slope * lever / mass, 0.0)
    squares = (axis.unit_events - mass) ** 2 / (1 - np.minimum(leverage, 0.9))
    frailty, units = _moment_frailty(series, mass, squares - allowance[series] * mass, allowance)
    frailty *= axis.has_repeats
    if not has_slope:
        frailty *= _may_widen(series, mass, squares / allowance[series], size)
    level, across, slope = (
        frailty * total(series, product, size) for product in (on_level**2, on_level * on_slope, on_slope**2)
    )
    freedom = np.maximum(units - 1 - has_slope, 1)
    return _Covariance((allowance / count, allowance * inverse), (level, across, slope), freedom)


def _may_widen(series: Ints, mass: Floats, squares: Floats, size: int) -> Flags:
    """Among few units, Student's t would multiply an exact bound on a hint, so it takes a significant test.

    The sum of the squared residuals is taken as a gamma with its two moments.
    """
    mean, units = total(series, mass, size), total(series, mass > 0, size)
    variance = total(series, 2 * mass**2 + mass, size) * units / (units - 1)
    p_value = special.gammaincc(mean**2 / variance, total(series, squares, size) * mean / variance)
    return np.asarray((units >= _MANY_UNITS) | (p_value < SIGNIFICANCE))


def _moment_frailty(series: Ints, mass: Floats, excess: Floats, allowance: Floats) -> tuple[Floats, Floats]:
    """The frailty's variance from the squared residuals, and the effective number of units behind it."""
    size, squared = len(allowance), mass**2
    weight = 1 / (1 + mass) ** 2
    rough = total(series, weight * excess, size) / total(series, weight * squared, size)
    weight = 1 / (allowance[series] + np.maximum(rough, 0)[series] * mass) ** 2
    information = total(series, weight * squared, size)
    frailty = total(series, weight * excess, size) / information
    chance = np.sqrt(total(series, 2 * squared + mass, size)) * allowance
    shows = (total(series, excess, size) > _EVIDENCE * chance) & (frailty > 0)
    units = information**2 / total(series, (weight * squared) ** 2, size)
    return np.where(shows, frailty, 0.0), np.where(shows, units, np.inf)
