"""Any rectangle or grouped report can be mapped by hand, and every row is still accounted for."""

import json
import re
from datetime import date

import pytest

from tests.inputs.dialects import workbook
from tests.support import ROOT
from warehouse.errors import UsageError

PAGE = (ROOT / "docs" / "inputs.md").read_text("utf-8")
EXAMPLES = re.findall(r"### ([^\n]+)\n(?:(?!###).)*?```csv\n(.*?)```\s*```toml\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize(("title", "text", "mapping"), EXAMPLES, ids=[title for title, _, _ in EXAMPLES])
def test_each_example_of_the_manual_gives_the_same_three_orders(nights, title, text, mapping):
    nights.source(mapping).run(export=text)
    orders = nights.rows("SELECT unit_id, month(date), total_cost FROM clean.work_orders ORDER BY ALL")
    assert orders == [("101", 1, 100), ("101", 2, 250), ("102", 2, 80)]
    assert (len(EXAMPLES), nights.rejects()) == (7, {})
    assert nights.rows("SELECT message FROM ops.findings WHERE severity = 'warning'") == []


def test_bands_nest_and_the_first_may_stand_above_a_header_that_comes_again(nights):
    report = """
        Depot: North
        Vehicle: 101 - Ford
        date,total_cost
        2021-01-01,1
        Total for 101,1
        Vehicle: 102 - Iveco
        date,total_cost
        2021-01-02,2
        Depot: South
        Vehicle: 101 - Ford
        2021-01-03,3
    """
    nights.source('bands = { fleet = "Depot: {}", unit_id = "Vehicle: {} - *" }').run(a=report)
    assert nights.rows("SELECT fleet, unit_id, total_cost FROM clean.work_orders ORDER BY 3") == [
        ("North", "101", 1), ("North", "102", 2), ("South", "101", 3)
    ]  # fmt: skip


def test_nothing_is_filled_from_another_sheet_and_no_total_becomes_a_record(nights):
    header = ["unit_id", "date", "description", "total_cost"]
    first = [header, ["A", "2021-01-01", "x", 1], [None, None, "y", 2], [None, None, None, 3]]
    nights.drop("a.xlsx", workbook({"1": first, "2": [header, [None, "2021-01-02", "z", 4]]}))
    nights.source('fill_down = ["unit_id", "date"]').run()
    assert (nights.costs(), nights.counts()) == ([1, 2], [(3, 2, 0, 1), (1, 0, 0, 1)])


@pytest.mark.parametrize("mapping", ['columns.total_cost = "Cost"', "compute.total_cost = '\"Cost\" * 2'"])
def test_an_amount_is_never_filled_down(nights, mapping):
    with pytest.raises(UsageError, match="an amount"):
        nights.source(f'fill_down = "Cost"\n{mapping}').run(a="unit_id,date,Cost\nA,2021-01-01,5\n")


def test_ditto_marks_and_merged_cells_need_no_setting_and_a_merged_amount_counts_once(nights):
    nights.run(
        a="""
        unit_id,date,component,parts_cost,total_cost,description
        A,2021-01-01,brakes,1,10,pads
        =↑,=↑,lamp,2,=↑,bulb
        =↑,=↑,=↑,=↑,=↑,and its holder
        〃,2021-01-02,″,,5,
        ditto,2021-01-03,,,〃,
        """
    )
    assert nights.rows("SELECT unit_id, day(date), component, total_cost FROM clean.work_orders") == [
        ("A", 1, "brakes", 10), ("A", 1, "lamp", 0), ("A", 2, "lamp", 5)
    ]  # fmt: skip
    assert list(nights.rejects()) == [6]


def test_a_file_without_a_header_and_ids_from_names(nights):
    nights.source(
        'header_rows = 0\ncolumns = { unit_id = "(file)", date = "column 1", total_cost = "column 2" }'
    )
    nights.run(T1="2021-01-01,5\n2021-01-02,6\n", T2="2021-01-01,5\n")
    assert (nights.column("unit_id"), nights.costs()) == (["T1", "T1", "T2"], [5, 5, 6])


def test_one_sheet_gives_a_parts_list_and_its_demand_night_after_night(nights):
    entries = """
        kind = "part_issues"
        unpivot = "Used {}"
        columns.quantity = "(value)"
        [[sources]]
        files = "*"
        also = true
        kind = "parts"
    """
    nights.source(entries).run(a="part_id,on_hand,Used Jan-22,Used Feb-22\nP,4,1,2\nQ,5,0,\nR,6,x,-1\n")
    ledger = "SELECT kind, rows_read, rows_loaded, rows_added, also_of FROM ops.files ORDER BY sheet_id"
    assert nights.rows(ledger) == [
        ("part_issues", 4, 3, 2, None), ("parts", 3, 3, 0, 1)
    ]  # fmt: skip
    nights.run(b="part_id,on_hand,Used Feb-22,Used Mar-22\nP,9,2,7\n")
    assert nights.rows("SELECT part_id, month(date), quantity FROM clean.part_issues ORDER BY ALL") == [
        ("P", 1, 1), ("P", 2, 2), ("P", 3, 7), ("R", 2, -1)
    ]  # fmt: skip
    assert nights.rows("SELECT on_hand FROM clean.parts ORDER BY part_id") == [(9,), (5,), (6,)]


ROWS = """
    unit_id,date,A,B,Type,Y,M
    U,2021-01-01,"1,200.50",2,x,2021,Feb
    U,2021-01-02,,3,,2021,3
    U,2021-01-03,,,Y,2021,3
"""


@pytest.mark.parametrize(
    ("sql", "costs"),
    [
        ("A + B", [1202.5, 3, None]),
        ("coalesce(A, 0) * B", [2401, 0, None]),
        ("B * (1/2) - A", [-1199.5, 1.5, None]),
        ("CASE WHEN Type = 'x' THEN -abs(A) ELSE round(B / 2, 1) END", [-1200.5, 1.5, None]),
        ("CASE lower(Type) WHEN 'y' THEN 7 ELSE greatest(B, 2.5) END", [2.5, 3, 7]),
        ("CAST(left(Y, 2) AS DOUBLE) + length(replace(trim(M), 'e', ''))", [22, 21, 21]),
    ],
)
def test_expressions(nights, sql, costs):
    nights.source(f"compute.total_cost = {sql!r}").run(a=ROWS)
    assert nights.column("total_cost::DOUBLE") == costs


@pytest.mark.parametrize(
    ("condition", "days"),
    [
        ("Type <> 'x'", [2, 3]),
        ("Type IS NULL", [2]),
        ("Type NOT ILIKE 'y%' AND B BETWEEN 3 AND 4", [2]),
        ("date >= '2021-01-02' AND Y IN (2021)", [2, 3]),
        ("substring(M, 1, 1) ~ '[A-Z]' OR split_part(Type, '-', 1) IN ('Y')", [1, 3]),
    ],
)
def test_rows_that_are_not_kept_are_counted(nights, condition, days):
    nights.source(f"keep = {condition!r}").run(a=ROWS)
    assert nights.column("day(date)") == days
    assert nights.rows("SELECT rows_filtered FROM ops.files") == [(3 - len(days),)]


def test_a_date_from_its_parts(nights):
    nights.source("compute.date = 'make_date(Y, M, 30)'").run(a=ROWS)
    assert (nights.column("date"), list(nights.rejects())) == ([date(2021, 3, 30)] * 2, [2])


def test_what_an_expression_cannot_work_out_is_never_silent(nights):
    rows = "unit_id,date,Qty,Price\nU,2021-01-01,2,see invoice\nU,2021-01-01,,5\nU,2021-01-01,0,5\n"
    nights.source("compute.total_cost = 'Price / Qty'").run(a=rows)
    assert ("see invoice" in nights.rejects()[2], list(nights.rejects())) == (True, [2, 4])
    assert "1 row" in nights.findings()["computed_empty"]
    assert 'is it "Price"?' in nights.source("compute.total_cost = 'Prize'").run().findings()["file_refused"]
    assert "all 3 rows" in nights.source("keep = 'Qty > 9'").run().findings()["nothing_kept"]


@pytest.mark.parametrize(
    "sql",
    [
        "A IN (SELECT a FROM read_csv('{file}'))",
        "(FROM read_csv('{file}'))",
        "EXISTS (TABLE read_csv('{file}'))",
        "read_csv('{file}')",
        "A; COPY t TO '{file}'",
        "sum(A)",
        "columns('.*')",
        "(" * 2000 + "A" + ")" * 2000,
        "A +",
        "A > 1",
        "",
    ],
    ids=lambda sql: sql[:20],
)
def test_an_expression_reaches_nothing_but_its_row(nights, tmp_path, sql):
    (tmp_path / "own.csv").write_text("private\n1\n")
    with pytest.raises(UsageError, match=r"entry 1: `compute\.total_cost`") as refusal:
        nights.source(f"compute.total_cost = {sql.format(file=tmp_path / 'own.csv')!r}").run(a=ROWS)
    assert "private" not in str(refusal.value)


def test_text_in_an_expression_stays_text(nights):
    text = r"a\' || (SELECT 1) || '\ -- b"
    sql = "'" + text.replace("'", "''") + "' /* */ || Type"
    nights.source(f"compute.description = {json.dumps(sql)}").run(a=ROWS)
    assert nights.column("description")[0] == f"{text}x"


def test_totals_and_costs_that_no_mapping_deals_with_are_warnings(nights):
    lines = "A,2021-01-01,{},Parts\nA,2021-01-01,5,Labor\nA,2021-01-01,{},Order total\n"
    nights.run(a="unit_id,date,total_cost,Line\n" + lines.format(1, 6) + lines.format(2, 7))
    assert "2 rows worth 13.00" in nights.findings()["totals_loaded"]
    assert (
        "Tow cost"
        in nights.run(b="unit_id,date,parts_cost,Tow cost\nA,2022-01-01,1,2\n").findings()["costs_not_read"]
    )


def test_dates_that_a_spreadsheet_has_swapped(nights):
    def rows(days):
        return "unit_id,date\n" + "".join(f"A,{day}\n" for day in [*days, "1/25/2021", "2/13/2021"])

    nights.run(a=rows(f"2021-03-{day:02}" for day in range(5, 16)))
    assert "dates_swapped" not in nights.findings()
    assert (
        "11 dates"
        in nights.run(b=rows(f"2021-04-{day:02}" for day in range(1, 12))).findings()["dates_swapped"]
    )
