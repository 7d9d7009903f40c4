"""Repair or retire one unit, with the reasoning in three lines."""

from difflib import get_close_matches
from typing import Any

from models.wording import some_of
from warehouse.errors import FleetlifeError, UsageError
from warehouse.store.database import Store

_UNIT = """
SELECT u.fleet, u.unit_id, u.end_age AS age, u.is_active, u.has_true_age, u.is_age_estimated,
       u.watched_until, f.clock, o.repair_limit, o.primary_limit, e.useful_life, e.limited_by, e.lower,
       e.upper, e.is_extrapolated, e.price, e.reason,
       (SELECT max(primary_limit) FILTER (primary_limit < uncapped_limit)
        FROM results.repair_limits r WHERE r.fleet = u.fleet) AS cap
FROM results.fleet_units u
JOIN results.fleets f USING (fleet)
LEFT JOIN results.unit_outlook o USING (fleet, unit_id)
LEFT JOIN results.economic_life e USING (fleet)
WHERE u.unit_id = $1 AND u.fleet = coalesce($2, u.fleet)
ORDER BY u.fleet
"""

Row = dict[str, Any]


def advice_for(store: Store, unit_id: str, fleet: str | None, quote: float) -> Row:
    """What `advise --json` prints. A quote up to the limit is worth paying."""
    unit = _find(store, unit_id, fleet)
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
        "reasoning": [verdict, _where_it_stands(unit), _why_this_limit(unit)],
    }


def _find(store: Store, unit_id: str, fleet: str | None) -> Row:
    found = store.query(_UNIT, [unit_id, fleet])
    if found.height > 1:
        raise UsageError(f"{unit_id!r} is in {some_of(found['fleet'].to_list())}. Choose one with --fleet.")
    if found.height == 1:
        return found.row(0, named=True)
    ids = store.query("SELECT unit_id FROM results.fleet_units WHERE fleet = coalesce($1, fleet)", [fleet])
    near = get_close_matches(unit_id, ids["unit_id"].to_list(), n=1)
    where = "The results have" if fleet is None else f"The fleet {fleet!r} has"
    hint = f"Did you mean {near[0]!r}?" if near else "results.fleet_units lists them."
    raise UsageError(f"{where} no unit {unit_id!r}. {hint}")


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


def _why_this_limit(unit: Row) -> str:
    primary, raised = unit["primary_limit"], unit["repair_limit"] - unit["primary_limit"]
    if unit["age"] >= unit["useful_life"]:
        why = "Past that life, keeping it saves nothing against buying a new unit"
    elif primary == unit["cap"]:
        why = (
            f"No repair may cost more than {primary / unit['price']:.0%} of a new unit at "
            f"{unit['price']:,.2f}"
        )
    else:
        left = f"{_figure(unit['useful_life'] - unit['age'])} {unit['clock']}"
        why = f"Its remaining {left} save {primary:,.2f} against buying a new unit now"
    return f"{why}; the limit is {raised:,.2f} higher because too few can be bought." if raised else f"{why}."


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
