"""A few awkward orders, against figures worked out here."""

import math

import pytest

from tests.support import query, run, write_project

SETTINGS = """
    [defaults]
    clock = "miles"
    bin_width = 1000
    band_width = 1000
    records_start = 2020-01-01
    average_speed = 25
    parts_wait_hours = 6
"""
UNITS = "unit_id,in_service_date\nA,2020-01-01\nB,2020-01-01\n"
READINGS = "unit_id,date,meter\nA,2020-07-19,2000\nB,2020-07-19,2000\n"  # 200 days at 10 miles
ORDERS = """
    unit_id,date,closed_date,downtime_hours,kind,labor_hours,component,action,part_id,quantity,parts_cost
    A,2020-01-11,2020-01-15,,corrective,4,engine,replace,E,1,5000
    A,2020-01-11,2020-01-12,,corrective,2,engine,repair,HOSE,3,
    A,2020-01-13,2020-01-16,,corrective,3,,repair,,,
    A,2020-01-14,,72,preventive,5,,repair,HOSE,2,30
    B,2020-01-14,,,corrective,,,repair,,,
    B,2020-02-20,,12,corrective,9,engine,replace,,,4000
    A,2020-05-30,,,corrective,2,engine,replace,E,1,5200
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    files = {
        "units": UNITS,
        "meter_readings": READINGS,
        "work_orders": ORDERS,
        "parts": "part_id,unit_price\nHOSE,10\n",
    }
    return run(write_project(tmp_path_factory.mktemp("ram"), SETTINGS, **files), through="life")


def test_overlapping_orders_count_once(project):
    """A is down from the 11th to the 16th for repairs, and a day more for its service."""
    first = query(project, "FROM results.ram").row(0, named=True)
    assert (first["downtime_hours"], first["mttr_hours"], first["mtbf"]) == (132, 44, 500)
    assert first["availability"] == pytest.approx(1 - 4 * 44 / 4800)
    assert first["operational_availability"] == pytest.approx(1 - (4 * 44 + 24 + 4 * 6) / 4800)


def test_reliability_readiness_and_labour(project):
    first = query(project, "FROM results.ram").row(0, named=True)
    assert first["mission_reliability"] == pytest.approx(math.exp(-75 * 4 / 2000))
    assert first["labor_hours_per_repair"] == 6
    assert first["readiness"] == pytest.approx(20 / (20 + 6 / 1.8))  # 500 miles are 20 hours
    assert first["labor_hours_rate"] == pytest.approx((4 * 6 + 5) / 2000)
    assert first["labor_hours_per_operating_hour"] == pytest.approx(29 / 80)


def test_a_missing_close_date_loses_only_that_figure(project):
    second = query(project, "FROM results.ram").row(1, named=True)
    assert second["availability"] is None
    assert "`closed_date`" in second["reason"]
    assert second["readiness"] == pytest.approx(80 / (80 + 2 / 1.8))
    assert second["mission_reliability"] == pytest.approx(math.exp(-75 / 2000))


def test_the_dearest_and_the_most_replaced_parts(project):
    ranked = query(
        project,
        "SELECT coalesce(part_id, component), quantity, cost::DOUBLE, quantity_per_unit, "
        "quantity_rank, cost_rank "
        "FROM results.part_rankings WHERE band_start = 0",
    )
    assert ranked.rows() == [
        ("HOSE", 5, 60, 2.5, 1, 3),
        ("E", 1, 5000, 0.5, 2, 1),
        ("engine", 1, 4000, 0.5, 2, 2),
    ]


def test_successive_replacements(project):
    ages = query(project, "SELECT number, age, replacements, mean_count_age FROM results.replacement_ages")
    assert ages.rows() == [(1, pytest.approx(100), 2, pytest.approx(500)), (2, pytest.approx(1500), 1, None)]
