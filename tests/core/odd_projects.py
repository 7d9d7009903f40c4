"""Small random projects with every awkwardness at once: gaps, ties, credits, typos and absent columns."""

import random
from datetime import date, timedelta

import polars as pl

from tests.support import write_project


def write_odd_project(folder, seed, shuffled=False):
    draw = random.Random(seed)
    ids = [f"U{index}" for index in range(draw.choice([1, 2, 5, 25]))]
    fleets = draw.choice([[None], ["a"], ["a", "b", None]])
    fleet_of = {unit: draw.choice(fleets) for unit in ids}
    first, span = date(2016, 1, 1), draw.choice([1, 40, 500, 2500])
    components = draw.choice([[None], ["pump"], ["pump", "tyre", None]])

    def day():
        return first + timedelta(draw.randrange(span))

    def maybe(value, share=0.8):
        return value if draw.random() < share else None

    def meter(unit, when):
        return draw.choice([(when - first).days * 30 + 900 * ids.index(unit)] * 12 + [0, 999_999, -5])

    def money():
        return draw.choice([0, -20, 15.5, 80, 300, 300, round(draw.lognormvariate(5, 2), 2)])

    def order():
        unit, when = draw.choice(ids), day()
        return {"unit_id": unit, "date": when}, {
            "fleet": fleet_of[unit],
            "closed_date": maybe(when + timedelta(draw.choice([0, 0, 2, 40, -3]))),
            "meter": maybe(meter(unit, when)),
            "kind": draw.choice(["corrective"] * 4 + ["preventive", "other"]),
            "component": draw.choice(components),
            "position": maybe(draw.choice("LR"), 0.95),
            "action": draw.choice(["repair", "replace"]),
            "part_id": maybe(draw.choice("PQR"), 0.5),
            "quantity": maybe(draw.choice([1, 1, 4, 0, -1, 2.5, 500])),
            "total_cost": maybe(money()),
            "labor_hours": maybe(draw.choice([0, 1.5, 30])),
            "downtime_hours": maybe(draw.choice([0, 4, 900])),
            "status": draw.choice(["done"] * 8 + ["open", "cancelled"]),
        }

    def roster(unit):
        return {"unit_id": unit, "fleet": fleet_of[unit]}, {
            "in_service_date": maybe(day() - timedelta(draw.choice([0, 400, 4000]))),
            "retired_date": maybe(day(), 0.15),
            "acquisition_cost": maybe(draw.choice([0, 900, 30_000])),
            "resale_value": maybe(500),
        }

    def reading():
        unit, when = draw.choice(ids), day()
        return {"unit_id": unit, "date": when, "meter": meter(unit, when)}, {}

    def part(name):
        return {"part_id": name, "per_unit": maybe(draw.choice([0, 1, 1, 6]))}, {
            "fleet": draw.choice(fleets),
            "component": draw.choice(components),
            "unit_price": maybe(draw.choice([0, 12, 4000])),
            "on_hand": maybe(draw.choice([0, 3, -1])),
            "lead_time_days": maybe(draw.choice([0, 14, 700])),
            "criticality": maybe(draw.choice(["critical", "major", "minor"])),
            "pool": maybe("pool", 0.4),
        }

    def issue():
        return {"part_id": draw.choice("PQZ"), "date": day(), "quantity": draw.choice([1, 2, 0, -1, 90])}, {}

    def event():
        age, kind = (
            draw.choice([0, 10, 10, draw.randrange(900)]),
            draw.choice(["failure"] * 6 + ["start", "end"]),
        )
        return {"unit_id": draw.choice(ids), "age": age, "event": kind, "fleet": draw.choice(["h", "a"])}, {
            "component": draw.choice(components),
            "action": draw.choice(["repair", "replace"]),
            "count": maybe(draw.choice([0, 1, 3])),
            "cost": maybe(money()),
        }

    def frame(rows):
        absent = {name for name in rows[0][1] if draw.random() < 0.3}
        kept = [
            needed | {name: cell for name, cell in rest.items() if name not in absent}
            for needed, rest in rows
        ]
        table = pl.DataFrame(kept, infer_schema_length=None)
        return table.sample(fraction=1, shuffle=True, seed=1) if shuffled else table

    files = {
        "work_orders": maybe([order() for _ in range(draw.choice([1, 3, 30, 400]))], 0.9),
        "units": maybe([roster(unit) for unit in ids[: draw.randint(1, len(ids))]], 0.6),
        "meter_readings": maybe([reading() for _ in range(draw.choice([1, 8, 200]))], 0.5),
        "parts": maybe([part(name) for name in "PQS"], 0.5),
        "part_issues": maybe([issue() for _ in range(draw.choice([1, 60]))], 0.3),
        "histories": maybe([event() for _ in range(draw.choice([1, 6, 80]))], 0.3),
    }
    settings = [
        'clock = "miles"',
        "burn_in = 20",
        "bin_width = 500",
        "acquisition_cost = 20000",
        "annual_usage = 9000",
        "inflation = 0.04",
        "horizon_years = 1",
        "cover_days = 30",
        'first_life = "original"',
        "records_start = 2016-01-20",
    ]
    chosen = "\n".join(["[defaults]", *(line for line in settings if draw.random() < 0.25)])
    write_project(folder, chosen, **{name: frame(rows) for name, rows in files.items() if rows})
    return maybe(day() + timedelta(draw.choice([0, 0, 900])), 0.3)
