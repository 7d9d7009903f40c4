"""One run on fleets that each have one thing that their months alone would get wrong."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from tests import support

AS_OF, DAYS, COST = date(2024, 12, 31), 5 * 365, 100
AGO = np.arange(DAYS)
WINTER = 1 + 0.8 * np.cos((AGO + 45) * 2 * np.pi / 365.25)  # highest in mid-February
# Each fleet's brake repairs a day. It has two of the engine besides.
BRAKES = {"surge": np.where(AGO < 150, 3, 1), "late": 1, "winter": 6 * WINTER, "growing": 1}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    random, parts = np.random.default_rng(0), []
    for fleet, brakes in BRAKES.items():
        for component, rate in (("brakes", brakes), ("engine", 2)):
            ago = np.repeat(AGO, random.poisson(rate, DAYS))
            is_invoiced = (fleet != "late") | (ago > random.exponential(60, len(ago)))
            lines = {
                "ago": ago,
                "unit": random.integers(200, size=len(ago)),
                "total_cost": COST * is_invoiced,
            }
            parts.append(pl.DataFrame(lines).with_columns(fleet=pl.lit(fleet), component=pl.lit(component)))
    unit_id, day = pl.format("{}{}", "fleet", "unit"), pl.lit(AS_OF) - pl.duration(days="ago")
    orders = pl.concat(parts)
    bought = [(fleet, unit, DAYS) for fleet in BRAKES for unit in range(200)]
    bought += [("growing", 200 + unit, 12 * unit + 6) for unit in range(90)]
    units = pl.DataFrame(bought, ["fleet", "unit", "ago"], orient="row")
    folder = support.write_project(
        tmp_path_factory.mktemp("allowances"),
        '[defaults]\nclock = "days"\nhorizon_years = 3\n[budget]\nfiscal_year_start = 4',
        work_orders=orders.select("fleet", "component", "total_cost", unit_id=unit_id, date=day),
        units=units.select("fleet", unit_id=unit_id, in_service_date=day),
    )
    return support.run(folder, through="budget totals")


def next_year(project, fleet, component="(all)"):
    sql = "SELECT expected FROM results.cost_forecast WHERE year = 1 AND fleet = $1 AND component = $2"
    return support.value(project, sql, fleet, component) / COST / 365


def finding(project, code):
    return support.query(project, "FROM ops.findings WHERE code = $1", code).row(
        by_predicate=pl.lit(True), named=True
    )


def test_a_standing_alert_moves_the_cost_of_its_component_alone(project):
    assert next_year(project, "surge") == pytest.approx(5, rel=0.08)
    assert next_year(project, "surge", "engine") == pytest.approx(2, rel=0.05)
    assert finding(project, "forecast_follows_alert")["fleet"] == "surge"


def test_late_invoices_are_allowed_for_and_their_amount_is_given(project):
    assert next_year(project, "late") == pytest.approx(3, rel=0.05)
    assert finding(project, "records_late")["amount"] == pytest.approx(60 * 3 * COST, rel=0.15)


def test_the_rest_of_the_fiscal_year_gets_its_season(project):
    sql = """SELECT forecast FROM results.budget
             WHERE fleet = 'winter' AND line = 'corrective' AND period = 'current'"""
    winter = 2 * 90 + 6 * WINTER[365 - 90 : 365].sum()
    assert float(support.value(project, sql)) == pytest.approx(COST * winter, rel=0.06)


def test_a_growing_fleet_says_how_to_carry_that_on(project):
    found = finding(project, "fleet_size_changing")
    assert found["fleet"] == "growing"
    assert "from 200 to 290 units in 3 years" in found["message"]
    assert "planned_units = [305, 335, 365]" in found["message"]
