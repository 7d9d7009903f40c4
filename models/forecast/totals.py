"""Ranges of forecasts, and of their totals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from models.arrays import Floats, ratio

TAIL = 0.05  # on each side of a 90% range


@dataclass(frozen=True, slots=True)
class Range:
    expected: float
    lower: float
    upper: float


def total_range(expected: ArrayLike, own_sd: ArrayLike, shared_sd: ArrayLike) -> Range:
    """The sum of several forecasts, with its 90% range.

    Own errors are independent and shared ones move together, so the variance is Σown² + (Σshared)².
    The total is taken to be gamma distributed, as each row of the cost forecast is.
    """
    means, own, shared = (np.asarray(values, dtype=float) for values in (expected, own_sd, shared_sd))
    if not means.shape == own.shape == shared.shape:
        raise ValueError("expected, own_sd and shared_sd must have one length")
    if not all(np.all(np.isfinite(values) & (values >= 0)) for values in (means, own, shared)):
        raise ValueError("expected, own_sd and shared_sd must be finite and not negative")
    mean, variance = float(means.sum()), float(np.sum(own**2) + shared.sum() ** 2)
    lower, upper = amount_range(np.array([mean]), np.array([variance]))
    return Range(mean, float(lower[0]), float(upper[0]))


def amount_range(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The 90% range of a gamma with these moments, stretched to hold the mean."""
    varies = (mean > 0) & (variance > 0)
    scale = ratio(variance, mean)
    shape = np.where(varies, ratio(mean, scale), 1.0)
    lower, upper = (np.where(varies, special.gammaincinv(shape, p) * scale, mean) for p in (TAIL, 1 - TAIL))
    return np.minimum(lower, mean), np.maximum(upper, mean)


def count_range(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The 90% range of a count with these moments, stretched to hold the mean."""
    lower, upper = (count_quantile(mean, variance, p) for p in (TAIL, 1 - TAIL))
    return np.minimum(lower, mean), np.maximum(upper, mean)


def count_cdf(count: Floats, mean: Floats, variance: Floats) -> Floats:
    """P(N ≤ count) for a negative binomial, or a Poisson where the variance is no more than the mean."""
    count, mean, variance = np.broadcast_arrays(count, mean, variance)
    wide = (mean > 0) & (variance > mean * (1 + 1e-9))
    chance = np.empty(count.shape)
    chance[~wide] = special.pdtr(count[~wide], mean[~wide])
    centre, spread = mean[wide], variance[wide]
    chance[wide] = special.betainc(centre**2 / (spread - centre), count[wide] + 1, centre / spread)
    return chance


def count_quantile(mean: Floats, variance: Floats, chance: Floats | float) -> Floats:
    """The least count whose `count_cdf` reaches the chance."""
    shape = mean.shape
    mean, variance, chance = (
        np.ravel(v) for v in np.broadcast_arrays(mean, np.maximum(variance, mean), chance)
    )
    # Cantelli's inequality brackets any distribution's quantile.
    low = np.maximum(np.floor(mean - np.sqrt(variance * (1 - chance) / chance)) - 1, -1)
    high = np.ceil(mean + np.sqrt(variance * chance / (1 - chance)))
    while (rows := np.flatnonzero(high - low > np.maximum(1, high * 1e-12))).size:
        middle = np.floor((low[rows] + high[rows]) / 2)
        enough = count_cdf(middle, mean[rows], variance[rows]) >= chance[rows]
        high[rows[enough]], low[rows[~enough]] = middle[enough], middle[~enough]
    return np.asarray(high.reshape(shape), dtype=float)
