"""Every row is accounted for, and a file that could be misread is refused."""

from datetime import date

import pytest
import xlsxwriter

from tests import support
from tests.inputs.dialects import archive, workbook
from warehouse.inbox import raw
from warehouse.inbox.readers import text

HEAD = "unit_id,date,total_cost,description\n"


def test_each_bad_row_is_rejected_at_its_line(nights):
    nights.run(orders='''
        unit_id,date,total_cost,kind,description
        A,2021-01-01,1,,"two
        lines"

        ,2021-01-01,2,,
        A,2021-02-30,3,,
        A,2021-01-01,lots,,
        A,2021-01-01,4,PM9,
        A,2021-01-01,5,,won,t swing
        A,2021-01-01,6,,"never closed
        A,2021-01-01,7,,12" hose and 3" clamp
        A,NULL,8,,
        A,2021-01-01,9''')  # fmt: skip
    assert nights.column("description") == ["two\nlines", '12" hose and 3" clamp']
    assert nights.column("line") == [2, 11]
    expected = {5: "unit_id is missing", 6: '"2021-02-30"', 7: '"lots"', 8: "`values.kind`", 9: "6 cells"}
    expected |= {10: "never closed", 12: "date is missing", 13: "cut short"}
    assert {line: expected[line] in reason for line, reason in nights.rejects().items()} == dict.fromkeys(
        expected, True
    )
    assert "8 of 10 rows" in nights.findings()["mostly_rejected"]


def test_blocks_may_end_anywhere(nights, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 37)
    monkeypatch.setattr(raw, "BLOCK_ROWS", 7)
    rows = "".join(f'A,2021-01-01,{n},"é\r\n""{n}"",\r\nx"\r\n' for n in range(30))
    nights.drop("orders.csv", (HEAD + rows).encode())
    assert nights.run().column("description") == [f'é\n"{n}",\nx' for n in range(30)]
    assert nights.column("line") == list(range(2, 92, 3))


def test_an_exporter_may_leave_off_empty_cells(nights):
    nights.run(orders=HEAD + "A,2021-01-01,1\nA,2021-01-02,2,x\nA,2021-01-03,3\n")
    assert nights.costs() == [1, 2, 3]
    assert "fewer cells" in nights.findings()["reading_assumed"]


def test_totals_are_not_records_but_lookalikes_are(nights):
    nights.run(
        orders="description,unit_id,date\nTotal,A,2021-01-01\nTotal loss,B,\nSubtotal,,\n,A Total,\n",
        parts="supplier,part_id,on_hand\nTotal,TOTAL 15W40,4\nTotal,,4\n",
    )
    assert nights.counts() == [(2, 1, 0, 1), (1, 1, 0, 0)]


def test_dates_that_mean_none(nights):
    nights.run(units="unit_id,retired_date\nA,0/1/00\nB,31.12.9999\nC,00.00.0000\nD,-\nE,2020-01-02\n")
    assert nights.column("retired_date", "units") == [None] * 4 + [date(2020, 1, 2)]


@pytest.mark.parametrize(
    ("rows", "setting", "day", "cost"),
    [
        ("A;01/02/2021;1\nA;03/04/2021;1\n", 'date_order = "mdy"', date(2021, 1, 2), 1),
        ("A;21/03/05;1\nA;21/04/20;1\nA;22/01/30;1\n", 'date_order = "ymd"', date(2021, 3, 5), 1),
        ("A;01/02/2021;1\nA;13/02/2021;1\nA;02/13/2021;1\n", 'date_order = "dmy"', date(2021, 2, 1), 1),
        ("A;2021-01-02;1.234\nA;2021-01-02;12\n", 'decimal = ","', date(2021, 1, 2), 1234),
        ("A;2021-01-02;1,234\n", 'decimal = ","', date(2021, 1, 2), 1.234),
    ],
)
def test_an_ambiguous_file_waits_for_its_setting(nights, rows, setting, day, cost):
    nights.run(orders="unit_id;date;total_cost\n" + rows)
    assert nights.costs() == []
    assert f"`{setting.split()[0]}" in nights.findings()["file_refused"]
    (nights.project.inbox / "orders.csv").unlink()
    nights.source(setting).run()
    assert (nights.column("date")[0], float(nights.column("total_cost")[0])) == (day, cost)


