"""Results. Inside the package each field is an array with one entry per series; users get plain numbers."""

from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from models.distributions import Floats
from models.reliability.process import Process
from models.reliability.segments import Flags

Z95 = float(special.ndtri(0.975))
SIGNIFICANCE = 0.05

Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True, slots=True)
class Estimate(Generic[Number]):
    """A value and its two-sided 95% interval. NaN stands for what the data cannot give."""

    value: Number
    lower: Number
    upper: Number


@dataclass(frozen=True, slots=True)
class TrendTest(Generic[Number]):
    """A two-sided test. `direction` is `worsening` or `improving`, whether significant or not."""

    statistic: Number
    p_value: Number
    direction: Any
    reason: Any


@dataclass(frozen=True, slots=True)
class ProcessFit(Generic[Number]):
    """A row of `results.process_fits`. A parameter that the model does not have is None."""

    model: str
    reason: Any
    rate: Estimate[Number] | None = None
    shape: Estimate[Number] | None = None
    scale: Estimate[Number] | None = None
    intercept: Estimate[Number] | None = None
    slope: Estimate[Number] | None = None
    age_retained: Estimate[Number] | None = None
    frailty_variance: Estimate[Number] | None = None
    level_variance: Number | None = None
    trend_variance: Number | None = None
    pivot_age: Number | None = None
    log_likelihood: Number | None = None

    @property
    def process(self) -> Process:
        """The fitted mean function. Raises ValueError if there is no fit."""
        return self._process(())

    def _process(self, at: int | tuple[()]) -> Process:
        estimates = (self.rate, self.shape, self.scale, self.intercept, self.slope)
        return Process(self.model, *(float(np.asarray(e.value)[at]) if e else np.nan for e in estimates))


def process_of(fits: ProcessFit[Floats], series: int) -> Process:
    return fits._process(series)


def around(value: Floats, margin: Floats) -> Estimate[Floats]:
    return Estimate(value, value - margin, value + margin)


@np.errstate(over="ignore")
def from_logs(log: Floats, margin: Floats) -> Estimate[Floats]:
    return Estimate(np.exp(log), np.exp(log - margin), np.exp(log + margin))


def only_where(known: Flags, estimate: Estimate[Floats]) -> Estimate[Floats]:
    ends = (estimate.value, estimate.lower, estimate.upper)
    return Estimate(*(np.where(known, end, np.nan) for end in ends))


def two_sided(score: Floats) -> Floats:
    return np.asarray(2 * special.ndtr(-np.abs(score)))


def unstack(result: Any, size: int) -> list[Any]:
    """One result of plain numbers for each series, from one result of arrays."""
    if isinstance(result, np.ndarray):
        return list(result.tolist())
    if isinstance(result, type) or not is_dataclass(result):
        return [result] * size
    return list(map(type(result), *(unstack(getattr(result, field.name), size) for field in fields(result))))


def columns(result: Any) -> dict[str, NDArray[Any]]:
    """A result's arrays by the names that tables give them."""
    named: dict[str, NDArray[Any]] = {}
    for name, value in ((field.name, getattr(result, field.name)) for field in fields(result)):
        if isinstance(value, Estimate):
            named |= {name: value.value, f"{name}_lower": value.lower, f"{name}_upper": value.upper}
        elif isinstance(value, np.ndarray):
            named[name] = value
    return named
