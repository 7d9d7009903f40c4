"""The likelihood of lives with censoring and late entry, under each of the four distributions.

Each fit is an array with a column for each series, and the rows ln(shape), ln(scale), the log likelihood,
the variances of the two logarithms and their covariance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models.distributions import Floats, log_gamma_survival
from models.reliability.loglinear import fit_loglinear, log_axis
from models.reliability.newton import Likelihood, maximise
from models.reliability.segments import Flags, Ints, greatest, total

_MOST_TERMS = 500
_CELLS = 30  # to one unit of shape·ln(age), where many lives are pooled


@dataclass(frozen=True, slots=True)
class Lives:
    """In order of series. `unit` numbers the units, whose series are in `unit_series`."""

    size: int
    unit_series: Ints
    unit: Ints
    entry: Floats
    exit: Floats
    failed: Flags

    @property
    def series(self) -> Ints:
        return self.unit_series[self.unit]

    @property
    def failures(self) -> Floats:
        return total(self.series, self.failed, self.size)


@dataclass(frozen=True, slots=True)
class Sums:
    """All that the gamma and lognormal likelihoods need. Ages are in units of the failures' geometric mean.

    ln S counts once at each censored exit and minus once at each entry: those are the weighted terms.
    """

    count: Floats
    log_centre: Floats
    age_sum: Floats
    log_squares: Floats
    series: Ints
    log_age: Floats
    weight: Floats


@np.errstate(all="ignore")
def fit_exponential(lives: Lives) -> Floats:
    count, zero = lives.failures, np.zeros(lives.size)
    log_mean = np.log(total(lives.series, lives.exit - lives.entry, lives.size) / count)
    fit = np.array([zero, log_mean, -count * (log_mean + 1), zero, 1 / count, zero])
    return np.where(np.isfinite(log_mean), fit, np.nan)


@np.errstate(all="ignore")
def fit_weibull(lives: Lives) -> Floats:
    events = lives.failed.nonzero()[0]
    series, ages = lives.series[events], lives.exit[events]
    axis, oldest = log_axis(lives.unit_series, lives.unit, lives.entry, lives.exit, events, ages, lives.size)
    estimate = fit_loglinear(axis, np.ones(lives.size))
    log_shape, variance = np.log(estimate.slope), 1 / (axis.events * estimate.variance * estimate.slope**2)
    lever = estimate.mean + (1 + estimate.level - log_shape) / estimate.slope
    log_scale = np.log(oldest) - (estimate.level - log_shape) / estimate.slope
    scale_variance = 1 / (axis.events * estimate.slope**2) + lever**2 * variance
    fit = np.array(
        [log_shape, log_scale, estimate.log_likelihood, variance, scale_variance, lever * variance]
    )
    vary = greatest(series, ages, lives.size, 0.0) > -greatest(series, -ages, lives.size, -np.inf) * (
        1 + 1e-9
    )
    return np.where(vary & (estimate.slope > 0.02) & (np.abs(log_scale) < 300), fit, np.nan)


@np.errstate(all="ignore")
def sums_of(lives: Lives, weibull: Floats) -> Sums:
    series, size, count = lives.series, lives.size, lives.failures
    logs, own = np.log(lives.exit[lives.failed]), series[lives.failed]
    centre = total(own, logs, size) / count
    logs -= centre[own]
    is_fitted = np.isfinite(weibull[0])[series]
    censored, late = is_fitted & ~lives.failed & (lives.exit > 0), is_fitted & (lives.entry > 0)
    terms = np.concatenate((series[censored], series[late]))
    log_age = np.log(np.concatenate((lives.exit[censored], lives.entry[late]))) - centre[terms]
    weight = np.repeat([1.0, -1.0], [censored.sum(), late.sum()])
    pooled = _pooled(terms, log_age, weight, np.maximum(np.exp(weibull[0]), 1))
    return Sums(count, centre, total(own, np.exp(logs), size), total(own, logs**2, size), *pooled)


def _pooled(series: Ints, log_age: Floats, weight: Floats, shape: Floats) -> tuple[Ints, Floats, Floats]:
    """In a large series, the terms of one narrow cell become two that keep their mean and variance."""
    many = (np.bincount(series, minlength=len(shape)) > _MOST_TERMS)[series]
    if not many.any():
        return series, log_age, weight
    own, logs, signs = series[many], log_age[many], weight[many]
    cell = np.rint(logs * shape[own] * _CELLS).astype(np.intp) + 2**24
    keys, group = np.unique((own * 2 + (signs > 0)) * 2**25 + cell, return_inverse=True)
    count = np.bincount(group)
    mean = total(group, logs, len(keys)) / count
    spread = np.sqrt(total(group, (logs - mean[group]) ** 2, len(keys)) / count)
    cell_series, half = keys >> 26, total(group, signs, len(keys)) / 2
    return (
        np.concatenate((series[~many], cell_series, cell_series)),
        np.concatenate((log_age[~many], mean - spread, mean + spread)),
        np.concatenate((weight[~many], half, half)),
    )


@np.errstate(all="ignore")
def fit_lognormal(sums: Sums, weibull: Floats) -> Floats:
    def likelihood_of(going: Flags) -> Likelihood:
        series, log_age, weight = _terms(sums, going)

        def likelihood(point: Floats) -> Floats:
            sigma, mu = np.exp(point[0]), point[1]
            survival = total(
                series, weight * special.log_ndtr((mu[series] - log_age) / sigma[series]), len(mu)
            )
            squares = (sums.log_squares + sums.count * mu**2) / (2 * sigma**2)
            return np.asarray(survival - squares - sums.count * (point[0] + np.log(2 * np.pi) / 2))

        return likelihood

    shape, hazard = _weibull_at_centre(sums, weibull)
    score = special.ndtri(-np.expm1(-hazard))
    sigma = np.exp(hazard - score**2 / 2) / (np.sqrt(2 * np.pi) * shape * hazard)
    fit = maximise(likelihood_of, np.array([np.log(sigma), -score * sigma]), np.array([sigma / sigma, sigma]))
    return _on_the_clock(fit, sums)


@np.errstate(all="ignore")
def fit_gamma(sums: Sums, weibull: Floats) -> Floats:
    """Searched in shape and mean, which are nearly uncorrelated."""

    def likelihood_of(going: Flags) -> Likelihood:
        series, log_age, weight = _terms(sums, going)
        age = np.exp(log_age)

        def likelihood(point: Floats) -> Floats:
            shape, rate = np.exp(point[0]), np.exp(point[0] - point[1])
            survival = total(
                series, weight * log_gamma_survival(shape[series], age * rate[series]), len(rate)
            )
            constant = shape * np.log(rate) - special.gammaln(shape)
            return np.asarray(survival - rate * sums.age_sum + sums.count * constant)

        return likelihood

    shape, hazard = _weibull_at_centre(sums, weibull)
    failed = -np.expm1(-hazard)
    guess = shape ** np.minimum(1.2 + 1.6 * failed, 1.9)
    start = np.log([guess, guess / special.gammaincinv(guess, failed)])
    units = np.array([shape / shape, 1 / shape])
    log_shape, log_mean, likelihood, on_shape, on_mean, across = maximise(likelihood_of, start, units)
    on_scale = on_mean + on_shape - 2 * across
    return _on_the_clock(
        np.array([log_shape, log_mean - log_shape, likelihood, on_shape, on_scale, across - on_shape]), sums
    )


def _terms(sums: Sums, going: Flags) -> tuple[Ints, Floats, Floats]:
    kept = going[sums.series]
    return sums.series[kept], sums.log_age[kept], sums.weight[kept]


def _weibull_at_centre(sums: Sums, weibull: Floats) -> tuple[Floats, Floats]:
    """The Weibull's shape, and its cumulative hazard among the failures, which the first guess matches."""
    shape = np.exp(weibull[0])
    return shape, np.clip(np.exp(shape * (sums.log_centre - weibull[1])), 1e-12, 10)


def _on_the_clock(fit: Floats, sums: Sums) -> Floats:
    fit[1] += sums.log_centre
    fit[2] -= sums.count * sums.log_centre
    return fit
