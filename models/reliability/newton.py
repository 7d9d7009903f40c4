"""Newton's method for many two-parameter likelihoods at once, on numerical derivatives."""

from collections.abc import Callable

import numpy as np

from models.distributions import Floats
from models.reliability.segments import Flags

_STENCIL = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
_STEP = 3e-4

Likelihood = Callable[[Floats], Floats]


@np.errstate(all="ignore")
def maximise(likelihood_of: Callable[[Flags], Likelihood], start: Floats, units: Floats) -> Floats:
    """Rows: the two parameters, the maximum, their two variances and their covariance. NaN without one.

    `likelihood_of(series)` is a function of the 2 × series parameters that need only be right for those
    series. `units` are moves of each parameter that change the fit by about as much.
    """
    found = np.full((6, start.shape[1]), np.nan)
    going = np.isfinite(start[0]) & np.isfinite(start[1])
    here, accepted, best = start, start, np.full(start.shape[1], -np.inf)
    for _ in range(50):
        if not going.any():
            break
        likelihood = likelihood_of(going)
        values = np.array([likelihood(here + _STEP * move[:, None] * units) for move in _STENCIL])
        step, promise, (first, second, across) = _step(values)
        is_better = (values[0] >= best - 1e-9) & np.isfinite(step).all(axis=0)
        done = going & is_better & (promise < 1e-9)
        covariance = first * units[0] ** 2, second * units[1] ** 2, across * units[0] * units[1]
        found[:, done] = np.array([*(here + step * units), values[0], *covariance])[:, done]
        accepted, best = np.where(is_better, here, accepted), np.where(is_better, values[0], best)
        here = np.where(is_better, here + step * units, (here + accepted) / 2)
        going &= ~done & np.isfinite(best) & (np.abs((here - start) / units).max(axis=0) < 25)
    return found


def _step(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The step, the rise that it promises (infinite away from a peak), and the inverse information."""
    centre, east, west, north, south, north_east, south_west = values
    gradient = np.array([east - west, north - south]) / (2 * _STEP)
    first, second = (2 * centre - east - west) / _STEP**2, (2 * centre - north - south) / _STEP**2
    across = ((2 * centre - north_east - south_west) / _STEP**2 - first - second) / 2
    least = (first + second) / 2 - np.hypot((first - second) / 2, across)
    shift = np.where(least > 0, 0.0, 1e-3 - 2 * least)
    first, second = first + shift, second + shift
    inverse = np.array([second, first, -across]) / (first * second - across**2)
    step = inverse[:2] * gradient + inverse[2] * gradient[::-1]
    promise = np.where(least > 1e-3, (step * gradient).sum(axis=0), np.inf)
    return step / np.maximum(np.abs(step).max(axis=0) / 2, 1), promise, inverse
