"""Repair limits by age and for each unit, in agreement with the plan."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.arrays import Floats
from models.plan.keeping import NEVER, Keeping
from models.plan.limits import repair_limits, secondary_raise
from models.plan.places import Places, Purchases
from models.units import DAYS_PER_YEAR
from transforms.life.rules import age_steps
from transforms.plan.fleets import PlannedFleet


@dataclass(frozen=True, slots=True)
class RepairLimits:
    """By place: the `primary` limit and that with its own `wait`. Scarcity raises the first."""

    primary: Floats
    waiting: Floats
    wait: Floats
    raised_by: float = 0.0


def first_times(places: Places, plan: Purchases, horizon: float) -> Floats:
    """When each place's unit goes, or the horizon."""
    first, times = plan.where(plan.generation == 1), np.minimum(places.until, horizon)
    times[first.place] = first.time
    return times


def backlog_cleared(fleet: PlannedFleet, places: Places, plan: Purchases) -> float:
    """When a unit that is ordered now would arrive, behind those that are due before it could."""
    is_late = (places.due <= fleet.lead) & fleet.is_open
    return float(first_times(places, plan, fleet.rules.horizon_years)[is_late].max(initial=fleet.lead))


def unit_limits(fleet: PlannedFleet, places: Places, plan: Purchases | None) -> RepairLimits:
    """A unit that is given up joins the back of the queue, unless its own turn comes sooner."""
    lead = wait = np.full(places.due.size, 0.0 if plan is None else fleet.lead)
    if plan is not None:
        own = first_times(places, plan, fleet.rules.horizon_years)
        wait = np.minimum(own, backlog_cleared(fleet, places, plan)).clip(min=fleet.lead)
    if plan is not None and fleet.schedules:  # what was decided sets the day on which a new unit can come
        decided = fleet.schedules.decided
        wait = np.where(decided.is_ordered, decided.ordered, np.fmax(wait, np.minimum(decided.kept, own)))
        lead = np.where(decided.is_ordered, wait, lead)
    due, is_undated = places.due.copy(), places.due >= NEVER  # as an idle unit is
    due[is_undated] = places.keeping.of(is_undated).turns()
    places = replace(places, due=np.minimum(due, places.until))
    lead, wait = (np.minimum(each, places.until) for each in (lead, wait))
    primary, waiting = (repair_limits(places, each).clip(max=_cap(fleet)) for each in (lead, wait))
    return RepairLimits(primary, waiting, wait)


def raise_needed(
    places: Places, limits: RepairLimits, failures: Floats, cost: Floats, purchases: int
) -> float:
    """What to add to the limits so that next year's retirements can be bought.

    `failures` are next year's by place, and `cost` is a sample of what one costs.
    """
    is_sound = cost <= places.keeping.economics.ownership.price  # a dearer one is mistyped, or never made
    is_held = ~places.is_empty & (places.until > 0)
    return secondary_raise(limits.primary[is_held, None], failures[is_held, None], cost[is_sound], purchases)


def unit_columns(fleet: PlannedFleet, places: Places, limits: RepairLimits) -> dict[str, Any]:
    keeping, known = places.keeping, 1 if fleet.basis else np.nan
    columns = {
        "row": fleet.rows,
        "primary_limit": limits.primary,
        "repair_limit": np.maximum(limits.waiting, limits.primary + limits.raised_by),
        "keep_cost": keeping.cost(0, 1) * np.exp(keeping.economics.interest / 2) * known,
        "cost_factor": keeping.factor,
        "due_age": np.where(places.due < NEVER, keeping.age + keeping.usage * places.due, np.nan).clip(min=0),
        "wait_days": np.round(limits.wait * DAYS_PER_YEAR) * known,
    }
    return {name: values[~places.is_empty] for name, values in columns.items()}


def age_columns(fleet: PlannedFleet, places: Places, raised_by: float) -> dict[str, Any]:
    """For a unit of the usual cost and usage."""
    economics, rules = places.keeping.economics, fleet.rules
    life, usage = economics.life, economics.usage
    if economics.new_ratio != 1 or economics.running_saved:  # today's model then goes at another age
        keeping = Keeping.usual(economics, np.zeros(1), np.full(1, usage))
        turns = keeping.against_lives(economics.new_lives(keeping.usage, np.inf)).turns()
        life = min(max(float(turns[0]) * usage, life / 100), fleet.facts["worn_age"] or np.inf)
    if fleet.basis == "rule":
        by_rule = (
            rules.replace_after_usage,
            (rules.replace_after_years or np.inf) * usage,
            fleet.facts["worn_age"],
        )
        life = min(each for each in by_rule if each)
    ages = np.union1d(age_steps(fleet.facts["bin_width"] or 1.0, life), life)
    alike = np.ones(ages.size)
    keeping = Keeping.usual(economics, ages, usage * alike)
    keeping = keeping.against_lives(economics.new_lives(usage * alike, fleet.facts["worn_age"] or np.inf))
    usual = replace(
        places.of(np.zeros(ages.size, dtype=np.int64)), keeping=keeping, due=(life - ages) / usage
    )
    uncapped = repair_limits(usual, alike * (fleet.lead if fleet.basis else 0))
    primary = uncapped.clip(max=_cap(fleet))
    return {
        "age": ages,
        "uncapped_limit": uncapped,
        "primary_limit": primary,
        "secondary_limit": primary + raised_by,
    }


def _cap(fleet: PlannedFleet) -> float:
    return fleet.rules.repair_limit_cap * (fleet.price or np.inf)
