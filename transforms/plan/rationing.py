"""Every fleet's purchases within the limits: its own, and the pot that all share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, floats
from models.plan.optimiser import plan_purchases
from models.plan.places import Purchases
from models.plan.problem import Limits
from transforms.plan.account import Ledger
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet
from transforms.plan.rules import RulesOf, purchases_allowed


def money_left(pot: Sequence[float], spent: float, years: int) -> Floats:
    """By fiscal year, from the current one, of which `spent` is gone."""
    left = floats([pot[min(year, len(pot) - 1)] for year in range(years)])
    left[0] = max(left[0] - spent, 0)
    return left


@dataclass(frozen=True, slots=True)
class Buying:
    """The fleets' own limits, and the `pot` that they share by fiscal year from the current one."""

    rules_of: RulesOf
    pot: Floats | None

    def most(self, fleet: PlannedFleet) -> float:
        allowed = purchases_allowed(self.rules_of(fleet.name), fleet.price)
        return np.inf if allowed is None else allowed

    def is_within(self, other: "Buying", fleets: Sequence[PlannedFleet]) -> bool:
        has_less = other.pot is None or (self.pot is not None and bool(np.all(self.pot <= other.pot)))
        return has_less and all(self.most(fleet) <= other.most(fleet) for fleet in fleets)


def cheapest(
    ledgers: Sequence[Ledger], calendar: PlanCalendar, own: Buying, others: Sequence[Buying]
) -> dict[str, Purchases]:
    """The plan within the `own` limits.

    The optimiser prices later purchases only roughly, so under the tighter limits of a scenario it can hit on
    dates that are slightly cheaper. Those are allowed here too, and are taken.
    """
    fleets = [ledger.fleet for ledger in ledgers]
    plans = _rationed(fleets, calendar, own)
    sharing = [ledger for ledger in ledgers if own.pot is not None and ledger.fleet.price]
    groups = [sharing, *([ledger] for ledger in ledgers if ledger not in sharing)]
    groups = [group for group in groups if any(each.is_limited(plans[each.fleet.name]) for each in group)]
    for other in others if groups else ():
        found = _rationed(fleets, calendar, other)
        for group in (group for group in groups if other.is_within(own, [each.fleet for each in group])):
            ours, theirs = (sum(each.cost(one[each.fleet.name]) for each in group) for one in (plans, found))
            plans |= {each.fleet.name: found[each.fleet.name] for each in group if theirs < ours}
    return plans


def _rationed(fleets: Sequence[PlannedFleet], calendar: PlanCalendar, buying: Buying) -> dict[str, Purchases]:
    """Only the pot ties fleets together, and a fleet without a price cannot draw on it."""
    sharing = [fleet for fleet in fleets if buying.pot is not None and fleet.price]
    plans = _together(sharing, calendar, buying) if sharing else {}
    for fleet in fleets:
        if fleet.name not in plans:
            plans |= _together([fleet], calendar, replace(buying, pot=None))
    return plans


def _together(fleets: Sequence[PlannedFleet], calendar: PlanCalendar, buying: Buying) -> dict[str, Purchases]:
    horizon, pot = max(fleet.rules.horizon_years for fleet in fleets), buying.pot
    most = floats([buying.most(fleet) for fleet in fleets])
    periods, year, fiscal_year = calendar.periods(
        horizon, by_year=bool(np.isfinite(most).any()), by_fiscal_year=pot is not None
    )
    limits = Limits(
        floats([fleet.price or 1 for fleet in fleets]),
        np.repeat(most[:, None], horizon, axis=1),
        np.full(fiscal_year[-1] + 1, np.inf) if pot is None else pot[: fiscal_year[-1] + 1],
        year,
        fiscal_year,
    )
    plans = plan_purchases([fleet.places for fleet in fleets if fleet.places], periods, limits)
    return {
        fleet.name: plan.where(calendar.year(plan.time) <= fleet.rules.horizon_years)
        for fleet, plan in zip(fleets, plans, strict=True)
    }
