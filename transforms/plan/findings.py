"""What a reader of the plan should know."""

from collections.abc import Iterator

import numpy as np

from models.plan.places import Places, Purchases
from models.wording import counted, number
from transforms.findings import Finding
from transforms.life.fleet import figure
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet
from transforms.plan.limits import backlog_cleared, first_times
from transforms.plan.rules import purchases_allowed

_NO_LIFE = (
    "The fleet has no useful life, and too few of its units have left to show a usual age. Set "
    "`replace_after_years` or `replace_after_usage`."
)


def summary_reason(fleet: PlannedFleet) -> str:
    facts = fleet.facts
    if fleet.basis:
        return {
            "cost": "A unit goes when keeping it costs more than a new one.",
            "threshold": f"A unit goes where wear takes {facts['limited_by']} past its threshold, or sooner.",
            "rule": "A unit goes by your rule.",
            "practice": "With no useful life and no rule, units go as they have been going.",
        }[fleet.basis]
    if not facts["active_units"]:
        return "No unit is in service."
    if not fleet.rows.size:
        return "No unit in service has a known age. Give a roster with `in_service_date`, or meter readings."
    return _NO_LIFE if facts["annual_usage"] else "A plan needs `annual_usage`."


def plan_findings(
    fleet: PlannedFleet, places: Places, plan: Purchases, calendar: PlanCalendar, has_pot: bool
) -> Iterator[Finding]:
    name, horizon, held = fleet.name, fleet.rules.horizon_years, int((~places.is_empty).sum())
    if overdue := int(np.sum((places.due <= 0) & fleet.is_open & (places.until > 0))):
        years = backlog_cleared(fleet, places, plan)
        pace = f"within {number(years, 2)} years" if years < horizon else "as far as the limits allow"
        message = (
            f"Already due: {counted(overdue, 'unit')}. The plan replaces them {pace}, dearest to keep "
            "first. `purchase_lead_days` and `backlog_years` set that pace."
        )
        yield Finding("units_overdue", message, name)
    is_late = calendar.year(first_times(places, plan, horizon + 1)) > calendar.year(places.wanted)
    is_late &= places.wanted < places.until
    if deferred := int(np.sum(is_late & ~places.is_empty)):
        message = (
            f"The limits on buying (`capital_limit`, `purchase_limit`) keep {counted(deferred, 'unit')} "
            "into a later year than is best. See `years_deferred` in the plan."
        )
        yield Finding("replacements_deferred", message, name)
    if short := int(np.sum(is_late & places.is_empty)):
        message = (
            f"The lead time or the limits on buying delay {counted(short, 'unit')} that `planned_units` "
            "adds. The forecast of work still counts them from the start of their year."
        )
        yield Finding("budget_fleet_size", message, name, severity="warning")
    if (has_pot or fleet.rules.capital_limit is not None) and not fleet.price:
        message = "The plan cannot respect `capital_limit` without a price. Set `acquisition_cost`."
        yield Finding("capital_limit_ignored", message, name, severity="warning")
    if (unknown := fleet.facts["active_units"] - held) > 0:
        message = (
            f"No scenario replaces the {counted(unknown, 'unit')} of unknown age. Give their "
            "`in_service_date`, or meter readings."
        )
        yield Finding("units_unplanned", message, name, share=unknown / fleet.facts["active_units"])
    yield from _baseline_findings(fleet, plan)


def _baseline_findings(fleet: PlannedFleet, plan: Purchases) -> Iterator[Finding]:
    name, rules = fleet.name, fleet.rules
    if (
        plan.time.size
        and fleet.price
        and rules.turnover is None
        and not fleet.roster.habit(fleet.facts, rules)
    ):
        how = (
            "replaces each at the useful life, or at the age of the oldest"
            if fleet.facts["useful_life"]
            else "buys none"
        )
        message = (
            f"The records do not show how units are replaced, so `as_now` {how}, and savings are against "
            "that. List the units that left in the roster, or set `turnover`."
        )
        yield Finding(
            "as_now_assumed", message, name, severity="note" if fleet.facts["useful_life"] else "warning"
        )
    if idle := int(fleet.roster.is_idle.sum()):
        message = (
            f"Hardly used, and so not renewed: {counted(idle, 'unit')}. results.idle_units lists them. If "
            "they are needed all the same, lower `idle_usage`."
        )
        yield Finding("units_idle", message, name)
    if rules.new_running_cost is not None and rules.running_cost is None:
        message = "Today's units are taken to run at `new_running_cost` too. Set `running_cost`."
        yield Finding("running_cost_unknown", message, name, severity="warning")


def limit_findings(fleet: PlannedFleet, most: int | None, raised_by: float) -> Iterator[Finding]:
    if not fleet.basis and purchases_allowed(fleet.rules, fleet.price) is not None:
        message = "The secondary repair limit equals the primary, as next year's repairs need `annual_usage`."
        yield Finding("secondary_limit_unknown", message, fleet.name, severity="warning")
    if most is not None and raised_by:
        message = (
            f"Only {counted(most, 'unit')} can be bought in the next 12 months (`capital_limit`, "
            f"`purchase_limit`), so the secondary repair limit is {figure(raised_by)} above the primary."
        )
        yield Finding("repair_limit_raised", message, fleet.name)
