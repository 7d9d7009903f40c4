"""`results.unit_years` and `fleetlife unit`."""

import json
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from tests.rates.fleets import model_of
from tests.support import fleetlife, query, value
from transforms.lookup import unit_years
from transforms.rates.fitted import packed


def test_a_units_like_has_its_ages_and_shares_its_years_prices():
    """In 2022 Old goes from 8 to 9 years of age, and Young from 0 to 1.

    Units fail 1 + age / 4 times a year.
    """
    model = model_of(
        np.random.default_rng(1), [lambda unit, age, ago: 1 + age / 4], np.linspace(0.5, 12, 900)
    )
    ends = [date(2020, 12, 31), date(2022, 12, 31), date(2021, 12, 31), date(2022, 12, 31)]
    units = {"fleet": "F", "unit_id": ["Old", "Old", "Young", "Young"]}
    tracks = pl.DataFrame(units | {"date": ends, "age": [7 * 365.0, 9 * 365, 0, 365]})
    days = [date(2021, 5, 1), *[date(2022, 5, 1)] * 3]
    costs = [Decimal(cost) for cost in (70, 300, 200, 999)]
    kinds = ["corrective", "corrective", "preventive", "other"]
    orders = pl.DataFrame(units | {"date": days, "kind": kinds, "total_cost": costs, "component": "(all)"})
    fleets, models = (
        pl.DataFrame({"fleet": "F", "cost": 1}),
        pl.DataFrame({"fleet": "F", "model": [packed(model)]}),
    )
    years = unit_years(tracks, orders, orders.filter(kind="corrective"), fleets, models).filter(
        pl.col("usage") > 0
    )
    assert years.drop("fleet").rows() == [
        ("Old", 2021, 365, 1, 70, None, None),
        # The model has no costs, so those go by usage.
        ("Old", 2022, 365, 1, 300, pytest.approx(3.125 / 4.25, abs=0.02), 250),
        ("Young", 2022, 365, 0, 200, pytest.approx(1.125 / 4.25, abs=0.02), 250),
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