def test_one_row_settles_the_column_and_a_stray_one_is_rejected(nights):
    days = ["01/02/2021", "13/02/2021", "14/02/2021", "15/02/2021", "02/16/2021"]
    nights.run(orders="unit_id,date\n" + "".join(f"A,{day}\n" for day in days))
    assert nights.column("date") == [date(2021, 2, day) for day in (1, 13, 14, 15)]
    assert list(nights.rejects()) == [6]


def test_a_typing_error_does_not_turn_thousands_into_decimals(nights):
    nights.run(readings="unit_id,date,meter\n" + 'A,2021-01-01,"12,345"\n' * 9 + 'A,2021-01-01,"12,34"\n')
    assert "`decimal" in nights.findings()["file_refused"]


def test_a_days_file_follows_its_source_but_not_against_its_own_dates(nights):
    nights.run(a="unit_id,date\nA,01/13/2021\n", b="unit_id,date\nA,02/03/2021\n")
    assert nights.column("date") == [date(2021, 1, 13), date(2021, 2, 3)]
    assert "other files" in nights.findings()["reading_assumed"]
    nights.run(c="unit_id,date\nA,14/01/2021\n")
    assert nights.column("date") == [date(2021, 1, 13), date(2021, 1, 14)]
    assert nights.findings()["file_refused"].startswith("b.csv")


def test_a_stored_number_needs_no_decimal_mark(nights):
    rows = [
        ["unit_id", "date", "total_cost"],
        *(["A", "2021-01-01", cost] for cost in (1.234, "2.345", "#DIV/0!")),
    ]
    nights.drop("orders.xlsx", workbook({"a": rows}))
    assert nights.source('decimal = ","').run().costs() == [1.234, 2345]
    assert list(nights.rejects()) == [4]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("unit_id,date,total_cost,Total Cost\nA,2021-01-01,1,2\n", "columns 3 and 4"),
        (
            "unit_id,date,parts_cost,labor_cost\nA,2021-01-01,1,2\nunit_id,date,labor_cost,parts_cost\n",
            "line 3",
        ),
        ("unit_id,day,total_cost\nA,2021-01-01,1\n", 'no column "date"'),
    ],
)
def test_doubtful_headers_are_refused(nights, content, words):
    assert words in nights.run(orders=content).findings()["file_refused"]


def test_a_renamed_cost_column_is_not_read_as_no_cost(nights):
    nights.source('columns.total_cost = "Cost"').run(orders="unit_id,date,Costs\nA,2021-01-01,5\n")
    assert 'is it "Costs"?' in nights.findings()["file_refused"]
    assert nights.source('columns.total_cost = ["Cost", "Costs"]').run().costs() == [5]


def test_a_workbook_of_unlike_sheets(nights):
    sheets = {
        "Cover": [["Monthly pack"]],
        "2020": [["unit_id", "date", "total_cost"], ["A", date(2020, 1, 1), 1]],
        "2021": [
            [],
            [None, "Orders"],
            [None, "Total cost", "Date", "Unit ID"],
            [None, 2, date(2021, 1, 1), 4160],
        ],
        "Old": [["unit_id", "date", "total_cost"], ["A", date(2020, 1, 1), 99]],
        "Roster": [["unit_id", "Make", "file"], ["A", "Volvo", "x"]],
        "Blank": [],
    }
    nights.drop(
        "pack.zip", archive({"pack.xlsx": workbook(sheets, hidden=["Old"]), "letter.pdf": b"%PDF-1.4"})
    )
    assert nights.run().rows("SELECT unit_id, total_cost, sheet, line FROM clean.work_orders ORDER BY 2") == [
        ("A", 1, "pack.xlsx/2020", 2),
        ("4160", 2, "pack.xlsx/2021", 4),
    ]
    assert nights.rows('SELECT make, "roster file" FROM clean.units') == [("Volvo", "x")]
    assert set(nights.findings()) == {"hidden_sheet", "sheet_unrecognised"}


