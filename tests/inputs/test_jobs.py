"""An order is one job wherever its rows are, and what is loaded stays."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.inputs.dialects import workbook
from tests.support import fleetlife, query, run

HEADER = "order_id,unit_id,date,status,description,total_cost\n"
JOBS = """SELECT count(DISTINCT (unit_id, coalesce(job_date, date))), sum(total_cost)
    FROM clean.work_orders WHERE status <> 'cancelled'"""


def known_jobs(draw):
    """Each is an id, a unit and a day. No unit has two on one day."""
    days = sorted(draw.sample(range(700), 40))
    return [(f"W{day}", f"T{draw.randrange(5)}", date(2023, 1, 1) + timedelta(day)) for day in days]


def cost_lines(draw, jobs):
    for order, unit, day in jobs:
        for late in (0, *draw.choices([0, 1, 2, 9, 70], k=draw.randrange(4))):
            yield (
                order,
                unit,
                day + timedelta(late),
                "done",
                "brakes",
                Decimal(draw.choice([11000, draw.randrange(1, 90000)])) / 100,
            )


def status_rows(draw, jobs):
    for order, unit, day in jobs:
        cost = Decimal(draw.randrange(100, 90000)) / 100
        steps = [
            "WAPPR",
            *draw.sample(["APPR", "INPRG"], draw.randrange(3)),
            *draw.choice([["COMP"], ["COMP", "CLOSE"], ["CAN"]]),
        ]
        for step in steps:
            yield (
                order,
                unit,
                day,
                step,
                "brakes",
                cost if step in ("COMP", "CLOSE") or draw.random() < 0.5 else "",
            )
            day += timedelta(draw.randrange(4))


@pytest.mark.parametrize("seed", range(12))
def test_jobs_split_over_files_days_statuses_and_nights(nights, seed):
    draw = random.Random(seed)
    jobs = known_jobs(draw)
    rows = list((status_rows if seed % 2 else cost_lines)(draw, jobs))
    cancelled = {row[0] for row in rows if row[3] == "CAN"}
    cost = sum(row[5] for row in rows if row[3] in ("done", "COMP"))
    nights.source(
        'values.status = { open = ["WAPPR", "APPR", "INPRG"], done = ["COMP", "CLOSE"], cancelled = ["CAN"] }'
    )
    edges = [date.min, *sorted(draw.sample(sorted({row[2] for row in rows}), 7)), date.max]
    windows = [(edges[max(at - draw.randrange(3), 0)], edges[at + 1]) for at in range(8)]  # some overlap
    for number, (start, end) in enumerate(draw.sample(windows, 8)):
        own = [row for row in rows if start <= row[2] < end]
        nights.drop(f"{number}.csv", HEADER + "".join(",".join(map(str, row)) + "\n" for row in own))
        if draw.random() < 0.3:
            nights.run()
    assert nights.run().rows(JOBS) == [(len(jobs) - len(cancelled), cost)]


def test_a_corrected_line_replaces_and_a_late_invoice_adds(nights):
    first = "1,A,2024-03-30,,parts,10\n1,A,2024-03-30,,labour,20\n2,A,2024-03-31,,parts,1\n"
    assert nights.run(a=HEADER + first, b=HEADER + "1,A,2024-05-02,,outside,40\n").rows(JOBS) == [(2, 71)]
    assert nights.run(c=HEADER + "1,A,2024-03-30,,parts,15\n").rows(JOBS) == [(2, 56)]


def test_an_order_of_one_row_may_move_to_another_day(nights):
    nights.run(a=HEADER + "1,A,2024-03-30,,brakes,10\n", b=HEADER + "1,A,2024-05-02,,brakes,12\n")
    assert nights.costs() == [12]


def test_files_of_parts_and_of_labour_add_up(nights):
    files = {
        name: f"order_id,unit_id,date,{name}_cost\n"
        + "".join(f"{n},A,2024-01-0{n},{n * 10}\n" for n in (1, 2, 3))
        for name in ("labor", "parts")
    }
    assert nights.run(**files).rows(JOBS) == [(3, 120)]


def test_each_day_of_a_standing_order_is_a_job(nights):
    rows = "".join(f"1,A,2024-{month:02}-05,,,10\n" for month in range(1, 13))
    assert nights.run(a=HEADER + rows).rows(JOBS) == [(12, 120)]


def test_work_that_two_sheets_hold_counts_once(nights):
    days = [("A", f"2024-01-0{n}", 11 * n) for n in range(1, 5)]
    lines = [(unit, day, share, "x") for unit, day, cost in days for share in (1, cost - 1)]
    names = ["unit_id", "date", "total_cost"]
    nights.drop(
        "a.xlsx",
        workbook(
            {"Sums": [names, *days, ("B", "2024-02-01", 5)], "Lines": [[*names, "description"], *lines]}
        ),
    )
    assert (nights.run().rows(JOBS), nights.counts()) == ([(5, 115)], [(5, 1, 4, 0), (8, 8, 0, 0)])
    assert nights.source('mode = "append"').run().rows(JOBS) == [(5, 225)]


def test_a_line_waits_for_the_order_that_it_looks_up(nights):
    nights.project.settings.write_text("""
        [[sources]]
        files = "orders*"
        ignore = true
        [[sources]]
        files = "labour*"
        kind = "work_orders"
        lookup = { files = "orders*", key = "WO", matches = "No", columns = ["Asset", "Rate"] }
        columns = { unit_id = "(Asset)", order_id = "WO" }
        compute.total_cost = '"Hours" * "(Rate)"'""")
    assert (
        "finds no rows"
        in nights.run(labour="WO,date,Hours\n1.0,2024-01-01,2\nb 2,2024-01-02,3\n").findings()["file_refused"]
    )
    assert (nights.run(orders="List\nNo,Asset,Rate\n1,A,50\n").costs(), nights.rejects()) == (
        [100],
        {3: "unit_id ((Asset)) is missing"},
    )
    assert nights.run(orders2="Asset,No,Rate\nB,B2,10\nA,1,60\n").costs() == [30, 120]


@pytest.mark.parametrize("name", ["orders.csv", "later.csv"])
@pytest.mark.parametrize("has_ids", [True, False])
def test_a_renamed_cost_column_takes_nothing_away_and_status_says_so(tmp_path, name, has_ids):
    (tmp_path / "inbox").mkdir()
    rows = "".join(f"{n},A,2024-01-0{n},10\n" for n in range(1, 6))
    header = f"{'order_id' if has_ids else 'number'},unit_id,date,"
    (tmp_path / "inbox" / "orders.csv").write_text(f"{header}total_cost\n{rows}")
    run(tmp_path, through="clean")
    (tmp_path / "inbox" / name).write_text(f"{header}amount\n{rows}6,A,soon,10\n")
    run(tmp_path, through="clean")
    assert query(tmp_path, "SELECT count(*), sum(total_cost) FROM clean.work_orders").row(0) == (5, 50)
    status = fleetlife("status", tmp_path)
    assert status.status == 1 and "lacks total_cost" in " ".join(status.out.split())


def test_a_list_without_a_column_leaves_its_values(nights):
    nights.run(units="unit_id,in_service_date,acquisition_cost\nA,2019,100\nB,2020-01-01,200\n")
    nights.run(units_sold="unit_id,retired_date\nA,2024-01-01\n")
    facts = (
        "SELECT year(in_service_date), date_precision, acquisition_cost, year(retired_date) FROM clean.units "
        "ORDER BY unit_id"
    )
    assert nights.rows(facts) == [(2019, "year", 100, 2024), (2020, None, 200, None)]
    assert "columns_changed" not in nights.findings()
    nights.run(units="unit_id,in_service_date,price\nA,2019,100\nB,2020-01-01,200\n")
    assert (nights.column("acquisition_cost", "units"), "columns_changed" in nights.findings()) == (
        [100, 200],
        True,
    )


def test_a_fleet_whose_costs_are_all_negative(nights):
    rows = "".join(
        f"{fleet},{fleet}1,2024-01-{n:02},{sign * n}\n"
        for fleet, sign in (("a", 1), ("b", -1))
        for n in range(1, 11)
    )
    assert nights.run(a="fleet,unit_id,date,total_cost\n" + rows).rows(JOBS) == [(20, 110)]
    assert nights.rows("SELECT fleet FROM ops.findings WHERE severity = 'warning'") == [("b",)]


def test_a_standing_order_for_each_unit_and_year(nights):
    rows = "".join(f"{unit}24,{unit},2024-{month:02}-05,,,10\n" for unit in "ABC" for month in (1, 3, 9))
    assert nights.run(a=HEADER + rows).rows(JOBS) == [(9, 90)]


def test_an_order_that_is_reversed_is_no_failure_and_one_that_is_refunded_is(nights):
    rows = "1,A,2024-01-05,,brakes,10\n1,A,2024-01-09,,Reversal,-10\n"
    rows += "2,A,2024-02-05,,brakes,7\n2,A,2024-02-09,,Refund,-7\n"
    assert nights.run(a=HEADER + rows).column("is_credit") == [True, True, None, True]


def test_two_months_of_a_flat_fee_both_count(nights):
    sheets = {
        month: [
            ["unit_id", "date", "total_cost"],
            *([unit, f"2024-{month}-28", ord(unit)] for unit in "ABCD"),
        ]
        for month in ("01", "02")
    }
    nights.drop("a.xlsx", workbook(sheets))
    assert nights.run().rows(JOBS) == [(8, 532)]


@pytest.mark.parametrize("catalogue", ["a_parts", "z_parts"])
@pytest.mark.parametrize("store", ["", "store"])
def test_a_catalogue_and_a_stock_list_complete_each_other(nights, catalogue, store):
    stock = "part_id,on_hand,store\nP,2,N\nP,3,S\n" if store else "part_id,on_hand\nP,5\n"
    nights.run(**{catalogue: "part_id,unit_price\nP,7\nQ,8\n", "stock": stock})
    assert nights.rows("SELECT part_id, unit_price, on_hand FROM clean.parts ORDER BY 1") == [
        ("P", 7, 5),
        ("Q", 8, None),
    ]
    assert nights.rows("SELECT message FROM ops.findings WHERE severity = 'warning'") == []


def test_a_cheaper_line_on_another_day_may_be_a_late_invoice(nights):
    nights.run(a=HEADER + "1,A,2024-03-30,,brakes,100\n", b=HEADER + "1,A,2024-05-02,,brakes,12\n")
    assert nights.rows("SELECT code, amount FROM ops.findings WHERE severity = 'warning'") == [
        ("orders_replaced", 100)
    ]


def rows_of(form, count=4):
    return "".join(form.format(n=n, cost=10 * n) + "\n" for n in range(1, count + 1))


def test_orders_whose_words_and_costs_are_all_corrected(nights):
    nights.run(
        a=HEADER + rows_of("{n},A,2024-01-0{n},,noise,{cost}"),
        b=HEADER + rows_of("{n},A,2024-01-0{n},,pads,1{cost}"),
    )
    assert nights.rows(JOBS) == [(4, 500)]


def test_an_open_order_gives_way_to_its_finished_self(nights):
    first = "1,A,2024-01-28,open,x,100\n2,B,2024-01-05,,x,7\n2,B,2024-01-05,,y,13\n"
    assert nights.run(a=HEADER + first, b=HEADER + "1,A,2024-02-03,done,x,120\n").rows(JOBS) == [(2, 140)]


def test_a_year_that_a_whole_export_corrects(nights):
    rest = rows_of("{n},A,2024-01-0{n},,x,{cost}") + "1,A,2024-01-09,,y,5\n"
    nights.run(a=f"{HEADER}{rest}9,B,2014-01-03,,x,200\n", b=f"{HEADER}{rest}9,B,2024-01-03,,x,200\n")
    assert nights.rows(JOBS) == [(5, 305)]


def test_tasks_with_a_status_each_are_no_history(nights):
    tasks = "{n},A,2024-01-0{n},done,pads,100\n{n},A,2024-01-1{n},done,labour,40\n"
    tasks += "{n},A,2024-01-0{n},open,mirror,30"
    assert nights.run(a=HEADER + rows_of(tasks)).rows(JOBS) == [(4, 680)]


@pytest.mark.parametrize(
    ("status", "usable"), [("Unblocked", 5), ("Not expired", 5), ("Non-defective", 5), ("QC Rejected", 0)]
)
def test_the_status_of_a_lot(nights, status, usable):
    assert nights.run(parts=f"part_id,on_hand,status\nP,5,{status}\n").column("on_hand", "parts") == [usable]


def test_a_catalogue_between_two_counts(nights):
    nights.run(parts1="part_id,on_hand,status\nP,5,Damaged\n").run(
        parts2="part_id,unit_price,on_order\nP,7,4\n"
    )
    nights.run(parts3="part_id,store,on_hand,on_order\nP,A,2,4\n")
    assert nights.rows("SELECT on_hand, on_order, unit_price FROM clean.parts") == [(2, 4, 7)]


def test_gaps_of_a_later_export_carry_on(nights):
    first = "unit_id,age,event\nA,100,failure\nA,50,failure\n"
    nights.source('constants.age_basis = "gap"').run(
        a=first + "A,20,end\n", b=first + "A,100,failure\nA,30,end\n"
    )
    assert nights.column("age", "histories") == [100, 150, 250, 280]


def test_a_count_by_store_leaves_the_price(nights):
    nights.run(parts1="part_id,on_hand,unit_price\nP,5,10\n").run(
        parts2="part_id,store,on_hand\nP,A,2\nP,B,1\n"
    )
    assert nights.rows("SELECT on_hand, unit_price FROM clean.parts") == [(3, 10)]
