"""One component's policies, compared on cost rate."""

from dataclasses import dataclass

from models.distributions import Distribution, Exponential, Gamma, Weibull
from models.replacement import Costs, best_policy, policy_cost_rate
from models.replacement.policies import RENEWING, REPAIRING
from transforms.replacement.components import Component, Row, Wear
from transforms.replacement.costs import Cost
from transforms.replacement.significance import curve_ages, judge, worse_costs

_NO_WEAR = "Run to failure: the fit shows no wear, or is too uncertain of it to justify a change."
_NO_GAIN = "Run to failure: no planned replacement costs less."
_UNPROVEN_REPAIR = (
    " It is not recommended, as the records do not show that a repair would mend a failure that now ends in "
    "a replacement; if one would, set `repair_cost`."
)
_LACKS = {
    "failure": "the cost of a replacement after a failure (`total_cost` on such orders, or `failure_cost`",
    "planned": "the cost of a planned replacement (`total_cost` on a preventive `replace`, or `planned_cost`",
    "repair": "the cost of a repair (`total_cost` on a corrective `repair`, or `repair_cost`",
}


@dataclass(frozen=True, slots=True)
class _Case:
    """What one component's policies are worked out from. `span` is set for one that is only repaired."""

    component: Component
    wear: Wear
    failure: Cost | None
    span: float | None = None

    def baseline(self, life: Distribution, costs: Costs) -> float:
        """The cost rate of running to failure: replacing at each, or repairing over the ages watched."""
        if self.span is None:
            return costs.failure / life.mean
        return (costs.repair or 0) * float(life.cumulative_hazard(self.span)) / self.span


def policy_rows(component: Component) -> tuple[list[Row], list[Row]]:
    """Its rows of `results.replacement_policies`, and of `results.replacement_curves`."""
    costs, series = component.costs, {"fleet": component.fleet, "component": component.name}
    if component.lifetime:
        rows, curves = _replaced(_Case(component, component.lifetime, costs.failure))
    elif component.is_replaced and not component.ageing:
        reason = "It has no fitted lifetime; results.lifetime_fits says why."
        rows, curves = [{"policy": name, "reason": reason} for name in ("run_to_failure", *RENEWING)], []
    else:
        rows, curves = _repaired(component)
    _recommend(rows)
    given = {"failure_cost": costs.failure, "planned_cost": costs.planned, "repair_cost": costs.repair}
    means = {name: cost.mean for name, cost in given.items() if cost}
    return [series | means | row for row in rows], [series | point for point in curves]


def _replaced(case: _Case) -> tuple[list[Row], list[Row]]:
    life, failure = case.wear.life, case.failure
    rate = failure.mean / life.mean if failure else None
    reason = "Replace it at each failure." if failure else _lacking(["failure"])
    baseline = {
        "policy": "run_to_failure",
        "cost_rate": rate,
        "saving": 0.0 if failure else None,
        "reason": reason,
    }
    if _never_wears(life):
        return [
            baseline,
            *(baseline | {"policy": name, "reason": _NO_WEAR} for name in RENEWING + REPAIRING),
        ], []
    rows, curves = _compare(case, RENEWING + REPAIRING)
    return [baseline, *rows], curves


def _repaired(component: Component) -> tuple[list[Row], list[Row]]:
    """With no lifetime, repairs follow the unit's age, and a new component would start that afresh."""
    costs, span = component.costs, component.oldest_unit
    repair = costs.repair.mean if costs.repair else None
    rate = float(component.ageing.life.cumulative_hazard(span)) / span if component.ageing else component.rate
    baseline: Row = {"policy": "run_to_failure", "reason": _lacking(["repair"])}
    if repair is not None and rate is not None:
        reason = "Repair each failure; the cost rate is the mean over the ages watched."
        baseline |= {"cost_rate": repair * rate, "saving": 0.0, "reason": reason}
    if not component.ageing:
        return [baseline, *(baseline | {"policy": name, "reason": _NO_WEAR} for name in REPAIRING)], []
    failure = costs.failure or (
        costs.planned and Cost(costs.planned.mean + (repair or 0), costs.planned.error)
    )
    rows, curves = _compare(_Case(component, component.ageing, failure, span), REPAIRING)
    return [baseline, *rows], curves


