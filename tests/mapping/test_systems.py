"""`init` reads tables as maintenance and stores systems write them, and says what loaded."""

import random
from datetime import date, datetime, timedelta

import pytest

from tests.mapping.reports import ORDERS, PLAIN, TOTAL, UNITS, by_unit, cost, mapped, sums, warnings
from tests.support import fleetlife, query, run

WORK = """SELECT count(DISTINCT (unit_id, coalesce(job_date, date))), sum(total_cost) FROM clean.work_orders
    WHERE kind = 'corrective' AND status <> 'cancelled'"""
ALL_WORK = [(len(ORDERS), TOTAL)]


def test_labour_and_parts_that_name_only_their_order(nights):
    numbered = list(enumerate(ORDERS, 1))
    mapped(
        nights,
        jobs=[
            "Job No,Truck,Opened,Job Type",
            *([n, o.unit, o.day, "Repair"] for n, o in numbered),
            "99,101,2024-05-05,PM",
        ],
        labour=["Job No,Mechanic,Labor Cost", *([n, "AB", o.labor] for n, o in numbered), "99,AB,70.10"],
        parts=["Job No,Part No,Qty,Unit Price", *([n, f"P{n % 3}", 2, o.parts / 2] for n, o in numbered)],
    )
    assert nights.rows(WORK) == ALL_WORK


@pytest.mark.parametrize(
    ("header", "no", "yes"),
    [
        ("Voided", "N", "Y"),
        ("Is Deleted", "false", "true"),
        ("Void", "", "X"),
        ("deleted_at", "", "2024-07-01"),
        ("Phase", "Done", "Cancelled"),
    ],
)
def test_a_row_that_is_voided_later(nights, header, no, yes):
    rows = [[n, o.unit, o.day, o.cost, no] for n, o in enumerate(ORDERS, 500)]
    mapped(
        nights, orders=[head := f"Work Order,Unit,Date,Cost,{header}", *rows, [7, 101, "2024-06-01", 99, yes]]
    )
    assert nights.rows(WORK) == ALL_WORK
    nights.run(orders2=f"{head}\n{','.join(map(str, [*rows[0][:-1], yes]))}\n")
    assert nights.rows(WORK) == [(len(ORDERS) - 1, TOTAL - ORDERS[0].cost)]


@pytest.mark.parametrize(
    ("work", "others", "failures"),
    [
        ("Repair", ["Fuel"], 24),
        ("Tires", ["Fuel & Oil", "Tolls & Parking"], 24),
        ("Brakes", ["Toll", "Insurance"], 24),
        ("Brakes", ["Fuel"], 48),
    ],
)
def test_running_costs_are_no_failures_but_a_fuel_system_fails(nights, work, others, failures):
    rows = [[o.unit, o.day, work, o.cost] for o in ORDERS]
    rows += [[o.unit, o.day + timedelta(1), others[n % len(others)], 50] for n, o in enumerate(ORDERS)]
    mapped(nights, log=["Vehicle,Date,Category,Amount", *rows])
    assert (nights.rows(WORK)[0][0], cost(nights)) == (failures, TOTAL + 50 * len(ORDERS))


@pytest.mark.parametrize(
    ("more", "cells"),
    [
        ("Amount in LC", lambda own: [own]),
        ("FX Rate,Booked", lambda own: [None, own]),
        ("Exchange Rate", lambda own: [None]),
    ],
)
def test_amounts_in_our_own_currency(nights, more, cells):
    rates = [("EUR", 1), ("EUR", 1), ("SEK", "0.1")] * 8
    rows = [
        [o.unit, o.day, name, o.cost * (1 if rate == 1 else 10), *(cell or rate for cell in cells(o.cost))]
        for o, (name, rate) in zip(ORDERS, rates, strict=True)
    ]
    mapped(nights, orders=[f"Vehicle,Date,Currency,Amount,{more}", *rows])
    assert cost(nights) == TOTAL


def test_one_column_with_numbers_and_plates(nights):
    roster = ["Fleet No,Plate,In Service", *([unit, f"AB {unit} C", "2020-01-01"] for unit in UNITS)]
    rows = ([f"ab{o.unit}c" if n % 3 == 0 else o.unit, o.day, o.cost] for n, o in enumerate(ORDERS))
    mapped(nights, vehicles=roster, repairs=["Vehicle,Date,Cost", *rows])
    assert sorted(set(nights.column("unit_id"))) == UNITS


