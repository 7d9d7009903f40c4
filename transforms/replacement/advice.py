"""A component's policies held against what the fleet does today, and whether to change."""

from dataclasses import dataclass, replace

import numpy as np

from models.replacement import Costs
from models.replacement.piece import Piece
from models.wording import age, money, percent
from transforms.replacement.case import Case, case_of
from transforms.replacement.components import Component
from transforms.replacement.policies import policy_rows
from transforms.replacement.practice import Practice
from transforms.replacement.significance import WORTH_CHANGING, worse_costs
from transforms.replacement.wear import Row

_HOW = {
    "age": "Replace it at {}",
    "block": "Replace it every {}, whatever its age",
    "periodic_minimal_repair": "Renew it every {} and repair it in between",
    "first_failure_after": "Repair it until {}, then replace it at the next failure",
}
_BOUND = 1.96  # standard errors, at which the cautious and the steep wear lie
_WITHHELD = "Withheld: it seems to be replaced on condition; results.replacement_practice says why."
_UNPROVEN = "The records do not show that stopping the planned replacements would pay."


@dataclass(frozen=True, slots=True)
class Advice:
    """One component's rows of the tables."""

    practice: Row
    policies: list[Row]
    curves: list[Row]
    effects: list[Row]


def advise(component: Component) -> Advice:
    case, habit = case_of(component), component.practice
    rows, curves = policy_rows(component, case)
    today = _practice_row(habit)
    if case and (costs := case.costs) and (rate := case.today(case.fitted, costs)):
        today |= {"cost_rate": rate, "yearly_cost": case.yearly_cost(costs)}
        rows = [row | _against(case, row, today) for row in rows]
    chosen = next((row for row in rows if row.get("is_recommended")), None)
    is_firm = bool(case and chosen and _is_firm(case, chosen))
    if habit and habit.is_on_condition and not (is_firm and case and chosen and _is_added(case, chosen)):
        rows, curves = [{"policy": row["policy"], "reason": _WITHHELD} for row in rows], []
        today |= {"advice": "withheld", "reason": _inspected(component, habit)}
    elif chosen and is_firm:
        today |= _change(component, chosen)
    elif chosen is rows[0] and today["age"]:
        rows = [row | {"is_recommended": None} for row in rows]
        rows = [row | {"reason": _UNPROVEN} if row["reason"].startswith("Run to") else row for row in rows]
        today |= {"advice": "keep", "reason": _UNPROVEN}
    elif chosen:
        today |= {"advice": "keep", "reason": "No other policy is clearly cheaper than today's."}
        if today["age"] and "saving_today" not in chosen:
            today |= {
                "advice": "withheld",
                "reason": "Today's practice cannot be costed: set `planned_cost`.",
            }
    else:
        today |= {"advice": "withheld", "reason": rows[1]["reason"]}
    key, known = {"fleet": component.fleet, "component": component.name}, component.costs
    given = {"failure_cost": known.failure, "planned_cost": known.planned, "repair_cost": known.repair}
    means = {name: cost.mean for name, cost in given.items() if cost}
    effects = [key | _effects(case, chosen)] if case and chosen and today.get("yearly_saving") else []
    return Advice(
        key | today, [key | means | row for row in rows], [key | point for point in curves], effects
    )


def _practice_row(habit: Practice | None) -> Row:
    if not habit:
        return {"practice": "run_to_failure", "age": None}
    name = "on_condition" if habit.is_on_condition else "scheduled" if habit.usual_age else "run_to_failure"
    counts = {"failed": habit.failed, "planned": habit.planned, "scattered": habit.scattered}
    return {"practice": name, "age": habit.usual_age} | counts


def _is_added(case: Case, row: Row) -> bool:
    """Rising repairs can justify a latest age on top of the inspections, which then go on."""
    habit = case.component.practice
    is_by_age = row["policy"] in ("age", "periodic_minimal_repair") and row.get("age")
    return bool(habit and habit.is_on_condition and case.repairs and is_by_age)


def _saving(case: Case, row: Row, piece: Piece, costs: Costs) -> float:
    if _is_added(case, row):
        rate = case.today(piece, costs, row["age"])
    elif at := row.get("age") or row.get("failure_number"):
        rate = piece.policy_rate(row["policy"], costs, np.array([at], dtype=float)).item()
    else:
        rate = piece.plan_rate(costs)
    today = case.today(piece, costs)
    return 1 - rate / today if today and rate is not None else 0.0


