"""One component's policies, compared on cost rate."""

import numpy as np

from models.distributions import Distribution, Exponential, Gamma, Weibull
from models.replacement import Costs
from models.replacement.piece import Piece
from models.replacement.policies import RENEWING, REPAIRING
from transforms.replacement.case import Case
from transforms.replacement.components import Component
from transforms.replacement.significance import curve_ages, judge, worse_costs
from transforms.replacement.wear import Row

_NO_WEAR = "Run to failure: the fit shows no wear, or is too uncertain of it to justify a change."
_NO_GAIN = "Run to failure: no planned replacement costs less."
_NO_LIFETIME = "It has no fitted lifetime; results.lifetime_fits says why."
_NOT_RENEWED = "Its repairs follow the unit's age, and the replacements on record do not bring them down."
_ONLY_BY_AGE = "Its repairs rise with its age, and only the `age` policy is costed with them."
_UNPROVEN_REPAIR = (
    " It is not recommended, as the records do not show that a repair would mend a failure that now ends in "
    "a replacement; if one would, set `repair_cost`."
)
_LACKS = {
    "failure": "the cost of a replacement after a failure (`total_cost` on such orders, or `failure_cost`",
    "planned": "the cost of a planned replacement (`total_cost` on a preventive `replace`, or `planned_cost`",
    "repair": "the cost of a repair (`total_cost` on a corrective `repair`, or `repair_cost`",
}


def policy_rows(component: Component, case: Case | None) -> tuple[list[Row], list[Row]]:
    """Its rows of `results.replacement_policies`, running to failure first, and their curves."""
    if case is None:
        fit, others = component.repair_fit, RENEWING if component.is_replaced else REPAIRING
        reason = _NOT_RENEWED if fit and fit.follows_unit else _NO_LIFETIME
        reason = reason if component.is_replaced else "It has no rate of failure; results.trends says why."
        return [{"policy": name, "reason": reason} for name in ("run_to_failure", *others)], []
    baseline, policies = _baseline(case), RENEWING + REPAIRING if case.life else REPAIRING
    if all(_never_wears(wear.life) for wear in (case.life, case.repairs) if wear):
        rows, curves = [baseline | {"policy": name, "reason": _NO_WEAR} for name in policies], list[Row]()
    elif case.life and case.repairs:
        rows, curves = _compare(case, policies[:1])
        rows += [{"policy": name, "reason": _ONLY_BY_AGE} for name in policies[1:]]
    else:
        rows, curves = _compare(case, policies)
    _recommend([baseline, *rows])
    return [baseline, *rows], curves


def _baseline(case: Case) -> Row:
    if not (costs := case.costs):
        return {"policy": "run_to_failure", "reason": _lacking(["failure" if case.life else "repair"])}
    reason = "Replace it at each failure."
    if case.repairs:
        reason = "Never replace it as planned; the cost rate is the mean up to the age of the oldest unit."
    return {
        "policy": "run_to_failure",
        "cost_rate": case.fitted.plan_rate(costs),
        "saving": 0.0,
        "reason": reason,
    }


def _compare(case: Case, policies: tuple[str, ...]) -> tuple[list[Row], list[Row]]:
    failure, planned, repair = case.failure, case.component.costs.planned, case.component.costs.repair
    rows: list[Row] = []
    curves: list[Row] = []
    for policy in policies:
        needs_plan = not case.life or policy not in ("nth_failure", "first_failure_after")
        lacks = ["failure"] * bool(case.life and not failure) + ["planned"] * (needs_plan and not planned)
        lacks += ["repair"] * (policy in REPAIRING and not repair)
        if lacks or not failure or not (costs := case.costs):
            rows.append({"policy": policy, "reason": _lacking(lacks)})
            continue
        row = _best(case, policy, costs, worse_costs(costs, failure, planned or failure))
        rows.append({"policy": policy} | row)
        if row.get("age"):
            ages = curve_ages(row["age"])
            rates = case.fitted.policy_rate(policy, costs, ages)
            curves += [{"policy": policy, "age": a, "cost_rate": r} for a, r in zip(ages, rates, strict=True)]
    return rows, curves


def _best(case: Case, policy: str, costs: Costs, worse: Costs) -> Row:
    fitted, cautious = case.fitted, case.reading("cautious")
    best, baseline = fitted.best(policy, costs), fitted.plan_rate(costs)
    if best.at is None or not baseline:
        if best.cost_rate == baseline or case.repairs:
            return {"cost_rate": baseline, "saving": 0.0, "is_justified": False, "reason": _NO_GAIN}
        return {"is_justified": False, "reason": "On this fit, repairing for ever beats any replacement age."}

    def saving(piece: Piece, costs: Costs) -> float:
        return 1 - piece.policy_rate(policy, costs, np.array([best.at])).item() / piece.plan_rate(costs)

    saved = 1 - best.cost_rate / baseline
    verdict = judge(saved, (lambda: saving(cautious, costs)) if cautious else None, saving(fitted, worse))
    row: Row = {"cost_rate": best.cost_rate, "saving": saved, "cautious_saving": verdict.cautious_saving}
    row |= {"is_justified": verdict.is_justified, "reason": verdict.reason}
    if policy == "nth_failure":
        row["failure_number"] = int(best.at)
    else:
        row |= {"age": best.at, "age_low": best.low, "age_high": best.high}
    return row | _doubts(case, policy, best.at, row)


def _doubts(case: Case, policy: str, at: float, row: Row) -> Row:
    repair, span = case.component.costs.repair, case.component.oldest_unit
    if case.repairs and at >= (
        float(case.repairs.life.cumulative_hazard(span)) if policy == "nth_failure" else span
    ):
        reason = "Keep repairing: the best moment to replace it lies beyond the oldest unit watched."
        return {"is_justified": False, "reason": reason, "saving": None, "cautious_saving": None}
    if row["is_justified"] and case.life and policy in REPAIRING and repair and repair.jobs:
        return {"is_justified": False, "reason": row["reason"] + _UNPROVEN_REPAIR}
    if row["is_justified"] and case.life and case.life.fits_poorly:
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
