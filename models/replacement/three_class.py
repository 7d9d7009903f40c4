"""Jeong's age replacement of a system whose components are critical, major or minor."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.distributions import Distribution, Floats
from models.replacement.policies import Costs
from models.replacement.renewal import Renewals, renewals
from models.replacement.search import lowest

_CYCLE_NODES = 1000


@dataclass(frozen=True, slots=True)
class Part:
    """`copies` like components of one life, and the cost of repairing or swapping one."""

    life: Distribution
    cost: float = 0.0
    copies: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.cost < math.inf or self.copies < 1:
            raise ValueError("a part's cost cannot be negative, and it has at least one copy")


@dataclass(frozen=True, slots=True)
class System:
    """The first `critical` failure ends the system. `major` parts are minimally repaired, `minor` swapped.

    Renewing the system renews them all, at `costs.failure` after a critical failure, else `costs.planned`.
    """

    costs: Costs
    critical: tuple[Part, ...]
    major: tuple[Part, ...] = ()
    minor: tuple[Part, ...] = ()

    def __post_init__(self) -> None:
        if not self.critical:
            raise ValueError("a system needs a critical part")

    def survival(self, age: Floats) -> Floats:
        hazards = [part.copies * part.life.cumulative_hazard(age) for part in self.critical]
        return np.asarray(np.exp(-np.sum(hazards, axis=0)))


@dataclass(frozen=True, slots=True)
class MinorUse:
    """The pieces of one minor part that a cycle uses, and the stock that is enough for most cycles."""

    mean: float
    sd: float
    stock: int


@dataclass(frozen=True, slots=True)
class SystemPolicy:
    """`age` is None when running to failure is best. Ages from `low` to `high` cost within 1% of the best."""

    age: float | None
    cost_rate: float
    run_to_failure_cost_rate: float
    low: float | None
    high: float | None
    minor: tuple[MinorUse, ...]

    @property
    def saving(self) -> float:
        return 1 - self.cost_rate / self.run_to_failure_cost_rate


def best_system_policy(system: System, protection: float = 0.95) -> SystemPolicy:
    """The age T that minimises [c₁F₁(T) + c₂S₁(T) + c₃∫S₁dH₂ + c₄∫S₁dM₃] / ∫S₁dt, and the minor stock.

    The stock is the `protection` quantile of the count itself, which is far from normal.
    """
    if not 0 < protection < 1:
        raise ValueError("protection must lie between 0 and 1")
    cycle = _cycle(system)
    never = float(cycle.cost_rate(cycle.ages[-1:])[0])
    best = lowest(cycle.cost_rate, cycle.ages, never)
    until = best.at or float(cycle.ages[-1])
    uses = tuple(_minor_use(cycle, part, until, protection) for part in system.minor)
    return SystemPolicy(best.at, best.cost_rate, never, best.low, best.high, uses)


def system_cost_rate(system: System, age: ArrayLike) -> Floats:
    """C(T) at each age; an infinite age is running to failure."""
    cycle = _cycle(system)
    return cycle.cost_rate(np.asarray(age, dtype=np.float64).clip(cycle.ages[0], cycle.ages[-1]))


@dataclass(frozen=True, slots=True)
class _Cycle:
    """The two integrals of C(T) by the trapezoid rule, kept at each of a fine grid of ages."""

    system: System
    swaps: tuple[Renewals, ...]
    ages: Floats
    surviving: Floats
    upkeep: Floats
    length: Floats
    spent: Floats

    def cost_rate(self, age: Floats) -> Floats:
        before = (np.searchsorted(self.ages, age, "right") - 1).clip(min=0)
        surviving, costs = self.system.survival(age), self.system.costs
        between = (surviving + self.surviving[before]) / 2
        spent = self.spent[before] + between * (_upkeep(self.system, self.swaps, age) - self.upkeep[before])
        length = self.length[before] + between * (age - self.ages[before])
        return np.asarray((costs.failure * (1 - surviving) + costs.planned * surviving + spent) / length)


def _cycle(system: System) -> _Cycle:
    oldest = min(float(part.life.quantile(1 - 1e-14)) for part in system.critical)
    young = max(min(float(part.life.quantile(1e-8)) for part in system.critical), oldest * 1e-60)
    ages = np.concatenate([np.geomspace(young * 1e-8, young, 1000)[:-1], np.geomspace(young, oldest, 6000)])
    swaps = tuple(renewals(part.life, oldest) for part in system.minor)
    surviving, upkeep = system.survival(ages), _upkeep(system, swaps, ages)
    between = (surviving + np.append(1, surviving[:-1])) / 2
    length, spent = (np.cumsum(between * np.diff(values, prepend=0)) for values in (ages, upkeep))
    return _Cycle(system, swaps, ages, surviving, upkeep, length, spent)


def _upkeep(system: System, swaps: tuple[Renewals, ...], age: Floats) -> Floats:
    """The expected cost of repairs and swaps in a system that lives to each age."""
    total = np.zeros(age.shape)
    for part in system.major:
        if part.cost:
            total += part.copies * part.cost * part.life.cumulative_hazard(age).clip(max=1e200)
    for part, swap in zip(system.minor, swaps, strict=True):
        total += part.copies * part.cost * swap.mean(age)
    return total


def _minor_use(cycle: _Cycle, part: Part, until: float, protection: float) -> MinorUse:
    """Given the cycle's length the copies are independent; then average over that length."""
    swap = renewals(part.life, until)
    edges = np.append(cycle.ages[cycle.ages < until], until)
    failed = 1 - cycle.system.survival(edges)
    lengths = np.append((edges[:-1] + edges[1:]) / 2, until)
    chances = np.append(np.diff(failed), 1 - failed[-1])
    means = part.copies * swap.mean(lengths)
    mean = float(chances @ means)
    sd = math.sqrt(chances @ (part.copies * swap.variance(lengths) + (means - mean) ** 2))
    most = math.ceil(mean + sd * math.sqrt(protection / (1 - protection)))  # Cantelli's bound
    nodes = np.interp((np.arange(_CYCLE_NODES) + 0.5) / _CYCLE_NODES * failed[-1], failed, edges)
    weights = np.append(np.full(_CYCLE_NODES, failed[-1] / _CYCLE_NODES), 1 - failed[-1])
    cdf = swap.count_cdf(np.append(nodes, until), weights, part.copies, most)
    return MinorUse(mean, sd, bisect_left(range(most), protection, key=cdf))
