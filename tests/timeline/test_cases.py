"""The counts and totals of real records."""

from datetime import date
from decimal import Decimal

from tests.support import query, value

FAILURES = "SELECT count(*) FROM results.failure_histories WHERE event = 'failure' AND component = ?"


def test_excavators(case):
    folder = case("excavators", date(2011, 10, 31))
    assert query(folder, "SELECT rows_read, rows_loaded FROM ops.files").rows() == [(5485, 5484)]
    assert value(folder, "SELECT line FROM ops.rejects") == 3454
    assert value(folder, "SELECT sum(total_cost) FROM clean.work_orders") == Decimal("17506068.13")
    assert value(folder, FAILURES, "(all)") == 3048
    assert value(folder, "SELECT sum(cost) FROM results.cost_bins") == Decimal("16602057.80")


def test_a_stray_order_retires_no_excavator(case):
    units = query(
        case("excavators"),
        "SELECT unit_id, is_active, year(watched_from), year(watched_until) FROM results.fleet_units",
    )
    assert units.rows() == [
        ("A", False, 2003, 2008),
        ("B", False, 2001, 2005),
        ("C", True, 2003, 2011),
        ("D", True, 2003, 2011),
        ("E", True, 2006, 2011),
    ]


def test_buses_lose_no_failure_over_a_meter(case):
    folder = case("buses")
    assert value(folder, FAILURES, "engine") == 124
    assert value(folder, "SELECT count(*) FROM results.fleet_units") == 162
    assert value(folder, "SELECT min(start_age) FROM results.fleet_units WHERE fleet = 'a530872'") > 50_000
    assert value(folder, "SELECT count(*) FROM results.meter_corrections WHERE file LIKE 'meter%'") == 0


def test_city(case):
    folder = case("city")
    assert value(folder, "SELECT count(*) FROM clean.work_orders") == 222_704
    assert query(folder, "SELECT count(*), sum(units) FROM results.fleets").row(0) == (51, 6504)
    assert value(folder, FAILURES, "(all)") == 159_823
    assert value(folder, "SELECT count(*) FROM results.fleet_units WHERE unit_id LIKE '0%'") > 0
