"""The cost of one fitted piece from new until it is replaced, when the age for that may vary."""

import math
from dataclasses import dataclass

import numpy as np

from models.distributions import Distribution, Floats
from models.replacement.partial_means import limited_mean
from models.replacement.policies import Costs, best_policy, policy_cost_rate
from models.replacement.search import Optimum, lowest

_STEPS = 2000


@dataclass(frozen=True, slots=True)
class Plan:
    """The ages at which pieces are due, and the share due at each. The rest are never due."""

    ages: Floats
    shares: Floats

    @property
    def median(self) -> float:
        """Among the pieces that are ever due."""
        due = self.shares.cumsum()
        return float(self.ages[np.searchsorted(due, due[-1] / 2)])

    def at_latest(self, age: float) -> "Plan":
        """The same, but that no piece goes beyond this age."""
        return Plan(np.append(self.ages.clip(max=age), age), np.append(self.shares, 1 - self.shares.sum()))


NO_PLAN = Plan(np.empty(0), np.empty(0))


@dataclass(frozen=True, slots=True)
class Piece:
    """`life` ends in a failure that takes a new piece. `repairs` is the cumulative hazard H of those that
    are mended. With S the survival, a cycle that is due at T lasts ∫S and costs

        failure·(1 − S(T)) + planned·S(T) + repair·∫S dH.

    Repairs can mount without end, so with them a piece that is never due is followed to `span` only.
    """

    life: Distribution | None
    repairs: Distribution | None = None
    span: float = math.inf

    def plan_rate(self, costs: Costs, plan: Plan = NO_PLAN) -> float:
        """The long-run cost per unit of age."""
        cost, length = self._cycle(costs, plan.ages, costs.planned)
        if self.life and not self.repairs:
            rest_cost, rest_length = costs.failure, self.life.mean
        else:
            rest_cost, rest_length = (each.item() for each in self._cycle(costs, np.array([self.span]), 0))
        rest = max(1 - plan.shares.sum(), 0)
        return float((plan.shares @ cost + rest * rest_cost) / (plan.shares @ length + rest * rest_length))

    def policy_rate(self, policy: str, costs: Costs, at: Floats) -> Floats:
        """A piece that has both kinds of failure knows only the `age` policy."""
        if only := self._only:
            return policy_cost_rate(policy, only, costs, at)
        cost, length = self._cycle(costs, at, costs.planned)
        return cost / length

    def best(self, policy: str, costs: Costs) -> Optimum:
        if only := self._only:
            return best_policy(policy, only, costs)
        ages = np.geomspace(self.span / 1000, self.span, 400)
        return lowest(lambda at: self.policy_rate(policy, costs, at), ages, self.plan_rate(costs))

    @property
    def _only(self) -> Distribution | None:
        return None if self.life and self.repairs else self.life or self.repairs

    def _cycle(self, costs: Costs, ages: Floats, planned: float) -> tuple[Floats, Floats]:
        failed = self.life.cdf(ages) if self.life else np.zeros_like(ages)
        cost = planned + (costs.failure - planned) * failed + (costs.repair or 0) * self._mended(ages)
        return cost, limited_mean(self.life, ages) if self.life else ages

    def _mended(self, ages: Floats) -> Floats:
        """∫S dH, summed on a grid and interpolated in H, in which it is nearly straight."""
        if not (self.repairs and ages.size):
            return np.zeros_like(ages)
        if not self.life:
            return self.repairs.cumulative_hazard(ages)
        grid = np.linspace(0, min(ages.max(), float(self.life.quantile(1 - 1e-12))), _STEPS + 1)
        hazard = self.repairs.cumulative_hazard(grid)
        mended = np.append(0, np.cumsum(np.diff(hazard) * self.life.survival(grid[:-1] + grid[1] / 2)))
        return np.asarray(np.interp(self.repairs.cumulative_hazard(ages), hazard, mended))
