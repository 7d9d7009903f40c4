"""Means of a life that is cut short, or known to be long. All four distributions have closed forms."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from models.distributions import Distribution, Floats, Gamma, Lognormal, Weibull, log_gamma_survival


def limited_mean(life: Distribution, age: ArrayLike) -> Floats:
    """E[min(X, age)] = ∫ S(t) dt from 0."""
    age = np.asarray(age, dtype=np.float64)
    if isinstance(life, Lognormal):
        below: Floats = special.ndtr(_score(life, age))
    else:
        below = np.asarray(special.gammainc(*_gamma_arguments(life, age)))
    return np.asarray(age * life.survival(age) + life.mean * below)


def mean_beyond(life: Distribution, age: ArrayLike) -> Floats:
    """E[X | X > age]: under minimal repair, the mean age at the first failure after this one."""
    age = np.asarray(age, dtype=np.float64)
    if isinstance(life, Lognormal):
        log_above = special.log_ndtr(-_score(life, age))
    else:
        log_above = log_gamma_survival(*_gamma_arguments(life, age))
    return np.asarray(life.mean * np.exp(log_above + life.cumulative_hazard(age)))


@np.errstate(divide="ignore")
def _score(life: Lognormal, age: Floats) -> Floats:
    return (np.log(age) - life.mu) / life.sigma - life.sigma


def _gamma_arguments(life: Distribution, age: Floats) -> tuple[float, Floats]:
    """Weighted by its own length, each of the other three lives is a gamma in some variable."""
    if isinstance(life, Gamma):
        return life.shape + 1, age / life.scale
    return 1 + 1 / (life.shape if isinstance(life, Weibull) else 1), life.cumulative_hazard(age)
