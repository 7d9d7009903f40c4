"""A rate against age, with as few straight pieces as the records need, carried on past the ages watched."""

import numpy as np
from scipy.optimize import nnls
from scipy.special import xlogy

from models.arrays import Floats, floats

_BINS = 24
_PIECES = (1, 2, 4, 8)
_BEYOND = floats([1.1, 1.25, 1.5, 2, 3, 5])  # times the oldest age; from the last on, the rate is held
_STEEPEST = 4.0  # power of age
_POWERS = np.linspace(0, 1, 51)
_FEW_EVENTS = 150  # up to which a power law is as likely as the lines; with more, it must fit better
_SLIGHT = 0.01  # a weight that is not worth the extra knots


def hats(age: Floats, knots: Floats) -> Floats:
    """The basis of the straight lines between knots."""
    return np.column_stack([np.interp(age, knots, row) for row in np.eye(len(knots))])


def age_curve(
    age: Floats, exposure: Floats, counts: Floats, dispersion: float, *, has_slope: bool
) -> tuple[Floats, Floats]:
    """Ages and rates to interpolate between, by Poisson likelihood, with the pieces chosen by BIC.

    A power law that levels off is averaged in, by its weight of evidence. The two can fit the ages watched
    alike, and part widely beyond them.
    """
    oldest = float(age[exposure > 0].max())
    bins = np.minimum(age / oldest * _BINS, _BINS - 1).astype(np.int64)
    watched, seen, aged = (floats(np.bincount(bins, each)) for each in (exposure, counts, exposure * age))
    middle, seen, watched = aged[watched > 0] / watched[watched > 0], seen[watched > 0], watched[watched > 0]
    quantiles = (np.cumsum(watched) - watched / 2) / watched.sum()
    options = [] if has_slope and len(middle) > 1 else [np.zeros(1)]
    for pieces in _PIECES[not has_slope :]:
        if pieces < len(middle):
            inner = np.interp(np.arange(1, pieces) / pieces, quantiles, middle)
            options.append(np.unique([0, *inner, oldest]))
    fits = [_fit(hats(middle, knots), watched, seen) for knots in options]
    # Where units were bought together, a winter is at one age. Its scatter must not pass for a bend.
    fitted = (hats(middle, options[-1]) @ fits[-1][0] * watched).clip(min=1)
    steps = np.diff((seen - fitted) / np.sqrt(fitted))
    dispersion = max(dispersion, float(steps @ steps) / (2 * max(steps.size, 1)))
    penalty = np.log(max(seen.sum() / dispersion, 2)) / 2
    scores = [fit[1] / dispersion - penalty * len(fit[0]) for fit in fits]
    best = int(np.argmax(scores))
    ages, rates = _carried_on(options[best], fits[best][0], oldest)
    if not has_slope or not seen.any() or len(middle) < 3 or middle[0] <= 0:
        return ages, rates
    shapes = (middle / oldest) ** _POWERS[:, None]
    levels = seen.sum() / (shapes @ watched)
    laws = (xlogy(seen, levels[:, None] * shapes).sum(axis=1) - seen.sum()) / dispersion - 2 * penalty
    level, power = levels[laws.argmax()], _POWERS[laws.argmax()]
    odds = min(_FEW_EVENTS * dispersion / seen.sum(), 1) * np.exp(min(laws.max() - scores[best], 50))
    weight = odds / (1 + odds) * (0 < power < 1)
    if weight < _SLIGHT:
        return ages, rates
    grid = np.union1d(ages, oldest * np.append(np.linspace(0, 1, 9) ** 2, _BEYOND))
    return grid, weight * level * (grid / oldest) ** power + (1 - weight) * np.interp(grid, ages, rates)


def _carried_on(knots: Floats, rates: Floats, oldest: float) -> tuple[Floats, Floats]:
    """A falling rate is held. A rising one goes on as a line, or as a power of age if it bends upward."""
    slopes = np.diff(rates) / np.diff(knots)
    if not slopes.size or slopes[-1] <= 0:
        return knots, rates
    power = slopes[-1] * oldest / rates[-1]
    is_bent = slopes.size > 1 and slopes[-1] > slopes[-2] and power > 1
    growth = _BEYOND ** min(power, _STEEPEST) if is_bent else 1 + power * (_BEYOND - 1)
    return np.append(knots, oldest * _BEYOND), np.append(rates, rates[-1] * growth)


def _fit(basis: Floats, exposure: Floats, counts: Floats) -> tuple[Floats, float]:
    """The rates at the knots, none negative, and the log likelihood."""
    mean = counts.sum() / exposure.sum()
    fitted = np.full(len(counts), mean)
    for _ in range(4):
        root = np.sqrt(exposure / fitted)
        rates = nnls(basis * root[:, None], counts / exposure * root)[0]
        fitted = (basis @ rates).clip(min=mean / 100)
    return floats(rates), float(np.sum(xlogy(counts, fitted) - fitted * exposure))
