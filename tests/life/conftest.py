"""One simulated fleet, copied under several names, each with one thing changed."""

import numpy as np
import polars as pl
import pytest

from benchmarks.worn_fleets import AS_OF, Design, exports
from models.life import CostCurve
from tests.support import run, write_project

KM = 1.609344
SETTINGS = """
    [fleets.km]
    clock = "km"
    [fleets.restated]
    inflation = 0.08
    replacement_cost = 30000
    [fleets.limited]
    capital_limit = 310000
    [fleets.line]
    cost_curve = "linear"
    [fleets.terms]
    cost_curve = "linear"
    discount_rate = 0.06
    depreciation_rate = "roster"
    low_usage = 800
    high_usage = 11000
    [fleets.down]
    downtime_cost = 10
    inflation = 0
    [fleets.unreliable]
    min_mission_reliability = 0.89
    max_labor_hours_rate = 5
    min_availability = 0.9
"""
UNIT = pl.col("unit_id").str.slice(-3).cast(pl.Int64)


def blemished(orders):
    """A year is missing, and so are one unit's last three; one cost has lost its decimal point."""
    is_lost = (pl.col("date").dt.year() == 2021) | ((UNIT == 7) & (pl.col("date").dt.year() > 2021))
    orders = orders.filter(~is_lost)
    return orders.with_columns(
        total_cost=pl.when(pl.int_range(pl.len()) == 99).then(4e6).otherwise("total_cost")
    )


def changes(name, files):
    units, orders, readings = files["units"], files["work_orders"], files["meter_readings"]
    if name == "km":
        orders, readings = (frame.with_columns(pl.col("meter") * KM) for frame in (orders, readings))
    if name == "thousands":
        orders, units = (
            orders.with_columns(pl.col("total_cost") / 1000),
            units.with_columns(acquisition_cost=30.0),
        )
    if name == "shuffled":
        orders, units = (frame.sample(fraction=1, shuffle=True, seed=1) for frame in (orders, units))
    if name == "terms":
        units = units.with_columns(resale_value=(30_000 * (-3e-5 * readings["meter"]).exp()).round(2))
    if name == "down":
        orders = orders.with_columns(downtime_hours=15)
    if name == "unpriced":
        units = units.drop("acquisition_cost")
    return units, blemished(orders) if name == "blemished" else orders, readings


@pytest.fixture(scope="session")
def fleets(once):
    usual = Design(units=120)
    names = (
        "plain",
        "km",
        "thousands",
        "shuffled",
        "limited",
        "line",
        "terms",
        "down",
        "unreliable",
        "unpriced",
        "blemished",
    )
    designs = dict.fromkeys(names, usual) | {
        "inflated": Design(units=120, inflation=0.08),
        "restated": Design(units=120, inflation=0.08),
        "young": Design(units=120, years=6),
        "flat": Design(CostCurve(0.4, 0), units=120),
    }

    def build(folder):
        made = [
            changes(name, exports(name, design, np.random.default_rng(8))) for name, design in designs.items()
        ]
        units, orders, readings = (
            pl.concat(frames, how="diagonal_relaxed") for frames in zip(*made, strict=True)
        )
        run(
            write_project(folder, SETTINGS, units=units, work_orders=orders, meter_readings=readings),
            AS_OF,
            "outlook",
        )

    return once("life-fleets", build)
