"""A whole synthetic project: its exports, its settings and the truth behind them."""

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from models.demo.design import DAYS_A_YEAR
from models.demo.fleets import choose_designs, share_units
from transforms.demo import data_errors, habits
from transforms.demo.depot import stores_settings, unit_stores, with_depot
from transforms.demo.fleet import LAST_DAY, Fleet, draw_fleet, readings, roster
from transforms.demo.orders import order_lines, work_orders
from transforms.demo.store import part_issues, parts_list
from transforms.demo.truth import fleet_truth

_SETTINGS = """\
# SYNTHETIC DATA, written by `fleetlife demo`. No fleet, unit or price here is real.
# truth.json holds what the records were drawn from. For your own records, use `fleetlife init`.
# The files in inbox/ use fleetlife's own column names, so they need no [[sources]] entry.

[defaults]
protection = 0.95  # the chance that a part's stock lasts
order_cost = 25    # of placing one order for parts

[budget]
currency = "USD"
by = ["depot"]  # a column of the roster
"""


@dataclass(frozen=True, slots=True)
class SyntheticProject:
    """Each file is a run of frames with the same columns."""

    files: dict[str, list[pl.DataFrame]]
    settings: str
    truth: dict[str, Any]


def draw_project(units: int, years: int, fleets: int, seed: int) -> SyntheticProject:
    random, days = np.random.default_rng(seed), round(years * DAYS_A_YEAR)
    designs = choose_designs(fleets, random)
    sizes = share_units(designs, units)
    drawn = [draw_fleet(design, size, days, random) for design, size in zip(designs, sizes, strict=True)]
    lines = [order_lines(fleet, random) for fleet in drawn]
    issues = [part_issues(fleet, random) for fleet in drawn]
    parts = [
        parts_list(fleet, pl.concat(frame.select("part_id", "quantity") for frame in used), random)
        for fleet, *used in zip(drawn, lines, issues, strict=True)
    ]
    depots = {
        at: with_depot(fleet, fleet.design.stores, lines[at], parts[at], np.random.default_rng([seed, at]))
        for at, fleet in enumerate(drawn)
        if fleet.design.stores
    }
    for at, depot in depots.items():
        lines[at], parts[at] = depot.lines, depot.parts
    orders, mistyped_order = data_errors.mistype_cost(work_orders(lines))
    written = habits.with_returns_and_parents(orders)
    void, rejects = data_errors.void_rows(written, drawn[0].ids.filter(drawn[0].units.last_day < days / 2))
    meters, mistyped_meters = data_errors.mistype_meters(pl.concat(map(readings, drawn)), random)
    files = {
        "units.csv": [roster(fleet, random).with_columns(unit_stores(fleet)) for fleet in drawn],
        "work_orders.csv": [written, void],
        "meter_readings.csv": [meters.sort("date", maintain_order=True)],
        "parts.csv": [pl.concat(map(habits.on_shelves, parts), how="diagonal_relaxed")],
        "part_issues.csv": list(map(habits.with_receipts, issues)),
    }
    truth = {
        "arguments": {"units": units, "years": years, "fleets": fleets, "seed": seed},
        "first_day": str(LAST_DAY - timedelta(days - 1)),
        "last_day": str(LAST_DAY),
        "order_lines": written.height,
        "total_cost": str(orders.select(pl.sum("parts_cost") + pl.sum("labor_cost")).item()),
        "rejected_rows": rejects,
        "mistyped_readings": mistyped_meters,
        "mistyped_cost_order": mistyped_order,
        "fleets": {
            fleet.design.name: fleet_truth(fleet) | ({"stores": depots[at].truth} if at in depots else {})
            for at, fleet in enumerate(drawn)
        },
    }
    stores = dict.fromkeys(stores_settings(design.stores) for design in designs if design.stores)
    return SyntheticProject(files, "".join([_SETTINGS, *map(_fleet_settings, drawn), *stores]), truth)


def _fleet_settings(fleet: Fleet) -> str:
    """Limits that bind, so that the plans have something to decide."""
    design, active = fleet.design, int((~fleet.units.is_retired).sum())
    text = f'\n[fleets."{design.name}"]\nclock = "{design.clock}"\n'
    if design.clock == "miles":
        yearly = math.ceil(1.5 * active * design.usage / design.life)
        text += f"purchase_limit = {yearly}  # new units a year\n"
    if design.stock_margin < 0:
        text += f"spares_budget = {2000 * active}  # to spend on top of the present stock\n"
    return text