def test_a_parent_with_no_work_of_its_own_is_a_heading(nights):
    roster = [
        "Asset,Parent,In Service",
        "TRUCKS,,2020-01-01",
        *([unit, "TRUCKS", "2020-01-01"] for unit in UNITS),
    ]
    mapped(nights, assets=roster, repairs=PLAIN)
    assert (sorted(set(nights.column("unit_id"))), "units of their own" in warnings(nights)) == (UNITS, True)


def test_a_node_is_a_unit_only_with_its_system(nights):
    rows = ([int(o.unit) - 100, n % 3, o.day] for n, o in enumerate(ORDERS))
    mapped(nights, failures=["System,nodenum,Prob Started", *rows])
    assert (len(set(nights.column("unit_id"))), "within" in warnings(nights)) == (12, True)


@pytest.mark.parametrize(
    ("cell", "last"), [(lambda n: 2015 + n % 6, 2020), (lambda n: 1704153600000 + 86400000 * n, 2024)]
)
def test_dates_that_are_numbers(nights, cell, last):
    mapped(nights, orders=["vehicle,date,cost", *([o.unit, cell(n), o.cost] for n, o in enumerate(ORDERS))])
    assert (cost(nights), max(nights.column("date")).year) == (TOTAL, last)


def test_the_clock_outranks_the_header_of_a_duration(nights):
    starts = [datetime(2024, 1, n + 1, 11, 30) for n in range(12)]
    rows = (
        [
            f"M{n % 3}",
            f"{at:%m/%d/%Y %I:%M %p}",
            f"{at + timedelta(minutes=45 * n + 45):%m/%d/%Y %I:%M %p}",
            45 * n + 45,
        ]
        for n, at in enumerate([*starts, datetime(2024, 1, 20, 8)])
    )
    mapped(nights, failures=["Machine,Start,End,Downtime (h)", *rows])
    assert sum(nights.column("downtime_hours")) == pytest.approx(0.75 * 13 * 14 / 2)


def test_a_price_for_a_hundred_and_a_flag_for_a_part_that_is_gone(nights):
    mapped(nights, parts=["Part No,Price,Per,On Hand,Obsolete", "A1,50,C,4,N", "B2,7,EA,0,Y", "C3,80,M,9,N"])
    assert nights.rows("SELECT unit_price::DOUBLE, part_status FROM clean.parts ORDER BY part_id") == [
        (0.5, None),
        (7, "discontinued"),
        (0.08, None),
    ]


def test_a_ledger_is_known_by_its_balance(nights):
    level, rows = 0, []
    for n in range(12):
        came, went = (20, "") if n % 4 == 0 else ("", n % 4)
        level += (came or 0) - (went or 0)
        rows.append(["A1", date(2024, 1, n + 1), came, went, level])
    mapped(nights, ledger=["Part,Date,Zu,Ab,Saldo", *rows])
    assert sum(nights.column("quantity", "part_issues")) == 18


def test_a_row_of_life_data_stands_for_its_count_of_units(nights):
    mapped(nights, life=["Hours,State,Quantity", "100,F,2", "150,F,1", "210,F,1", "300,S,5"])
    assert nights.rows(
        "SELECT event, count(DISTINCT unit_id), sum(count) FROM clean.histories GROUP BY 1 ORDER BY 1"
    ) == [("end", 5, 5), ("failure", 4, 4)]


def test_a_column_that_would_lose_many_rows_is_not_read_and_the_outcome_is_told(nights):
    rows = ([o.unit, o.day, "broken" if n % 4 == 0 else o.meter, o.cost] for n, o in enumerate(ORDERS))
    nights.drop(
        "orders.csv",
        "\n".join(["Unit,Date,Odometer,Cost", *(",".join(map(str, row)) for row in rows), "101,soon,,1"]),
    )
    said = " ".join(fleetlife("init", nights.project.root).out.split())
    assert 'Of 25 rows tried, 24 load, and 1 are rejected, as where date "soon"' in said
    assert cost(nights.run()) == TOTAL


