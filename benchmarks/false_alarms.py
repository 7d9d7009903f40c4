"""How often the checks of what records mean doubt a sound fleet.

python -m benchmarks.false_alarms [FLEETS]
"""

import sys
import tempfile
from collections import Counter
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import projects

CHECKS = {
    *("closed_in_bulk", "orders_deleted", "orders_entered_again", "parents_may_hold_tasks", "rows_rejected"),
    *("meter_leap", "meter_not_cumulative", "meter_rescaled", "usage_impossible", "meter_of_other_kind"),
    *("units_repeated", "units_renumbered", "serial_shared", "retired_by_status", "meters_unnamed"),
    *("parts_repeated", "returns_large", "movements_unknown", "quantity_units_mixed"),
}
START = np.datetime64(date(2018, 1, 1))


def sound_fleet(folder, seed):
    """Of any size and pace, with uneven usage, long jobs, a few returns, and two exports that overlap."""
    random = np.random.default_rng(seed)
    units, days = int(np.exp(random.uniform(1, 4.4))), int(random.integers(400, 2200))
    ids, before = np.char.add("U", np.arange(units).astype(str)), random.integers(0, 2500, units)
    pace = random.choice([15, 60, 300]) * random.lognormal(0, 0.35, units)
    weeks = random.gamma(2, 0.5, (units, days // 7 + 1)).repeat(7, axis=1)[:, :days]
    meter = (pace[:, None] * (before[:, None] + weeks.cumsum(axis=1))).round()
    unit, day = np.nonzero(random.random((units, days)) < random.uniform(2, 15) / 365)
    closed = START + day + random.lognormal(random.uniform(0, 2), 1.2, len(day)).astype(int)
    orders = pl.DataFrame(
        {
            "unit_id": ids[unit],
            "date": START + day,
            "order_id": np.arange(len(day)),
            "closed_date": np.busday_offset(closed, 0, roll="forward"),
            "meter": meter[unit, day],
            "total_cost": random.lognormal(5.5, 1, len(day)).round(2),
        }
    )
    unit, day = np.nonzero(random.random((units, days)) < 1 / random.choice([7, 30, 90]))
    drawn = random.integers(0, days, 4 * units + 20)
    is_back = random.random(len(drawn)) < 0.04
    files = {
        "units": {
            "unit_id": ids,
            "in_service_date": START - before,
            "vin": [f"1FT{number:014}" for number in random.choice(10**9, units, replace=False)],
            "status": random.choice(["Active", "In shop", "Spare"], units),
        },
        "meter_readings": {"unit_id": ids[unit], "date": START + day, "meter": meter[unit, day]},
        "parts": {
            "part_id": ["P0", "P0", "P1", "P2"],
            "shelf": ["A", "B", "A", "A"],
            "on_hand": [3, 4, 5, 0],
        },
        "part_issues": {
            "part_id": random.choice(["P0", "P1", "P2"], len(drawn)),
            "date": START + drawn,
            "quantity": random.geometric(0.4, len(drawn)) * np.where(is_back, -1, 1),
        },
    }
    early, late = (pl.col("date").quantile(share) for share in (0.4, 0.7))
    exports = {
        "orders_1": orders.filter(pl.col("date") <= late),
        "orders_2": orders.filter(pl.col("date") >= early),
    }
    return projects.write_project(folder, **exports, **{name: pl.DataFrame(v) for name, v in files.items()})


def raised(folder, seed):
    projects.run(sound_fleet(folder, seed), through="quality")
    return CHECKS & set(projects.query(folder, "SELECT code FROM ops.findings")["code"])


def main(fleets="300"):
    found = Counter(dict.fromkeys(CHECKS, 0))
    for seed in range(int(fleets)):
        with tempfile.TemporaryDirectory() as scratch:
            found.update(raised(Path(scratch), seed))
    for code, count in sorted(found.items()):
        print(f"{code:24} {count} of {fleets}")


if __name__ == "__main__":
    main(*sys.argv[1:])
