"""`results.unit_years` and `fleetlife unit`."""

import json
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from tests.support import fleetlife, query, value
from transforms.lookup import unit_years


def test_a_units_like_has_its_ages_and_shares_its_years_prices():
    """Old does 100 to 300 in two years, and Young 0 to 50 in the second. Ages over 100 cost twice as much."""
    ends = [date(2020, 12, 31), date(2022, 12, 31), date(2021, 12, 31), date(2022, 12, 31)]
    units = {"fleet": "F", "unit_id": ["Old", "Old", "Young", "Young"]}
    tracks = pl.DataFrame(units | {"date": ends, "age": [100.0, 300, 0, 50]})
    days = [date(2021, 5, 1), *[date(2022, 5, 1)] * 3]
    costs = [Decimal(cost) for cost in (70, 300, 200, 999)]
    kinds = ["corrective", "corrective", "preventive", "other"]
    orders = pl.DataFrame(units | {"date": days, "kind": kinds, "total_cost": costs, "component": "(all)"})
    bins = pl.DataFrame(
        {"fleet": "F", "bin_start": [0.0, 100], "bin_end": [100.0, 300], "exposure": [50.0, 200]}
    ).with_columns(cost=pl.Series([50, 400]), failures=pl.Series([0, 2]))
    years = unit_years(tracks, orders, orders.filter(kind="corrective"), bins).filter(pl.col("usage") > 0)
    assert years.drop("fleet").rows() == [
        ("Old", 2021, 100, 1, 70, None, None),
        ("Old", 2022, 100, 1, 300, 1, 400),
        ("Young", 2022, 50, 0, 200, 0, 100),
    ]


def test_the_years_add_up_to_the_fleets(demo):
    sums = "SELECT fleet, sum(cost), sum(failures)::BIGINT FROM results.{} GROUP BY 1 ORDER BY 1"
    assert query(demo, sums.format("unit_years")).rows() == query(demo, sums.format("fleets")).rows()


def test_the_command_quotes_the_warehouse(demo):
    unit = json.loads(fleetlife("unit", "TRK-125", "--project", demo, "--json").out)
    known = query(demo, "FROM results.unit_summary WHERE unit_id = 'TRK-125'").row(0, named=True)
    assert unit["cost"] == float(known["corrective_cost"] + known["preventive_cost"])
    assert sum(order["cost"] or 0 for order in unit["orders"]) == pytest.approx(float(known["total_cost"]))
    assert [unit[name] for name in ("failures", "repair_limit", "replace_date")] == [
        known["failures"],
        known["repair_limit"],
        str(known["replace_date"]),
    ]
    assert unit["roster"] == {"make": known["make"], "depot": known["depot"]}
    fitted = "SELECT expected FROM results.unit_frailty WHERE unit_id = 'TRK-125' AND component = '(all)'"
    assert unit["like_failures"] == pytest.approx(value(demo, fitted), rel=0.15)
    text = fleetlife("unit", "TRK-125", "--project", demo).out
    assert f"{unit['cost_ratio']:.2f} times" in text
    assert unit["orders"][0]["order_id"] in text


def test_a_retired_unit_and_a_mistyped_one(demo):
    assert "out of service" in fleetlife("unit", "TRK-001", "--project", demo).out
    outcome = fleetlife("unit", "trk125", "--project", demo)
    assert (outcome.status, "Did you mean 'TRK-125'?" in outcome.err) == (2, True)


def test_undated_units_are_told_apart_by_fleet(case):
    folder = case("awkward")
    unit, fleets = query(
        folder, "SELECT unit_id, list(fleet) FROM results.fleet_units GROUP BY 1 ORDER BY count(*) DESC, 1"
    ).row(0)
    assert "--fleet" in fleetlife("unit", unit, "--project", folder).err
    assert f"({fleets[1]})" in fleetlife("unit", unit, "--project", folder, "--fleet", fleets[1]).out
