"""Every fleet's purchases within the limits: its own, and the pot that all share."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from models.arrays import Floats, floats, sums
from models.plan.optimiser import plan_purchases
from models.plan.places import Purchases
from models.plan.problem import SLACK, Limits
from transforms.frames import by_fleet, float_column
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet
from transforms.plan.rules import purchases_allowed


def money_left(pot: Sequence[float], spent: float, years: int) -> Floats:
    """By fiscal year, from the current one, of which `spent` is gone."""
    left = floats([pot[min(year, len(pot) - 1)] for year in range(years)])
    left[0] = max(left[0] - spent, 0)
    return left


def rationed(
    fleets: Sequence[PlannedFleet], orders: pl.DataFrame, calendar: PlanCalendar, pot: Floats | None
) -> dict[str, Purchases]:
    """Only the pot ties fleets together, and a fleet without a price cannot draw on it.

    The `orders` of all fleets come out of the limits first, and stand even where they pass them.
    """
    orders = orders.with_columns(time=calendar.times(orders["date"]))
    orders_of = by_fleet(orders, orders["fleet"].unique().to_list())
    if pot is not None:
        year = np.searchsorted(calendar.time(calendar.fiscal_ends), float_column(orders, "time") - 1e-9)
        pot = (pot - sums(year, np.nan_to_num(float_column(orders, "amount")), pot.size + 1)[:-1]).clip(min=0)
    sharing = [fleet for fleet in fleets if pot is not None and fleet.price]
    plans = _together(sharing, orders_of, calendar, pot) if sharing else {}
    for fleet in fleets:
        if fleet.name not in plans:
            plans |= _together([fleet], orders_of, calendar, None)
    return plans


def _left_to_buy(fleet: PlannedFleet, orders: pl.DataFrame, calendar: PlanCalendar, horizon: int) -> Floats:
    """The units that the fleet's own limits allow in each year, beside those on order."""
    rules, most = fleet.rules, np.full(horizon, np.inf)
    if purchases_allowed(rules, fleet.price) is None:
        return most
    year = calendar.year(float_column(orders, "time")) - 1
    if rules.purchase_limit is not None:
        most = rules.purchase_limit - sums(year, np.ones(year.size), horizon)[:horizon]
    if rules.capital_limit is not None and fleet.price:
        money = rules.capital_limit - sums(year, float_column(orders, "amount"), horizon)[:horizon]
        most = np.minimum(most, np.floor(money / fleet.price * SLACK))
    return most.clip(min=0)


def _together(
    fleets: Sequence[PlannedFleet],
    orders_of: Callable[[str], pl.DataFrame],
    calendar: PlanCalendar,
    pot: Floats | None,
) -> dict[str, Purchases]:
    horizon = max(fleet.rules.horizon_years for fleet in fleets)
    most = np.array([_left_to_buy(fleet, orders_of(fleet.name), calendar, horizon) for fleet in fleets])
    periods, year, fiscal_year = calendar.periods(
        horizon, by_year=bool(np.isfinite(most).any()), by_fiscal_year=pot is not None
    )
    limits = Limits(
        floats([fleet.price or 1 for fleet in fleets]),
        most,
        np.full(fiscal_year[-1] + 1, np.inf) if pot is None else pot[: fiscal_year[-1] + 1],
        year,
        fiscal_year,
    )
    own = [fleet.schedules for fleet in fleets if fleet.schedules]
    published = np.concatenate([fleet.memory["published"] for fleet in fleets])
    published[np.concatenate([each.decided.is_decided for each in own])] = np.nan
    plans = plan_purchases([each.decided.after_orders(each.plan) for each in own], periods, limits, published)
    plans = [each.decided.with_orders(plan) for each, plan in zip(own, plans, strict=True)]
    return {
        fleet.name: plan.where(calendar.year(plan.time) <= fleet.rules.horizon_years)
        for fleet, plan in zip(fleets, plans, strict=True)
    }
