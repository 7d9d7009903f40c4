"""A fitted failure process, reduced to what a plan needs: the failures expected between two ages."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from models.distributions import Floats, Weibull

_NEEDS = {
    "hpp": ("rate",),
    "power_law": ("shape", "scale"),
    "log_linear": ("intercept", "slope"),
    "renewal": ("rate", "shape", "scale"),
}


@dataclass(frozen=True, slots=True)
class Process:
    """The mean failures of an average unit, M(t).

    - `hpp`: M(t) = rate·t.
    - `power_law`: M(t) = (t / scale)^shape.
    - `log_linear`: the rate at age t is exp(intercept + slope·t).
    - `renewal`: the renewal function of Weibull gaps, scaled so that its long-run rate is `rate`.
    """

    model: str
    rate: float = np.nan
    shape: float = np.nan
    scale: float = np.nan
    intercept: float = np.nan
    slope: float = np.nan

    def __post_init__(self) -> None:
        if self.model not in _NEEDS:
            raise ValueError(f"no mean function for {self.model!r}: use one of {', '.join(_NEEDS)}")
        if missing := [name for name in _NEEDS[self.model] if not math.isfinite(getattr(self, name))]:
            raise ValueError(f"a {self.model} process needs {' and '.join(missing)}")

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        """The process of a row of `results.process_fits`."""
        return cls(
            **{field.name: row[field.name] for field in fields(cls) if row.get(field.name) is not None}
        )

    @np.errstate(over="ignore")
    def expected(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """M(end) − M(start). A steep curve carried far past the ages watched can be infinite."""
        low, high = np.asarray(start, dtype=np.float64), np.asarray(end, dtype=np.float64)
        if self.model == "hpp":
            return self.rate * (high - low)
        if self.model == "renewal":
            mean = Weibull(self.shape, self.scale).mean
            return self.rate * mean * (renewals(self.shape, high / mean) - renewals(self.shape, low / mean))
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.model == "power_law":
                between = (high / self.scale) ** self.shape * -np.expm1(self.shape * np.log(low / high))
            else:
                peak = np.exp(self.intercept + np.maximum(self.slope * low, self.slope * high))
                between = peak * (high - low) * special.exprel(-abs(self.slope) * (high - low))
        return np.where(high == low, 0.0, between)


def renewals(shape: float, means: Floats) -> Floats:
    """The renewal function of Weibull gaps, at ages given in mean gaps."""
    ages, counts = _renewal_grid(shape)
    return np.asarray(np.interp(means, ages, counts) + np.maximum(means - ages[-1], 0))


@lru_cache(maxsize=4096)
def _renewal_grid(shape: float, steps: int = 512, reach: float = 8.0) -> tuple[Floats, Floats]:
    """Solves u = f + f∗u on a lattice, by a Fourier transform that is damped against wrap-around."""
    gap = Weibull(shape, 1 / float(special.gamma(1 + 1 / shape)))
    ages = (np.arange(steps) + 0.5) * reach / steps
    damping = 1e-5 ** (np.arange(steps) / steps)
    mass = np.fft.rfft(np.diff(gap.cdf(ages), prepend=0) * damping, 2 * steps)
    renewed = np.fft.irfft(mass / (1 - mass))[:steps] / damping
    return np.append(0, ages), np.append(0, np.cumsum(np.maximum(renewed, 0)))
