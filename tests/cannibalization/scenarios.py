"""Scenarios that several test modules use."""

import tomllib

from scipy import stats

from models.cannibalization import Scenario
from tests.support import case_path


def airbase(*, demand=None, stock=None, **changes):
    """Lee and Ha's fighter wing, optionally with one stock for all parts."""
    data = tomllib.loads(case_path("airbase.toml").read_text()) | changes
    if demand:
        data["missions"]["demand"] = demand
    if stock is not None:
        data["parts"] = [part | {"stock": stock} for part in data["parts"]]
    return Scenario(**data)


def part(name, share, replace=4, lead=150, stock=0, **more):
    return {
        "name": name,
        "share": share,
        "mean_replace_hours": replace,
        "mean_lead_hours": lead,
        "stock": stock,
    } | more


def busy_base(demand="per_ready_unit", **changes):
    """A small base with a queue at every station, where all three stages find donors."""
    data = {
        "units": 14,
        "horizon_hours": 6000,
        "warmup_hours": 800,
        "replications": 200,
        "shops": [
            {"name": "hangar", "share": 0.35, "mean_repair_hours": 14, "bays": 1},
            {"name": "bench", "share": 0.35, "mean_repair_hours": 9, "bays": 1},
        ],
        "parts": [
            part("pump", 0.10, replace=6, lead=200, stock=1, shop="bench", unit_price=900),
            part("radio", 0.08, replace=2, lead=150, stock=0, unit_price=300),
            part(
                "wheel", 0.12, replace=3.5, lead=100, stock=1, per_unit=2, mean_swap_hours=5, unit_price=500
            ),
        ],
        "missions": {
            "demand": demand,
            "max_sorties_per_day": 0.45 if demand == "fixed" else 0.9,
            "mean_hours": 3,
            "max_hours": 4,
            "failure_probability": 0.5,
        },
        "servicing": {
            "inspection_hours": 1,
            "turnaround_hours": 1.5,
            "inspection_bays": 1,
            "turnaround_bays": 1,
        },
        "scheduled": {"interval_hours": 40, "mean_hours": 45, "bays": 1},
    }
    return Scenario(**data | changes)


def standard_errors(samples, exact):
    """How far the mean of the samples is from an exact value."""
    return abs(samples.mean() - exact) / stats.sem(samples)
