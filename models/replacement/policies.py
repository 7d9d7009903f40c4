"""Five policies for one component, each judged by its long-run cost per unit of age."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from models.distributions import Distribution, Floats
from models.replacement.partial_means import limited_mean, mean_beyond
from models.replacement.renewal import renewals
from models.replacement.search import CostRate, Optimum, lowest

RENEWING = ("age", "block")
REPAIRING = ("periodic_minimal_repair", "nth_failure", "first_failure_after")
_MOST_FAILURES = 1e6  # between replacements
_NUMBERS: Floats = np.unique(
    np.append(np.linspace(1, 200, 200), np.geomspace(200, _MOST_FAILURES, 200).round())
)
_BLOCK_LIVES = 10


@dataclass(frozen=True, slots=True)
class Costs:
    """The whole cost of a replacement after a failure, of a planned one, and of a minimal repair."""

    failure: float
    planned: float
    repair: float | None = None

    def __post_init__(self) -> None:
        if not (0 < self.failure < math.inf and 0 < self.planned < math.inf):
            raise ValueError("the costs of a failure and of a planned replacement must be positive")
        if self.repair is not None and not 0 <= self.repair < math.inf:
            raise ValueError("the cost of a repair cannot be negative")


def policy_cost_rate(policy: str, life: Distribution, costs: Costs, at: ArrayLike) -> Floats:
    """A policy's cost rate at the ages T, or for `nth_failure` at the failure numbers n.

    age                       (failure·F(T) + planned·S(T)) / ∫S
    block                     (planned + failure·M(T)) / T
    periodic_minimal_repair   (planned + repair·H(T)) / T
    nth_failure               (failure + repair·(n − 1)) / E[age at the n-th failure]
    first_failure_after       (failure + repair·H(T)) / E[X | X > T]
    """
    at = np.asarray(at, dtype=np.float64)
    if not np.all(np.isfinite(at) & (at >= 1 if policy == "nth_failure" else at > 0)):
        raise ValueError("ages must be positive, and failure numbers 1 or more")
    return _cost_rate(policy, life, costs, float(at.max()))(at)


def best_policy(policy: str, life: Distribution, costs: Costs) -> Optimum:
    """A policy's best age, or failure number.

    Without one, the cost rate is the policy's limit: that of replacing at each failure, or of repairing
    for ever, whichever it can reach and is cheaper.
    """
    to_failure = costs.failure / life.mean
    cost_rate = _cost_rate(policy, life, costs, _BLOCK_LIVES * life.mean)
    young = min(float(life.quantile(min(1e-6, 1e-3 * costs.planned / costs.failure))), life.mean / 100)
    young = max(young, 1e-30 * life.mean)
    if policy in RENEWING:
        oldest = _BLOCK_LIVES * life.mean if policy == "block" else float(life.quantile(1 - 1e-12))
        return lowest(cost_rate, np.geomspace(young, oldest, 400), to_failure)
    for_ever = costs.repair * life.limiting_hazard if costs.repair else 0.0
    never = for_ever if policy == "periodic_minimal_repair" else min(for_ever, to_failure)
    if not never:
        return Optimum(None, 0.0)
    if policy == "nth_failure":
        rates = cost_rate(_NUMBERS)
        best = int(np.argmin(rates))
        found = 0 < best < _NUMBERS.size - 1 and rates[best] < never * (1 - 1e-6)
        return Optimum(float(_NUMBERS[best]), float(rates[best])) if found else Optimum(None, never)
    return lowest(cost_rate, np.geomspace(young, _oldest(life), 600), never)


def _cost_rate(policy: str, life: Distribution, costs: Costs, horizon: float) -> CostRate:
    failure, planned, repair = costs.failure, costs.planned, costs.repair
    if policy == "age":
        return lambda age: (planned + (failure - planned) * life.cdf(age)) / limited_mean(life, age)
    if policy == "block":
        swaps = renewals(life, horizon)
        return lambda age: (planned + failure * swaps.mean(age)) / age
    if policy not in REPAIRING:
        raise ValueError(f"unknown policy {policy!r}: use one of {', '.join(RENEWING + REPAIRING)}")
    if repair is None:
        raise ValueError(f"{policy} needs the cost of a repair")
    if policy == "periodic_minimal_repair":
        return lambda age: (planned + repair * life.cumulative_hazard(age)) / age
    if policy == "first_failure_after":
        return lambda age: (failure + repair * life.cumulative_hazard(age)) / mean_beyond(life, age)
    return lambda number: (failure + repair * (number - 1)) / _mean_failure_age(life, number)


def _oldest(life: Distribution) -> float:
    """An age by which minimal repair has met more failures than any policy would bear."""
    ages = life.mean * 1.2 ** np.arange(600)
    beyond = life.cumulative_hazard(ages) > 2 * _MOST_FAILURES
    return float(ages[np.argmax(beyond) if beyond.any() else -1])


def _mean_failure_age(life: Distribution, number: Floats) -> Floats:
    """H at the n-th failure is gamma(n, 1), so average H's inverse over that."""
    ages = np.geomspace(max(float(life.quantile(1e-14)), 1e-200), _oldest(life), 3000)
    log_hazards, weights = _nodes(tuple(number.ravel()))
    known = np.log(life.cumulative_hazard(ages).clip(min=1e-300))
    means = (np.exp(np.interp(log_hazards, known, np.log(ages))) @ weights).reshape(number.shape)
    return np.where(number == 1, life.mean, means)


@cache
def _nodes(numbers: tuple[float, ...]) -> tuple[Floats, Floats]:
    scores, weights = special.roots_hermitenorm(16)
    hazards = special.gammaincinv(np.array(numbers)[:, None], special.ndtr(scores))
    return np.log(hazards), weights / weights.sum()