def test_a_roster_with_a_years_cost_gives_the_economic_life(tmp_path):
    """With a cost a mile of a + b x, and no resale, the life is sqrt(2 P / b): here 100,000 miles."""
    draw, rows = random.Random(1), []
    for unit in range(150):
        years, miles = draw.uniform(1.1, 14), draw.randrange(9000, 11000)
        spent = miles * (0.05 + 4e-6 * miles * (years - 0.5)) * draw.gammavariate(25, 1 / 25)
        bought = date(2024, 12, 31) - timedelta(365.25 * years)
        rows.append(f"V{unit},{bought},20000,{miles * years:.0f},{miles},{spent:.2f}")
    (path := tmp_path / "fleet 2024.csv").write_text(
        "\n".join(["Unit,In Service,Purchase Price,Odometer,Annual Miles,Annual Repair Cost", *rows])
    )
    assert fleetlife("init", tmp_path / "p", path).status == 0
    assert query(
        run(tmp_path / "p", through="life"), "SELECT life FROM results.economic_life"
    ).item() == pytest.approx(1e5, rel=0.1)


@pytest.mark.parametrize("orders", [15, 1500])
@pytest.mark.long
def test_a_first_days_export(tmp_path, orders):
    (tmp_path / "inbox").mkdir()
    units = "".join(f"U{n},{2010 + n % 12}-03-01,30000\n" for n in range(2 * orders))
    (tmp_path / "inbox" / "units.csv").write_text(f"unit_id,in_service_date,acquisition_cost\n{units}")
    lines = "".join(f"U{n},2025-03-04,{100 + n}\n" for n in range(orders))
    (tmp_path / "inbox" / "work_orders.csv").write_text(f"unit_id,date,total_cost\n{lines}")
    run(tmp_path)
    assert query(tmp_path, "FROM ops.findings WHERE message ILIKE '%error%'").is_empty()
    for column, table in (
        ("failures", "service_years"),
        ("rate", "process_fits"),
        ("cost_rate", "cost_bins"),
        ("cost_rate", "unit_summary"),
    ):
        assert query(tmp_path, f"SELECT count({column}) FROM results.{table}").item() == 0
    assert query(tmp_path, "SELECT count(life) FROM results.economic_life").item() == 0


def test_tables_below_one_another_and_their_summary(nights):
    north, south = ORDERS[::2], ORDERS[1::2]
    rows = ["North", "Unit,Date,Cost", *([o.unit, o.day, o.cost] for o in north), ""]
    rows += ["South", "Date,Cost,Unit", *([o.day, o.cost, o.unit] for o in south)]
    mapped(nights, repairs=rows)
    assert nights.rows(WORK) == ALL_WORK


def test_a_summary_by_unit_below_its_detail(nights):
    summary = ([unit, own[-1].day, len(own), sums(own)] for unit, own in by_unit())
    mapped(nights, repairs=[*PLAIN, "", "By vehicle", "Vehicle,Last Repair,Jobs,Total Cost", *summary])
    assert nights.rows(WORK) == ALL_WORK


def test_an_account_code_is_no_cost(nights):
    rows = ([o.unit, o.day, 400_000, o.cost] for o in ORDERS)
    mapped(nights, lines=["Equipment,Posting Date,Cost Element,Val/COArea Crcy", *rows])
    assert nights.rows(WORK) == ALL_WORK


def test_two_exports_that_write_an_orders_number_differently(nights):
    mapped(
        nights,
        orders=[
            "number,vehicle,issued,total cost",
            *([f"#{n}", o.unit, o.day, o.cost] for n, o in enumerate(ORDERS)),
        ],
        entries=[
            "vehicle,date,work order,total cost",
            *([o.unit, o.day + timedelta(2), n, o.cost] for n, o in enumerate(ORDERS)),
        ],
    )
    assert nights.rows(WORK) == ALL_WORK


@pytest.mark.parametrize("header", ["Department", "Group"])
def test_a_unit_of_the_parking_department_still_fails(nights, header):
    departments = dict(zip(UNITS, ["Police", "Parking", "Finance", "Parks"], strict=True))
    mapped(
        nights,
        orders=[f"Unit,Date,{header},Cost", *([o.unit, o.day, departments[o.unit], o.cost] for o in ORDERS)],
    )
    assert nights.rows(WORK) == ALL_WORK


def test_a_heading_starts_no_table_and_a_metre_is_no_thousand(nights):
    mapped(
        nights,
        orders=[*PLAIN[:13], "", "Depot:,North", *PLAIN[13:]],
        parts=["Part No,Price,Per,On Hand", "A1,5.5,M,4", "B2,7,EA,0"],
    )
    assert (nights.rows(WORK), nights.column("unit_price", "parts")) == (ALL_WORK, [5.5, 7])