def _against(case: Case, row: Row, today: Row) -> Row:
    if row.get("saving") is None or not case.costs:
        return {}
    is_plain = not _is_added(case, row)
    share = (
        1 - row["cost_rate"] / today["cost_rate"] if is_plain else _saving(case, row, case.fitted, case.costs)
    )
    habit, usage = case.component.practice, case.component.usage
    saved = today["yearly_cost"] and share * today["yearly_cost"]
    if saved and habit and usage and not (row.get("age") or row.get("failure_number")):
        saved = min(saved, habit.planned_rate * usage * case.costs.planned)  # all that stopping can save
    found = {"saving_today": share, "yearly_saving": saved}
    if row.get("is_justified") and today["age"]:
        verb = "saves" if share >= 0 else "adds"
        found["reason"] = f"{row['reason']} Against today's practice it {verb} {percent(abs(share), 1)}."
    return found


def _is_firm(case: Case, row: Row) -> bool:
    """It beats today's practice whichever way the wear and the costs may be off."""
    costs, habit = case.costs, case.component.practice
    if not costs or row.get("saving_today", 0) < WORTH_CHANGING:
        return False
    if not (habit and habit.usual_age):
        return bool(row.get("is_justified"))
    steep = case.reading("steep")
    if steep is None and not row.get("is_justified"):
        return False
    readings = [(piece, costs) for piece in (case.reading("cautious"), steep) if piece]
    if case.failure and (planned := case.component.costs.planned):
        readings += [(case.fitted, worse_costs(costs, case.failure, planned, way)) for way in (1, -1)]
    return all(_saving(case, row, *reading) > 0 for reading in readings)


def _effects(case: Case, row: Row) -> Row:
    """The yearly saving by line, and its error from those of the wear and of the costs.

    A cost rate is linear in the three costs, so doubling one shows its part.
    """
    costs, known = case.costs or Costs(1, 1), case.component.costs

    def saved(piece: Piece, costs: Costs) -> float:
        return _saving(case, row, piece, costs) * (case.today(piece, costs) or 0)

    whole = saved(case.fitted, costs)
    scale, lines, variance = (
        row["yearly_saving"] / whole,
        dict.fromkeys(("corrective", "preventive"), 0.0),
        0.0,
    )
    jobs = (("failure", case.failure, "corrective"), ("planned", known.planned, "preventive"))
    for name, cost, line in (*jobs, ("repair", known.repair, "corrective")):
        if mean := getattr(costs, name):
            part = scale * (saved(case.fitted, replace(costs, **{name: 2 * mean})) - whole)
            lines[line] -= part * (1 - (cost.downtime if cost else 0) / mean)
            variance += (part * (cost.error if cost else 0) / mean) ** 2
    readings = [saved(piece, costs) for end in ("cautious", "steep") if (piece := case.reading(end))]
    variance += (scale * float(np.mean(np.abs(np.array(readings or [whole]) - whole))) / _BOUND) ** 2
    return lines | {
        "downtime": -row["yearly_saving"] - sum(lines.values()),
        "error": variance**0.5,
        "planned_cost": costs.planned - (known.planned.downtime if known.planned else 0),
    }


def _change(component: Component, row: Row) -> Row:
    habit, at, clock = component.practice, row.get("age"), component.clock
    usual = habit.usual_age if habit else None
    if at:
        how = _HOW[row["policy"]].format(age(at, clock))
    elif row.get("failure_number"):
        how = f"Repair it, and replace it at failure {row['failure_number']}"
    else:
        how = "Run it to failure"
    if habit and habit.is_on_condition:
        reason = f"{how}, or sooner on condition as today."
    elif usual and not row.get("is_justified"):
        reason = f"{how}: replacing it as planned at {age(usual, clock)} wastes money."
    else:
        reason = f"{how}; today it is {f'replaced at {age(usual, clock)}' if usual else 'run to failure'}."
    reason += f" That saves {percent(row['saving_today'], 1)} of its cost."
    if habit and usual and (at or np.inf) > habit.oldest:
        reason += f" None was watched beyond {age(habit.oldest, clock)}, so lengthen the interval in steps."
    advice = "stop" if row["policy"] == "run_to_failure" else "change"
    return {"advice": advice, "yearly_saving": row["yearly_saving"], "reason": reason}


def _inspected(component: Component, habit: Practice) -> str:
    is_seen = habit.seems_on_condition
    text = "`on_condition` says that it is replaced when an inspection finds it worn."
    if is_seen:
        text = (
            f"{habit.scattered:,} of its {habit.planned:,} planned replacements are at scattered ages, which "
            "suggests that inspections catch it before it fails."
        )
    text += " The records then understate its failures, so keep inspecting: no other policy can be costed."
    if is_seen and (worth := _inspections_worth(component, habit)):
        text += f" If each was about to fail, they save {money(worth, None)} a year, less their own cost."
    return text + (
        " If it is not inspected, set `on_condition = false` under `components`." if is_seen else ""
    )


def _inspections_worth(component: Component, habit: Practice) -> float | None:
    failure, planned = component.costs.failure, component.costs.planned
    if not (failure and planned and component.usage and failure.mean > planned.mean):
        return None
    caught = habit.planned_rate * habit.scattered / habit.planned * component.usage
    return caught * (failure.mean - planned.mean)
