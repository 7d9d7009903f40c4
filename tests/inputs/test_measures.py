"""Units written in a header or a cell are converted, and a month or a year is a date."""

from datetime import date

import polars as pl
import pytest

from tests.support import query, run, value, write_project
from transforms.inputs.parsing.dates import periods
from transforms.inputs.parsing.measures import header_factor

HOURS = {
    "1:30": 1.5, "30:15:00": 30.25, "1500:00:00": 1500, "2.5": 2.5, "720 min": 12, "2 days": 48, "1d 4h": 28,
    "1h30": 1.5, "1h 30m": 1.5, "PT1H30M": 1.5, "P2DT3H": 51, ("1 day, 6:00:00"): 30,
    "1 week": 168, "90 Minuten": 1.5,
    "1899-12-31 01:45:00": 1.75, "1900-01-01 06:00:00": 30, "1900-03-02 12:00:00": 1500,
}  # fmt: skip


def test_each_cell_names_its_own_unit(nights):
    rows = "".join(f'A,2021-01-01,"{cell}"\n' for cell in [*HOURS, "soon", "2 miles 3 days"])
    nights.run(orders="unit_id,date,downtime_hours\n" + rows)
    assert nights.column("downtime_hours") == list(HOURS.values())
    assert (len(nights.rejects()), "mixed_measures" in nights.findings()) == (2, False)


@pytest.mark.parametrize(
    ("name", "header", "factor"),
    [
        ("downtime_hours", "Downtime (min)", 1 / 60), ("downtime_hours", "DaysDown", 24),
        ("downtime_hours", "downtime_hours", 1), ("downtime_hours", "Down hours per day", 1),
        ("labor_hours", "Labour [days]", 8), ("labor_hours", "ACTLABHRS", 1),
        ("lead_time_days", "Lead time (months)", 30.4375), ("lead_time_days", "Min lead time", 1),
        ("lead_time_days", "Lieferzeit in Wochen", 7), ("lead_time_days", "Lead time (working days)", 1.4),
        ("total_cost", ("Total Cost ($000)"), 1000), ("total_cost", "Cost £'000s", 1000),
        ("total_cost", "Kosten TEUR", 1000),
        ("total_cost", "Cost ($M)", 1e6),
        ("total_cost", "비용(만원)", 1e4), ("total_cost", ("amount_cents"), 0.01),
        ("total_cost", "Cost 2000", 1), ("total_cost", "Cost per 1000 km", 1), ("total_cost", "Net $", 1),
        ("total_cost", "Account 41000 cost", 1), ("meter", "Odometer (000 km)", 1000),
    ],
)  # fmt: skip
def test_what_a_header_says(name, header, factor):
    assert header_factor(name, header) == pytest.approx(factor)


def test_a_cell_outranks_its_header_and_an_expression_is_taken_as_written(nights):
    orders = "unit_id,date,Down (min),Cost ($000)\nA,2021-01-01,90,1.23456\nA,2021-01-02,2 h,0.00001\n"
    nights.source('columns = { downtime_hours = "Down (min)", total_cost = "Cost ($000)" }').run(a=orders)
    assert (nights.column("downtime_hours"), nights.costs()) == ([1.5, 2], [0.01, 1234.56])
    assert nights.source("compute.total_cost = '\"Cost ($000)\" * 100'").run().costs() == [0.001, 123.456]


def test_km_are_converted_to_the_clock_or_become_it(tmp_path):
    readings = (
        "unit_id,date,Odo (km)\nA,2021-01-01,1609.344\nA,2021-07-01,16093.44\nB,2021-01-01,5 "
        "mi\nB,2021-07-01,9000 mi"
    )
    source = '[[sources]]\nfiles = "*"\ndecimal = "."\ncolumns.meter = "Odo (km)"'
    ages = "SELECT list(round(end_age) ORDER BY unit_id) FROM results.fleet_units"
    run(write_project(tmp_path, f'[defaults]\nclock = "km"\n{source}', readings=readings), through="windows")
    assert value(tmp_path, ages).to_list() == [16093, 14484]
    run(write_project(tmp_path, f'[defaults]\nclock = "miles"\n{source}'), through="windows")
    assert value(tmp_path, ages).to_list() == [10000, 9000]
    assert query(tmp_path, "SELECT DISTINCT unit_id, correction FROM results.meter_corrections").rows() == [
        ("A", "km_to_miles")
    ]


def test_months_and_years():
    months = [
        "2022-05",
        "May 2022",
        "May-22",
        "05/2022",
        "2022/5",
        "202205",
        "2022M05",
        "2022년 5월",
        "2022 Mai",
    ]
    found = periods(pl.Series([*months, "2012", "22-May", "05/22", "2022-13", "1234", "2022-05-01"])).rows()
    assert (
        found
        == [(date(2022, 5, 1), "month")] * len(months) + [(date(2012, 1, 1), "year")] + [(None, None)] * 5
    )


def test_orders_of_one_month_neither_merge_nor_crowd_and_all_count(tmp_path):
    orders = pl.DataFrame(
        [
            (f"U{unit}", f"2021-{month:02}", 10)
            for unit in range(20)
            for month in range(1, 13)
            for _ in range(3)
        ],
        ["unit_id", "date", "total_cost"],
        orient="row",
    )
    units = "unit_id,in_service_date,retired_date\nU0,2021-01-20,2021-12-05\nU1,2021,\nU2,2015,2021-12"
    run(write_project(tmp_path, orders=orders, units=units), through="alerts")
    assert query(tmp_path, "SELECT failures, cost FROM results.fleets").row(0) == (720, 7200)
    assert (
        value(tmp_path, "SELECT max(n) FROM (SELECT count(*) AS n FROM clean.work_orders GROUP BY date)") < 10
    )
    assert value(tmp_path, "SELECT count(*) FROM results.alerts") == 0
    assert value(tmp_path, "SELECT in_service_date FROM clean.units WHERE unit_id = 'U2'") == date(2015, 7, 2)
    assert value(tmp_path, "SELECT count(*) FROM ops.findings WHERE code = 'dates_imprecise'") == 2
    days = "SELECT unit_id, date FROM clean.work_orders ORDER BY ALL"
    again = run(write_project(tmp_path / "again", orders=orders.reverse(), units=units), through="clean")
    assert query(again, days).equals(query(tmp_path, days))


def test_this_months_orders_are_not_put_in_the_future(nights):
    nights.run(orders="unit_id,date\n" + f"A,{date.today():%Y-%m}\n" * 9)
    assert (
        date.today().replace(day=1)
        <= min(nights.column("date"))
        <= max(nights.column("date"))
        <= date.today()
    )
