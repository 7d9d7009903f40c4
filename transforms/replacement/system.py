"""One fleet's components as a three-class system."""

from dataclasses import dataclass, replace

import numpy as np

from models.distributions import Exponential
from models.replacement import Costs, Part, System, best_system_policy, system_cost_rate
from models.wording import some_of
from transforms.replacement.classes import PolicyRules
from transforms.replacement.components import Component
from transforms.replacement.costs import Cost
from transforms.replacement.significance import curve_ages, judge, worse_costs
from transforms.replacement.wear import Row, Wear
from warehouse.tables.names import ALL

_STEADY = (
    "Major and minor components enter at their mean rates; if a renewal renews them too, set "
    "`system_planned_cost`."
)


@dataclass(frozen=True, slots=True)
class SystemRows:
    policy: Row
    curve: list[Row]
    stock: list[Row]


def system_rows(fleet: str, today: list[tuple[Component, Row]], rules: PolicyRules) -> SystemRows:
    """For a fleet in which some component has a class. Each comes with its row of the present practice."""
    components = [component for component, _ in today]
    key = {"fleet": fleet, "component": ALL, "policy": "three_class"}
    critical = [
        (each, each.lifetime) for each in components if each.criticality == "critical" and each.lifetime
    ]
    if not critical:
        return SystemRows(key | {"reason": "No `critical` component has a fitted lifetime."}, [], [])
    if inspected := [each.name for each, _ in critical if each.practice and each.practice.is_on_condition]:
        reason = f"Withheld: the failures of {some_of(inspected)} are forestalled by inspection."
        return SystemRows(key | {"reason": reason}, [], [])
    failure, planned = _system_costs(critical, rules)
    if not (failure and planned):
        reason = (
            "It needs each critical component's failure and planned costs, or `system_failure_cost` and "
            "`system_planned_cost`."
        )
        return SystemRows(key | {"reason": reason}, [], [])
    renews_all = rules.system_planned_cost is not None
    major = {c.name: part for c in components if c.criticality == "major" and (part := _major(c, renews_all))}
    minor = {c.name: part for c in components if c.criticality == "minor" and (part := _minor(c, renews_all))}
    ending = tuple(Part(wear.life, copies=each.copies) for each, wear in critical)
    system = System(Costs(failure.mean, planned.mean), ending, tuple(major.values()), tuple(minor.values()))
    best = best_system_policy(system)
    row: Row = key | {
        "age": best.age,
        "age_low": best.low,
        "age_high": best.high,
        "cost_rate": best.cost_rate,
    }
    row |= {"saving": best.saving, "failure_cost": failure.mean, "planned_cost": planned.mean}
    row |= _verdict(system, best.age, best.saving, critical, worse_costs(system.costs, failure, planned))
    if not (renews_all or rules.system_failure_cost):
        row |= _against_today(
            system,
            best.cost_rate,
            [pair for pair in today if pair[0].criticality == "critical" and pair[0].lifetime],
        )
    used = {each.name for each, _ in critical} | major.keys() | minor.keys()
    if left_out := [each.name for each in components if each.criticality and each.name not in used]:
        row["reason"] += f" Left out for want of a fit or a cost: {some_of(left_out)}."
    if (major or minor) and not renews_all:
        row["reason"] += f" {_STEADY}"
    ages = curve_ages(best.age) if best.age else np.empty(0)
    curve = [
        key | {"age": a, "cost_rate": r} for a, r in zip(ages, system_cost_rate(system, ages), strict=True)
    ]
    stock = [
        {"fleet": fleet, "component": name, "mean": use.mean, "sd": use.sd, "stock": use.stock}
        for name, use in zip(minor, best.minor, strict=True)
    ]
    return SystemRows(row, curve, stock)


def _against_today(system: System, cost_rate: float, critical: list[tuple[Component, Row]]) -> Row:
    """Where the system's costs are its critical pieces' own. It has no money: theirs would count twice."""
    if not all(
        row.get("cost_rate") and not (each.repairs and each.repairs.cautious) for each, row in critical
    ):
        return {}
    steady = sum(part.copies * part.cost / part.life.mean for part in system.major + system.minor)
    return {
        "saving_today": 1
        - cost_rate / (steady + sum(each.copies * row["cost_rate"] for each, row in critical))
    }


def _system_costs(
    critical: list[tuple[Component, Wear]], rules: PolicyRules
) -> tuple[Cost | None, Cost | None]:
    """A renewal replaces every critical piece; after a failure it also pays that one's excess."""
    plans = [each.costs.planned for each, _ in critical if each.costs.planned]
    failures = [each.costs.failure for each, _ in critical if each.costs.failure]
    copies = np.array([each.copies for each, _ in critical])
    planned = Cost(rules.system_planned_cost) if rules.system_planned_cost else None
    if planned is None and len(plans) == len(critical):
        planned = Cost(
            copies @ [c.mean for c in plans], float(np.linalg.norm(copies * [c.error for c in plans]))
        )
    if rules.system_failure_cost:
        return Cost(rules.system_failure_cost), planned
    if not (planned and len(plans) == len(failures) == len(critical)):
        return None, planned
    share = copies / [wear.life.mean for _, wear in critical]
    share /= share.sum()
    excess = float(share @ [failed.mean - plan.mean for failed, plan in zip(failures, plans, strict=True)])
    error = float(np.linalg.norm(share * [failed.error for failed in failures]))
    return Cost(planned.mean + excess, error) if planned.mean + excess > 0 else None, planned


def _major(component: Component, renews_all: bool) -> Part | None:
    cost = component.costs.any_failure or component.costs.failure
    if not (cost and component.rate):
        return None
    if renews_all and not component.lifetime and component.repairs and component.repairs.cautious:
        return Part(component.repairs.life, cost.mean, component.copies)
    ageing = component.ageing if renews_all else None
    return Part(ageing.life if ageing else Exponential(component.rate), cost.mean)


def _minor(component: Component, renews_all: bool) -> Part | None:
    cost = component.costs.failure or component.costs.any_failure
    if cost and component.lifetime:
        life = component.lifetime.life
        return Part(life if renews_all else Exponential(1 / life.mean), cost.mean, component.copies)
    return Part(Exponential(component.rate), cost.mean) if cost and component.rate else None


def _verdict(
    system: System, age: float | None, saving: float, critical: list[tuple[Component, Wear]], worse: Costs
) -> Row:
    if age is None:
        return {
            "is_justified": False,
            "reason": "Run to failure: no planned renewal of the system costs less.",
        }

    def saved(changed: System) -> float:
        planned, unplanned = system_cost_rate(changed, [age, np.inf])
        return float(1 - planned / unplanned)

    weaker = tuple(Part(wear.cautious, copies=each.copies) for each, wear in critical if wear.cautious)
    less_wear = (lambda: saved(replace(system, critical=weaker))) if len(weaker) == len(critical) else None
    verdict = judge(saving, less_wear, saved(replace(system, costs=worse)))
    return {
        "cautious_saving": verdict.cautious_saving,
        "is_justified": verdict.is_justified,
        "reason": verdict.reason,
    }
