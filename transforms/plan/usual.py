"""The fleet run as it has been: what it buys, and what it is worth at the end."""

from typing import Any

import numpy as np

from models.arrays import Floats, floats
from models.plan.places import Places, Purchases
from models.plan.savings import end_value
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet, size_changes


def share_kept(fleet: PlannedFleet) -> Floats:
    """By year, the share of today's units that `planned_units` leaves."""
    units, changes = fleet.facts["active_units"] or 0, np.zeros(fleet.rules.horizon_years)
    named = size_changes(units, fleet.rules)
    changes[: named.size] = named
    return floats(1 + changes.cumsum() / max(units, 1)).clip(max=1)


def usual_columns(
    fleet: PlannedFleet, calendar: PlanCalendar, times: Floats, resale: Floats
) -> dict[str, Any]:
    """Each year at the recent pace, and its first day for added units. `resale` is of sales at `times`."""
    horizon, share = fleet.rules.horizon_years, share_kept(fleet)
    added = size_changes(fleet.facts["active_units"], fleet.rules).clip(min=0)
    grows, pace, is_known = np.flatnonzero(added), fleet.facts["pace"] * share, ~np.isnan(resale)
    year = calendar.year(times[is_known]) - 1
    sold = np.bincount(year, minlength=horizon)
    years, each = np.flatnonzero(sold), np.full(horizon, np.nan)
    if years.size:
        mean = np.bincount(year, resale[is_known])[years] / sold[years]
        each = np.where(is_known.all() | (sold > 0), np.interp(np.arange(horizon), years, mean), np.nan)
    opens = calendar.anniversaries[: horizon + 1] + 1
    return {
        "starts_on": np.append(opens[:-1], opens[grows]),
        "ends_on": np.append(opens[1:] - 1, opens[grows]),
        "units": np.append(pace, added[grows]),
        "variance": np.append(fleet.facts["variance"] * share, np.zeros(grows.size)),
        "price": fleet.price or np.nan,
        "resale": np.append(pace * each, np.full(grows.size, np.nan)),
    }


def end_values(
    fleet: PlannedFleet, places: Places, plan: Purchases, usual: Purchases, end: float
) -> dict[str, float]:
    """The budget buys fractions of units at the recent pace, which are worth their price."""
    if not fleet.price:
        return {}
    added = np.flatnonzero(places.is_empty)
    grown = Purchases(np.append(usual.place, added), np.append(usual.time, places.due[added]))
    worth = end_value(places, grown, end)
    begun = fleet.facts["turnover"] * (~places.is_empty).sum() * end - (usual.time <= end).sum()
    todays = worth[~places.is_empty].sum() + begun * fleet.price * np.exp(
        -places.keeping.economics.interest * end
    )
    kept = (places.until > end).sum()
    share = min(kept / (~places.is_empty).sum(), 1)
    more = max(int(kept - (~places.is_empty).sum()), 0) / max(added.size, 1)
    return {
        "end_value": float(end_value(places, plan, end)[places.until > end].sum()),
        "usual_end_value": float(todays * share + worth[added].sum() * more),
    }
