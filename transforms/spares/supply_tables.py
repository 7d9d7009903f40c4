"""What the levels of `Supply` come to, as rows: by part, by store, by fleet, and for the simulation."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.arrays import Floats, ragged, sums
from models.spares.outlook import Outlook
from models.units import YEAR
from transforms.calendar import MONTH_DAYS
from transforms.findings import Finding
from transforms.frames import float_column, ints
from transforms.spares.rules import Rules, setting
from transforms.spares.stores import Store
from transforms.spares.supply import Levels, Supply
from warehouse.schema import Table
from warehouse.tables.history import LEVELS
from warehouse.tables.supply import (
    AVAILABILITY_CURVE,
    REPAIRABLE_PARTS,
    SHELVES,
    STOCK_AVAILABILITY,
    STORE_LEVELS,
)

BY_SHELF = ("low", "high", "fill", "held", "present", "cost_per_use")


@dataclass(frozen=True, slots=True)
class Supplied:
    """`figures` has those of `BY_SHELF` for each row of the items, NaN where it has none.

    `places` has the levels.
    """

    figures: dict[str, Floats]
    places: pl.DataFrame
    tables: dict[Table, pl.DataFrame]
    findings: list[Finding]


def supplied(
    items: pl.DataFrame,
    places: pl.DataFrame,
    stores: list[Store],
    outlook: Outlook,
    fleets: pl.DataFrame,
    waits: pl.DataFrame,
    rules: Rules,
) -> Supplied:
    figures = {name: np.full(items.height, np.nan) for name in BY_SHELF}
    for store in stores:
        plan = store.plan
        for name, values in zip(BY_SHELF, (plan.low, plan.high, plan.fill, plan.stock), strict=False):
            figures[name][store.shelves] = values
    figures["cost_per_use"] = float_column(items, "unit_price")
    if places.is_empty():
        return Supplied(figures, places, {}, [])
    supply, shelf = Supply(items, places, outlook, rules), ints(places, "shelf")
    given, (by_store_today, today) = (
        Levels(figures["low"][shelf], figures["high"][shelf]),
        supply.outcome(supply.today()),
    )
    value = (
        figures["held"][ints(items, "shelf")]
        * float_column(items, "unit_price")
        * float_column(items, "share")
    )
    spent = (
        items.select("fleet", value=np.nan_to_num(value)).group_by("fleet").agg(pl.col("value").sort().sum())
    )
    own = supply.fleets(dict(fleets.select("fleet", "active_units").rows()), waits, today)
    levels = supply.choose(own, given, dict(spent.rows()))
    by_store, ours = supply.outcome(levels)

    network, is_own = supply.network, np.isnan(given.low)
    by_item = (
        network.total(levels.low),
        network.total(levels.high),
        ours.fill * supply.share,
        ours.position,
        today.position,
    )
    for name, values in zip(BY_SHELF, by_item, strict=False):
        figures[name][shelf[is_own]] = sums(supply.shelf, values, items.height)[shelf[is_own]]
    figures["fill"] = figures["fill"].clip(0, 1)
    repairs = _repairs(supply, rules)
    figures["cost_per_use"][ints(repairs, "shelf")] = float_column(repairs, "cost_per_use")
    named = items.select("fleet", "component", "part_id", "is_common")[shelf]
    places = places.hstack(named).with_columns(
        reorder_point=levels.low,
        target_stock=levels.high,
        annual_demand=supply.yearly[supply.item] * network.share,
        backorders=by_store.backorders,
        recommended_level=by_store.position,
        today_level=pl.Series(by_store_today.position + 0 * today.position[supply.item], nan_to_null=True),
        today_backorders=by_store_today.backorders,
    )
    tables = {
        AVAILABILITY_CURVE: AVAILABILITY_CURVE.frame(row for fleet in own for row in fleet.curve()).unique(
            AVAILABILITY_CURVE.key, keep="last"
        ),
        STOCK_AVAILABILITY: STOCK_AVAILABILITY.frame(row for fleet in own for row in fleet.summary(ours)),
        REPAIRABLE_PARTS: repairs.select(REPAIRABLE_PARTS.names),
        LEVELS: LEVELS.conform(places.filter(is_own).select(name for name in LEVELS.names if name in places)),
    }
    findings = [finding for fleet in own for finding in fleet.findings(ours)]
    users = [fleet.rows.select("fleet", "item", "share", "weight") for fleet in own]
    del supply, network, own  # every choice of level for every part, whose room the shelves need
    tables[SHELVES] = _shelves(places, pl.concat(users)) if users else SHELVES.frame()
    return Supplied(
        figures, places.select("shelf", "item", "on_hand", *STORE_LEVELS.names[:-2]), tables, findings
    )


def _repairs(supply: Supply, rules: Rules) -> pl.DataFrame:
    """By shelf that is repaired.

    Buying every piece would have a lead time's demand due in, beside the transit.
    """
    network, parts, places = supply.network, supply.parts, supply.places
    repaired = network.handled * network.repaired
    cost = network.total(np.where(repaired > 0, repaired * float_column(places, "repair_cost"), 0))
    price, lead = float_column(parts, "unit_price"), float_column(parts, "lead_time_days") / MONTH_DAYS
    lead = np.where(np.isnan(lead), lead, network.supply_months[network.first[:-1]])
    sooner = lead + network.total(~network.is_top * network.share * network.supply_months)
    sooner -= network.total(network.handled * network.resupply_months)
    per_use = cost + np.where(network.scrapped > 0, network.scrapped * price, 0)
    holding = setting(parts, rules, "holding_rate") * price * np.nan_to_num(sooner) / YEAR
    by_item = {
        "repairs": supply.yearly * network.total(repaired),
        "scrapped": supply.yearly * network.scrapped,
        "cost_per_use": supply.share * per_use,
        "yearly_saving": supply.yearly * (price - per_use + holding),
        "repairing": network.total(network.repaired),
    }
    shelves, at = np.unique(supply.shelf, return_inverse=True)
    rows = supply.items[shelves].select("fleet", "part_id", "shelf", "unit_price", "lead_time_days")
    rows = rows.hstack(
        pl.DataFrame(
            {name: sums(at, values, shelves.size) for name, values in by_item.items()}, nan_to_null=True
        )
    )
    saving = pl.col("yearly_saving")
    reason = (
        pl.when(pl.col("unit_price").is_null())
        .then(pl.lit("It has no `unit_price` to hold a repair against."))
        .when(saving.is_null())
        .then(pl.lit("A store that repairs it has no `repair_cost`, so its cost is unknown."))
        .when(saving < 0)
        .then(pl.lit("Buying every piece new would cost less."))
        .when(pl.col("lead_time_days").is_null())
        .then(pl.lit("With no `lead_time_days`, a new piece is taken to come as fast as a repaired one."))
    )
    return rows.filter(pl.col("repairing") > 0).with_columns(repair_pays=saving > 0, reason=reason)


def _shelves(places: pl.DataFrame, users: pl.DataFrame) -> pl.DataFrame:
    first, after = (
        ints(places, "item").searchsorted(ints(users, "item"), side) for side in ("left", "right")
    )
    user, place = ragged(after - first)
    rows = first[user] + place
    own = places.select("part_id", "store", "demand", "repair_share", "repair_days", "supply_days")[rows]
    for stock, backorders in (("today", "today_backorders"), ("recommended", "backorders")):
        for name, column, by in (("level", f"{stock}_level", "share"), ("holes", backorders, "weight")):
            own = own.with_columns((places[column][rows] * users[by][user]).alias(f"{stock}_{name}"))
    return own.with_columns(users["fleet"][user]).select(SHELVES.names)