def _compare(case: _Case, policies: tuple[str, ...]) -> tuple[list[Row], list[Row]]:
    failure, planned, repair = case.failure, case.component.costs.planned, case.component.costs.repair
    rows: list[Row] = []
    curves: list[Row] = []
    for policy in policies:
        needs_plan = case.span is not None or policy not in ("nth_failure", "first_failure_after")
        lacks = ["failure"] * (not failure and case.span is None) + ["planned"] * (needs_plan and not planned)
        lacks += ["repair"] * (policy in REPAIRING and not repair)
        if lacks or not failure:
            rows.append({"policy": policy, "reason": _lacking(lacks)})
            continue
        costs = Costs(failure.mean, (planned or failure).mean, repair.mean if repair else None)
        row = _best(case, policy, costs, worse_costs(costs, failure, planned or failure))
        rows.append({"policy": policy} | row)
        if row.get("age"):
            ages = curve_ages(row["age"])
            rates = policy_cost_rate(policy, case.wear.life, costs, ages)
            curves += [{"policy": policy, "age": a, "cost_rate": r} for a, r in zip(ages, rates, strict=True)]
    return rows, curves


def _best(case: _Case, policy: str, costs: Costs, worse: Costs) -> Row:
    life, cautious = case.wear.life, case.wear.cautious
    best, baseline = best_policy(policy, life, costs), case.baseline(life, costs)
    if best.at is None or not baseline:
        if best.cost_rate == baseline or case.span:
            return {"cost_rate": baseline, "saving": 0.0, "is_justified": False, "reason": _NO_GAIN}
        return {"is_justified": False, "reason": "On this fit, repairing for ever beats any replacement age."}

    def saving(life: Distribution, costs: Costs) -> float:
        return 1 - float(policy_cost_rate(policy, life, costs, best.at or 0)) / case.baseline(life, costs)

    saved = 1 - best.cost_rate / baseline
    verdict = judge(saved, (lambda: saving(cautious, costs)) if cautious else None, saving(life, worse))
    row: Row = {"cost_rate": best.cost_rate, "saving": saved, "cautious_saving": verdict.cautious_saving}
    row |= {"is_justified": verdict.is_justified, "reason": verdict.reason}
    if policy == "nth_failure":
        row["failure_number"] = int(best.at)
    else:
        row |= {"age": best.at, "age_low": best.low, "age_high": best.high}
    return row | _doubts(case, policy, best.at, row)


def _doubts(case: _Case, policy: str, at: float, row: Row) -> Row:
    repair = case.component.costs.repair
    if case.span and at >= (
        float(case.wear.life.cumulative_hazard(case.span)) if policy == "nth_failure" else case.span
    ):
        reason = "Keep repairing: the best moment to replace it lies beyond the oldest unit watched."
        return {"is_justified": False, "reason": reason, "saving": None, "cautious_saving": None}
    if row["is_justified"] and not case.span and policy in REPAIRING and repair and repair.jobs:
        return {"is_justified": False, "reason": row["reason"] + _UNPROVEN_REPAIR}
    if row["is_justified"] and case.wear.fits_poorly:
        return {"reason": row["reason"] + " The lifetime fits the records poorly, so check the age."}
    return {}


def _recommend(rows: list[Row]) -> None:
    """Running to failure, the first row, is not recommended merely because nothing could be compared."""
    justified = [row for row in rows if row.get("is_justified")]
    chosen = min(justified, key=lambda row: row["cost_rate"], default=rows[0])
    compared = any(row.get("is_justified") is not None or row["reason"] == _NO_WEAR for row in rows)
    for row in rows:
        row["is_recommended"] = row is chosen if compared else None


def _never_wears(life: Distribution) -> bool:
    return isinstance(life, Exponential) or (isinstance(life, Weibull | Gamma) and life.shape <= 1)


def _lacking(kinds: list[str]) -> str:
    return "It needs " + " and ".join(f"{_LACKS[kind]} under `components`)" for kind in kinds) + "."
