"""Ranges of forecasts, and of their totals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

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


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, or `otherwise` where the bottom is not positive."""
    above, below = np.broadcast_arrays(np.asarray(top, dtype=float), np.asarray(bottom, dtype=float))
    quotient: Floats = np.divide(above, below, out=np.full(above.shape, otherwise), where=below > 0)
    return quotient
