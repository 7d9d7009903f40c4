"""Repair or retire one unit, with the reasoning in three lines."""

from math import isclose
from typing import Any

from flows.commands.unit_record import fleet_of
from models.wording import day
from warehouse.errors import FleetlifeError, UsageError
from warehouse.store.database import Store

_UNIT = """
SELECT u.fleet, u.unit_id, u.end_age AS age, u.is_active, u.has_true_age, u.is_age_estimated,
       u.watched_until, f.clock, o.repair_limit, o.primary_limit, o.cost_factor, o.due_age,
       o.wait_days, o.replace_date, p.basis, e.useful_life, e.limited_by, e.lower, e.upper,
       e.is_extrapolated, e.price, e.reason,
       EXISTS (FROM results.replacement_plan r WHERE r.fleet = u.fleet AND resale > 0) AS has_resale,
       (SELECT max(decision) FROM results.decisions d WHERE d.unit_id = u.unit_id AND d.fleet = u.fleet
        AND status IN ('open', 'overdue') AND decision IN ('ordered', 'retire')) AS decided,
       (SELECT max(primary_limit) FILTER (primary_limit < uncapped_limit)
        FROM results.repair_limits r WHERE r.fleet = u.fleet) AS cap,
       (SELECT max(secondary_limit - primary_limit)
        FROM results.repair_limits r WHERE r.fleet = u.fleet) AS raised
FROM results.fleet_units u
JOIN results.fleets f USING (fleet)
LEFT JOIN results.unit_outlook o USING (fleet, unit_id)
LEFT JOIN results.economic_life e USING (fleet)
LEFT JOIN results.plan_summary p USING (fleet)
WHERE u.unit_id = $1 AND u.fleet = $2
"""

Row = dict[str, Any]


def advice_for(store: Store, unit_id: str, fleet: str | None, quote: float) -> Row:
    """What `advise --json` prints. A quote up to the limit is worth paying."""
    unit = store.query(_UNIT, [unit_id, fleet_of(store, unit_id, fleet)]).row(0, named=True)
    _insist_on_limit(unit)
    limit = unit["repair_limit"]
    decision = "repair" if quote <= limit else "retire"
    side = "within" if decision == "repair" else "above"
    verdict = (
        f"{decision.capitalize()} {unit_id}: the quote of {quote:,.2f} is {side} its limit of {limit:,.2f}."
    )
    return {
        "unit_id": unit_id,
        "fleet": unit["fleet"],
        "decision": decision,
        "quote": quote,
        "limit": limit,
        "primary_limit": unit["primary_limit"],
        "age": unit["age"],
        "useful_life": unit["useful_life"],
        "due_age": unit["due_age"],
        "wait_days": unit["wait_days"],
        "reasoning": [verdict, _where_it_stands(unit) + _when_it_goes(unit), _why_this_limit(unit)],
    }


def _insist_on_limit(unit: Row) -> None:
    if not unit["is_active"]:
        raise UsageError(
            f"{unit['unit_id']!r} is not in service; it was last watched on {unit['watched_until']}."
        )
    if unit["repair_limit"] is None:
        why = unit["reason"] or "Its fleet has no results; see ops.findings."
        if unit["useful_life"] is not None and not unit["has_true_age"]:
            why = "Its true age is unknown. Give its `in_service_date`, or meter readings."
        raise FleetlifeError(f"{unit['unit_id']!r} has no repair limit. {why}")


def _where_it_stands(unit: Row) -> str:
    age = f"{'about ' if unit['is_age_estimated'] else ''}{_figure(unit['age'])} {unit['clock']}"
    if unit["limited_by"] != "cost":
        return (
            f"It has done {age}; {unit['limited_by']} ends its useful life at {_figure(unit['useful_life'])}."
        )
    doubts = ["extrapolated"] if unit["is_extrapolated"] else []
    if unit["lower"] is not None:
        upper = "or more" if unit["upper"] is None else f"to {_figure(unit['upper'])}"
        doubts.append(f"95%: {_figure(unit['lower'])} {upper}")
    doubt = f" ({'; '.join(doubts)})" if doubts else ""
    return f"It has done {age}, against an economic life of {_figure(unit['useful_life'])}{doubt}."


def _when_it_goes(unit: Row) -> str:
    if unit["decided"]:
        return " Its successor is on order." if unit["decided"] == "ordered" else " It is to be retired."
    if unit["due_age"] is None:
        return " It is so little used that no plan renews it."
    due = "now" if unit["due_age"] <= unit["age"] else f"at {_figure(unit['due_age'])}"
    if unit["basis"] == "rule":
        said = f" By your rule it is due {due}"
    else:
        said = f" At {unit['cost_factor']:.1f} times the usual cost, it is due {due}"
    return said + (
        f", and the plan replaces it on {day(unit['replace_date'])}." if unit["replace_date"] else "."
    )


def _why_this_limit(unit: Row) -> str:
    """The limit is the primary one raised for scarcity, or else the one that allows for its own wait."""
    raised = unit["raised"] * isclose(unit["repair_limit"], unit["primary_limit"] + unit["raised"])
    own, left = unit["repair_limit"] - raised, (unit["due_age"] or 0) - unit["age"]
    wait = "time" if raised else f"{unit['wait_days'] or 0:,.0f} days"
    if unit["cap"] and isclose(own, unit["cap"]):
        why = f"No repair may cost more than {own / unit['price']:.0%} of a new unit at {unit['price']:,.2f}"
    elif left > 0:
        why = f"Its remaining {_figure(left)} {unit['clock']} save {own:,.2f} against buying a new unit now"
        why += f", which would take {wait}" * bool(unit["wait_days"] and not raised)
    elif unit["due_age"] is None or (unit["age"] < unit["useful_life"] and unit["has_resale"]):
        why = f"Without the repair it would be worth {own:,.2f} less, to keep or to sell"
    elif unit["wait_days"]:
        why = f"A new unit would take {wait}, and a stand-in until then would cost {own:,.2f} more"
    else:
        why = "Keeping it saves nothing against buying a new unit"
    return f"{why}; the limit is {raised:,.2f} higher because too few can be bought." if raised else f"{why}."


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
