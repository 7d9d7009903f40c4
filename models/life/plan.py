"""Which units to replace in which year."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from models.life.arrays import Floats, Ints, floats
from models.life.curves import CostCurve, Ownership

KeepCost = Callable[[Ints, Floats, Ints], Floats]  # of units, at ages, in generations
_MOST_A_YEAR = 12  # purchases for one unit's place; a life under a month is a mistake in the inputs


@dataclass(frozen=True, slots=True)
class Plan:
    """One entry per purchase. `time` is in years from now; `year`, `rank` and `generation` start at 1."""

    unit: Ints
    generation: Ints
    year: Ints
    rank: Ints
    time: Floats
    age: Floats
    keep_cost: Floats
    years_deferred: Ints


def keep_cost(
    curve: CostCurve, ownership: Ownership, cost_rate: float, age: Floats, usage: Floats, factor: Floats
) -> Floats:
    """What one more year costs beyond the same use at `cost_rate`, for units at `factor` times the curve."""
    maintenance = curve.cumulative(age + usage) - curve.cumulative(age)
    holding = ownership.holding_rate(age + usage / 2)
    return floats(factor * maintenance.clip(min=0) + (holding - cost_rate) * usage)


def plan_replacements(
    age: Floats, usage: Floats, life: float, years: int, cost_of_keeping: KeepCost, most: int | None = None
) -> Plan:
    """Replace each unit when it reaches `life`, and then its replacement, at the same usage.

    With more than `most` due in a year, the dearest to keep go first and the rest wait for the next.
    """
    born, generation = -age / usage, np.ones(age.size, dtype=np.int64)
    rounds = [Plan(*(np.empty(0, dtype=np.int64 if field.type is Ints else float) for field in fields(Plan)))]
    for year in range(1, years + 1):
        bought = 0
        for _ in range(_MOST_A_YEAR):
            due_at = born + life / usage
            due = np.flatnonzero(due_at <= year + 1e-9)
            costs = cost_of_keeping(due, (year - 1 - born[due]).clip(min=0) * usage[due], generation[due])
            order = np.argsort(-costs, kind="stable")[: None if most is None else most - bought]
            if not order.size:
                break
            unit = due[order]
            time = due_at[unit].clip(year - 1, year)
            deferred = year - np.ceil(due_at[unit] - 1e-9).clip(min=1).astype(np.int64)
            ranks, worn = bought + 1 + np.arange(unit.size), (time - born[unit]) * usage[unit]
            rounds.append(
                Plan(
                    unit,
                    generation[unit],
                    np.full(unit.size, year),
                    ranks,
                    time,
                    worn,
                    costs[order],
                    deferred,
                )
            )
            born[unit], generation[unit], bought = time, generation[unit] + 1, bought + unit.size
    return Plan(*(np.concatenate([getattr(each, field.name) for each in rounds]) for field in fields(Plan)))
