"""The nightly cannibalization stage on awkwardly large projects, and what it reduced to bound its work.

python -m benchmarks.cannibalization_night
"""

import time
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from flows.settings import Settings
from flows.stage import Context, Tables
from flows.stages.cannibalization import study
from warehouse.tables.cannibalization import CANNIBALIZATION_INPUTS, SIMULATED_FLEETS

END = date(2025, 12, 31)
PROJECTS = [(1, 10, 5), (1, 10_000, 50), (1, 500, 20_000), (1, 10_000, 20_000), (50, 1_000, 400)]


def project(fleets: int, units: int, parts: int) -> Tables:
    """Two years of 12 orders a unit and year. Four part failures a unit and year meet a thin stock."""
    random, names = np.random.default_rng(1), pl.DataFrame({"fleet": [f"f{n}" for n in range(fleets)]})
    demand = random.lognormal(0, 1, parts)
    demand *= 4 * units / demand.sum()
    lead = random.choice([7.0, 30, 90, 180], parts)
    in_transit, lines = demand * lead / 365, 24 * units
    listed = {
        "part_id": [f"p{number}" for number in range(parts)],
        "annual_demand": demand,
        "position": in_transit.round(),
        "target_stock": np.ceil(in_transit + 2 * np.sqrt(in_transit) + 1),
        "unit_price": random.lognormal(6, 1, parts),
    }
    orders = {
        "unit_id": random.integers(units, size=lines).astype(str),
        "date": np.datetime64(END) - random.integers(730, size=lines),
        "kind": random.choice(["corrective", "preventive"], lines, p=[0.8, 0.2]),
        "downtime_hours": random.exponential(12, lines),
    }
    orders["net_downtime"] = orders["downtime_hours"]
    columns = {
        study.FLEETS: {"clock": ["hours"], "watched_until": END, "active_units": units, "annual_usage": 900},
        study.UNITS: {"watched_from": [date(2020, 1, 1)] * units, "watched_until": END},
        study.PARTS: {"part_id": listed["part_id"], "on_hand": listed["position"], "lead_time_days": lead},
        study.FORECAST: listed | {"planned": 0.0, "share": 1 / fleets},
        SIMULATED_FLEETS: {"sharing": [fleets]},
        study.ORDERS: orders,
    }
    return {study.ISSUES: study.ISSUES.frame()} | {
        table: replace(table, key=()).conform(names.join(pl.DataFrame(given), how="cross"))
        for table, given in columns.items()
    }


def main() -> None:
    for fleets, units, parts in PROJECTS:
        inputs = project(fleets, units, parts)
        started = time.process_time()
        outputs = study.compute(inputs, Context(Settings(), END))
        spent = time.process_time() - started
        reduced = (
            outputs[CANNIBALIZATION_INPUTS].filter(fleet="f0", source="reduced").select("input", "value")
        )
        cuts = ", ".join(f"{name} {value:,.0f}" for name, value in reduced.iter_rows())
        print(f"{fleets:>2} × {units:>6,} units, {parts:>6,} parts: {spent:4.1f} s of CPU; {cuts}")


if __name__ == "__main__":
    main()
