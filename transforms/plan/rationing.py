"""Every fleet's purchases within the limits: its own, and the pot that all share."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats, floats
from models.plan.optimiser import plan_purchases
from models.plan.places import Purchases
from models.plan.problem import Limits
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet
from transforms.plan.rules import purchases_allowed


def money_left(pot: Sequence[float], spent: float, years: int) -> Floats:
    """By fiscal year, from the current one, of which `spent` is gone."""
    left = floats([pot[min(year, len(pot) - 1)] for year in range(years)])
    left[0] = max(left[0] - spent, 0)
    return left


def rationed(
    fleets: Sequence[PlannedFleet], calendar: PlanCalendar, pot: Floats | None
) -> dict[str, Purchases]:
    """Only the pot ties fleets together, and a fleet without a price cannot draw on it."""
    sharing = [fleet for fleet in fleets if pot is not None and fleet.price]
    plans = _together(sharing, calendar, pot) if sharing else {}
    for fleet in fleets:
        if fleet.name not in plans:
            plans |= _together([fleet], calendar, None)
    return plans


def _together(
    fleets: Sequence[PlannedFleet], calendar: PlanCalendar, pot: Floats | None
) -> dict[str, Purchases]:
    horizon = max(fleet.rules.horizon_years for fleet in fleets)
    most = np.array([purchases_allowed(fleet.rules, fleet.price) for fleet in fleets], dtype=float)
    most[np.isnan(most)] = np.inf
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
