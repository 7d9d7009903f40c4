"""The four life distributions. Every method takes a number or an array of ages."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

__all__ = ["Distribution", "Exponential", "Gamma", "Lognormal", "Weibull", "distribution"]

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Distribution(ABC):
    """The distribution of a positive life. Ages below 0 are treated as 0."""

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if value is None or not math.isfinite(value) or (value <= 0 and name != "mu"):
                kind = "finite" if name == "mu" else "positive"
                raise ValueError(f"{type(self).__name__.lower()} needs a {kind} {name}, not {value}")

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    @abstractmethod
    def limiting_hazard(self) -> float:
        """The hazard as age grows without bound; it may be 0 or infinite."""

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """H(t) = −ln S(t), accurate far into both tails."""

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Floats:
        """h(t) = f(t) / S(t)."""

    @abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats:
        """The age by which this share has failed: B10 is `quantile(0.1)`."""

    def survival(self, age: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(age))

    def cdf(self, age: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(age))

    def density(self, age: ArrayLike) -> Floats:
        survival = self.survival(age)
        return np.where(survival > 0, self.hazard(age), 0) * survival


@dataclass(frozen=True, slots=True)
class Exponential(Distribution):
    """S(t) = exp(−rate·t)."""

    rate: float

    @property
    def mean(self) -> float:
        return 1 / self.rate

    @property
    def variance(self) -> float:
        return self.mean**2

    @property
    def limiting_hazard(self) -> float:
        return self.rate

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return self.rate * _ages(age)

    def hazard(self, age: ArrayLike) -> Floats:
        return np.full_like(_ages(age), self.rate)

    def quantile(self, probability: ArrayLike) -> Floats:
        return _unit_exponential(probability) / self.rate


@dataclass(frozen=True, slots=True)
class Weibull(Distribution):
    """S(t) = exp(−(t / scale)^shape)."""

    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def variance(self) -> float:
        spread = special.gammaln(1 + 2 / self.shape) - 2 * special.gammaln(1 + 1 / self.shape)
        return self.mean * self.mean * float(special.expm1(spread))

    @property
    def limiting_hazard(self) -> float:
        return 1 / self.scale if self.shape == 1 else math.inf if self.shape > 1 else 0.0

    @np.errstate(over="ignore")
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return (_ages(age) / self.scale) ** self.shape

    @np.errstate(divide="ignore", over="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        return self.shape / self.scale * (_ages(age) / self.scale) ** (self.shape - 1)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.scale * _unit_exponential(probability) ** (1 / self.shape)


@dataclass(frozen=True, slots=True)
class Gamma(Distribution):
    """f(t) ∝ t^(shape − 1)·exp(−t / scale)."""

    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.shape * self.scale**2

    @property
    def limiting_hazard(self) -> float:
        return 1 / self.scale

    @np.errstate(divide="ignore")
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        x = _ages(age) / self.scale
        failed = special.gammainc(self.shape, x)
        return -np.where(failed < 0.5, np.log1p(-failed), log_gamma_survival(self.shape, x))

    def hazard(self, age: ArrayLike) -> Floats:
        x = np.minimum(_ages(age) / self.scale, 1e8 * (1 + self.shape))  # the limit, to eight digits
        log_density = special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)
        return np.asarray(np.exp(log_density - log_gamma_survival(self.shape, x)) / self.scale)

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(self.scale * special.gammaincinv(self.shape, np.asarray(probability, dtype=float)))


@dataclass(frozen=True, slots=True)
class Lognormal(Distribution):
    """ln t is normal with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        log_mean = self.mu + self.sigma**2 / 2
        return math.exp(log_mean) if log_mean < 709 else math.inf

    @property
    def variance(self) -> float:
        return self.mean * self.mean * float(special.expm1(self.sigma**2))

    @property
    def limiting_hazard(self) -> float:
        return 0.0

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return -special.log_ndtr(-self._score(age))

    @np.errstate(divide="ignore", invalid="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        mills = special.erfcx(self._score(age) / math.sqrt(2)) * math.sqrt(math.pi / 2)
        return np.nan_to_num(1 / mills / (self.sigma * _ages(age)), nan=0.0)

    def quantile(self, probability: ArrayLike) -> Floats:
        scores: Floats = special.ndtri(np.asarray(probability, dtype=float))
        return np.exp(self.mu + self.sigma * scores)

    @np.errstate(divide="ignore")
    def _score(self, age: ArrayLike) -> Floats:
        return (np.log(_ages(age)) - self.mu) / self.sigma


def distribution(name: str, shape: float | None, scale: float) -> Distribution:
    """The distribution of a row of `results.lifetime_fits`.

    The exponential's scale is its mean. The lognormal's shape is sigma and its scale the median, e^mu.
    """
    if scale is None or not scale > 0:
        raise ValueError(f"{name} needs a positive scale, not {scale}")
    if name == "exponential":
        return Exponential(1 / scale)
    if name not in ("weibull", "gamma", "lognormal"):
        raise ValueError(f"unknown distribution {name!r}: use exponential, weibull, gamma or lognormal")
    if shape is None:
        raise ValueError(f"{name} needs a shape")
    if name == "lognormal":
        return Lognormal(math.log(scale), shape)
    return Weibull(shape, scale) if name == "weibull" else Gamma(shape, scale)


@np.errstate(all="ignore")
def log_gamma_survival(shape: float | Floats, x: Floats) -> Floats:
    """ln Q(shape, x). Where Q underflows, two terms of its continued fraction take over."""
    survival = special.gammaincc(shape, x)
    if np.all(survival > 1e-280):
        return np.asarray(np.log(survival))
    fraction = x + 1 - shape + (shape - 1) / (x + 3 - shape)
    tail = special.xlogy(shape, x) - x - special.gammaln(shape) - np.log(fraction)
    return np.where((survival > 1e-280) | np.isinf(x), np.log(survival), tail)


def _ages(age: ArrayLike) -> Floats:
    return np.maximum(np.asarray(age, dtype=np.float64), 0)


@np.errstate(divide="ignore")
def _unit_exponential(probability: ArrayLike) -> Floats:
    return -np.log1p(-np.asarray(probability, dtype=np.float64))