def test_a_sheet_that_copies_another_is_pointed_out(nights):
    rows = [["unit_id", "date", "meter"], ["A", "2021-01-01", 1], ["B", "2021-01-01", 2]]
    nights.drop("readings.xlsx", workbook({"All": rows, "Only A": rows[:2]}))
    assert "1 row" in nights.run().findings()["sheets_repeat_rows"]
    assert nights.source('sheet = "All"\n[[sources]]\nfiles = "*"\nignore = true').run().column(
        "unit_id", "meter_readings"
    ) == ["A", "B"]


def test_a_log_that_is_taken_for_a_roster_is_pointed_out(nights):
    assert "ids_repeated" in nights.run(a="unit_id,Kosten\nA,1\nA,2\nA,3\n").findings()


def test_issues_written_as_negatives(nights):
    assert (
        "negate"
        in nights.run(a="part_id,date,quantity\n" + "P,2021-01-01,-2\n" * 9).findings()["mostly_negative"]
    )
    assert nights.source('negate = "quantity"').run().column("quantity", "part_issues") == [2] * 9


def test_a_placeholder_amount_is_rejected_before_it_overflows_a_total(nights):
    nights.run(a="unit_id,date,parts_cost,labor_cost\nA,2021-01-01,999999999999,5\n")
    assert "too large" in nights.rejects()[2]


def test_two_currencies(nights):
    assert nights.run(a=HEAD + "A,2021-01-01,$5,\nA,2021-01-02,USD 6,\n").findings() == {}
    assert "EUR in b.csv" in nights.run(b=HEAD + "A,2021-01-03,7 €,\n").findings()["mixed_currencies"]


def test_a_currency_column_that_varies(nights):
    nights.run(a="unit_id,date,total_cost,Currency\nA,2021-01-01,5,AUD\nA,2021-01-02,6,NZD\n")
    assert "NZD" in nights.findings()["mixed_currencies"]


def test_failures_outside_their_windows(nights):
    rows = {
        "1,,0,failure": True,
        "1,,10,end": True,
        "1,,10,failure": True,
        "1,,15,failure": False,
        "1,,20,start": True,
        "1,,20,failure": False,
        "1,x,30,failure": True,
        "1,,30,end": True,
        "1,x,31,failure": False,
        "2,x,5,end": True,
        "2,x,6,failure": False,
        "2,y,6,failure": True,
        "2,y,-1,failure": False,
        "3,,5,start": True,
        "3,,4,failure": False,
        "3,,9,end": True,
        "3,,9,start": True,
        "3,,99,failure": True,
    }
    nights.run(ages="unit_id,component,age,event\n" + "\n".join(rows))
    assert sorted(nights.rejects()) == [line for line, is_good in enumerate(rows.values(), 2) if not is_good]
    assert nights.rejects()[10] == "the failure at age 31 is after the unit's end at 30"
    assert nights.rejects()[14] == 'age "-1" is negative'


def test_a_dated_row_labelled_as_a_total_is_accounted_for(tmp_path):
    orders = "unit_id,date,total_cost\nA,2020-01-01,5\nSUM,2020-01-02,7\n*,2020-01-03,1\nTotal,,13"
    support.run(support.write_project(tmp_path, work_orders=orders), through="clean")
    counts = support.query(tmp_path, "SELECT rows_read, rows_loaded FROM ops.files")
    assert counts.row(0) == (3, 1)
    assert support.query(tmp_path, "SELECT line FROM ops.rejects")["line"].to_list() == [3, 4]


def test_a_sheet_with_one_far_cell_is_refused_before_it_is_filled_in(nights):
    with xlsxwriter.Workbook(nights.project.inbox / "orders.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["unit_id", "date"])
        sheet.write_row(1, 0, ["A", "2024-01-31"])
        sheet.write("AK1048576", "x")
    assert "Delete stray cells" in str(nights.run().rows("FROM ops.inbox"))
