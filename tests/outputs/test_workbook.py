import csv
import shutil
import zipfile

import openpyxl
import pytest

from tests import support
from tests.budget.conftest import NAMES
from tests.outputs.programs import converted
from tests.support import query, value
from warehouse.outputs.workbook import writing
from warehouse.project import Project
from warehouse.store.opening import open_warehouse

# People's linked workbooks break if any of these changes. New columns go at the end.
TABLES = {
    "Assumptions!TotalRanges": "Fiscal year|Share below|Share above",
    "Assumptions!FleetAssumptions": "Fleet|Inflation|Usage|Fleet number",
    "Budget!Budget": "Fleet|Fiscal year|Line|Period|Actual|Forecast|Amount|Lower|Upper|Is complete|Units|"
    "Base|Base lower|Base upper|Years ahead|Factor|Fleet number|Reason|Committed",
    "Fleet totals!FleetTotals": "Fleet|Fiscal year|Period|Actual|Forecast|Amount|Lower|Upper|Is complete|"
    "Share below|Share above|Fleet number|Reason",
    "Against approved!AgainstApproved": "Name|Fleet|Fiscal year|Line|Approved|Actual|Forecast|Amount|"
    "Variance|Reason",
    "Spares to order!SparesToOrder": "Fleet|Part id|Component|Is urgent|To order|Unit price|Cost|"
    "Stock cost|Position|Reorder point|Target stock|Annual demand|Lead time days",
    "Excess stock!ExcessStock": "Fleet|Part id|Excess|Excess value|Dead|Dead value|Unit price|Position|"
    "Target stock|Annual demand",
    "Replacement plan!ReplacementPlan": "Fleet|Unit id|Generation|Fiscal year|Date|Earliest date|"
    "Latest date|Age|Clock|Price|Resale|Keep cost|Saving|Reason|Is ordered|Order by",
    "Repair limits!RepairLimits": "Fleet|Age|Clock|Primary limit|Secondary limit",
    "Unit outlook!UnitOutlook": "Fleet|Unit id|Age|Clock|Expected failures|Expected cost|Repair limit|"
    "Replace date",
    "Failure forecast!FailureForecast": "Fleet|Active units|Expected|Lower|Upper|Reason",
    "Forecast accuracy!ForecastAccuracy": "Fleet|Measure|Forecasts|Error|Last year error|Bias|Range held|"
    "Reason",
    "Data quality!DataQuality": "Severity|Fleet|Unit id|Component|Code|Message|Amount|Share",
    "Files!Files": "File|Sheet|Kind|Rows read|Rows loaded|Rows duplicate|Rows rejected|Problem",
    "Scenarios!Scenarios": "Scenario|Fiscal year|Amount|Lower|Upper|Saving|Is complete|Reason",
    "Savings!Savings": "Scenario|Fleet|Saving|Work|Purchases|Resale|End value|Until|Reason|"
    "Lower|Upper|Cash|Running|Non cash|Downtime|Holding|Unproven",
    "Budget cases!BudgetCases": "Scenario|Fleet|Fiscal year|Line|Amount|Lower|Upper|Saving|"
    "Is complete|Reason",
    "Budget by group!BudgetByGroup": "Attribute|Value|Fiscal year|Line|Actual|Forecast|Amount",
    "Planned sales!PlannedSales": "Fleet|Unit id|Date|Age|Resale",
    "Actions!Actions": "Action|Fleet|Unit id|Component|Part id|Date|Cost|Saving|Reason|"
    "Present value|Lower|Upper",
    "Comparison!Comparison": "Name|Is approved|Fiscal year|Years|Is comparable|Budget|Units|Total cost|"
    "Present value|Saving|Lower|Upper|Scenario number",
    "Account!Account": "Scenario|Line|Is cash|Amount|Present value|Scenario number",
    "Scenario plans!ScenarioPlans": "Scenario|Fleet|Unit id|Generation|Date|Price|Resale",
    "Fleet size!FleetSize": "Fleet|Active units|Idle units|Availability|Available|Units available|"
    "Units needed|Surplus|Reason",
    "Idle units!IdleUnits": "Fleet|Unit id|Annual usage|Idle usage|Years|Resale",
    "Decisions!Decisions": "Date|Decision|Status|Action|Fleet|Unit id|Component|Part id|Due date|"
    "Amount|Cost|Successor id|Note|Reason",
    "Budget bridge!BudgetBridge": "Fiscal year|Fleet|Cause|Amount|Detail",
    "Approved bridge!ApprovedBridge": "Name|Fiscal year|Fleet|Cause|Amount|Detail",
    "Variance split!VarianceSplit": "Name|Fiscal year|Fleet|Variance|Our error|Not followed|Settings",
    "Track record!TrackRecord": "Fleet|Measure|As of|Ends on|Promised|Lower|Upper|Actual",
    "Advice record!AdviceRecord": "Action|Fleet|Unit id|Component|Part id|Outcome|First advised|"
    "Last advised|Advised for|Present value",
    "Transfers!Transfers": "Fleet|Part id|From store|To store|Quantity",
    "Store levels!StoreLevels": "Fleet|Part id|Store|Position|Reorder point|Target stock|To move|To order",
    "Repairable parts!RepairableParts": "Fleet|Part id|Repairs|Scrapped|Cost per use|Yearly saving|Reason",
}
CASES = {"as written": {}, "inflation": {"B5": 0.08}, "usage": {"B7": 1.2, "B6": 0.2}}
TOTAL, FORECAST, LOWER, UPPER, CONTINGENCY = 12, 14, 15, 16, 17


def stored(folder):
    return openpyxl.load_workbook(folder / "out" / "budget.xlsx", data_only=True)


def table(book, sheet):
    (header, *rows) = book[sheet].iter_rows(min_row=5, values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows if any(cell is not None for cell in row)]


def summary(book, row):
    return {
        year.value: cell.value
        for year, cell in zip(book["Summary"][5][1:8], book["Summary"][row][1:8], strict=True)
    }


def to_the_cent(amount):
    return "unknown" if amount is None else pytest.approx(float(amount), abs=0.001, rel=0)


@pytest.fixture(scope="module")
def recalculated(demo, named, tmp_path_factory):
    """Saving with openpyxl drops the stored values, so all that comes back is LibreOffice's own work."""
    folder, paths = tmp_path_factory.mktemp("calc"), {}
    for project in (demo, named):
        for case, cells in CASES.items():
            book = openpyxl.load_workbook(project / "out" / "budget.xlsx")
            for cell, figure in cells.items():
                book["Assumptions"][cell] = figure
            paths[project, case] = folder / f"{len(paths)}.xlsx"
            book.save(paths[project, case])
    saved = converted(list(paths.values()), folder, "xlsx")
    return {key: openpyxl.load_workbook(path, data_only=True) for key, path in zip(paths, saved, strict=True)}


@pytest.fixture(params=["demo", "named"])
def project(request):
    return request.getfixturevalue(request.param)


def test_stored_values_are_the_warehouses(project):
    book = stored(project)
    written = {
        (row["Fleet"], row["Fiscal year"], row["Line"]): row["Amount"] for row in table(book, "Budget")
    }
    lines = query(project, "SELECT fleet, fiscal_year, line, amount FROM results.budget").rows()
    assert written == {tuple(key): to_the_cent(amount) for *key, amount in lines}
    ahead = (
        "FROM results.budget_totals WHERE fleet IS NULL AND line = 'total' AND period <> 'past' ORDER BY "
        "fiscal_year LIMIT 5"
    )
    for total in query(project, ahead).to_dicts():
        for row, name in (
            (TOTAL, "amount"),
            (LOWER, "lower"),
            (UPPER, "upper"),
            (CONTINGENCY, "contingency"),
        ):
            assert summary(book, row)[total["fiscal_year"]] == to_the_cent(total[name])


def test_the_summary_shows_both_budgets(project):
    book = stored(project)
    totals = query(project, "FROM results.budget_case_totals").to_dicts()
    for row, scenario, name in ((46, "as_now", "amount"), (47, "plan", "amount"), (48, "plan", "saving")):
        expected = {each["fiscal_year"]: each[name] for each in totals if each["scenario"] == scenario}
        shown = list(summary(book, row).items())[2:]
        assert shown == [(year, to_the_cent(expected[year])) for year, _ in shown]


def test_libreoffice_recalculates_every_formula_to_its_stored_value(project, recalculated):
    before, after, checked = stored(project), recalculated[project, "as written"], 0
    for sheet in openpyxl.load_workbook(project / "out" / "budget.xlsx"):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            kept, again = (book[sheet.title][cell.coordinate].value for book in (before, after))
            assert again == (kept if kept == "unknown" else to_the_cent(kept)), (sheet.title, cell.coordinate)
            checked += 1
    assert checked > 1000


def test_changing_inflation_moves_the_totals(project, recalculated):
    book = recalculated[project, "inflation"]
    expected = query(
        project,
        """SELECT fiscal_year, sum(coalesce(actual, 0) + coalesce(round(base * (1 + inflation + 0.08
            - (SELECT inflation FROM history.runs)) ** years_ahead, 2), 0))
        FROM results.budget WHERE amount IS NOT NULL GROUP BY 1""",
    )
    was, now = summary(stored(project), TOTAL), summary(book, TOTAL)
    assert now == {year: to_the_cent(total) for year, total in expected.rows() if year in now}
    assert [now[year] > was[year] + 1 for year in now] == [False] * 2 + [True] * 5
    last = max(now)
    assert summary(book, LOWER)[last] / summary(stored(project), LOWER)[last] == pytest.approx(
        now[last] / was[last]
    )
    by_fleet = [row["Amount"] for row in table(book, "Fleet totals") if row["Fiscal year"] == last]
    assert sum(amount for amount in by_fleet if amount != "unknown") == to_the_cent(now[last])


def test_usage_scales_work_alone_and_contingency_the_forecast(demo, recalculated):
    before, after = stored(demo), recalculated[demo, "usage"]
    assert [summary(after, row)[2026] / summary(before, row)[2026] for row in (7, 8, 9, 11)] == pytest.approx(
        [1.2, 1.2, 1.2, 1]
    )
    assert summary(after, CONTINGENCY)[2025] == pytest.approx(
        0.2 * summary(after, FORECAST)[2025], abs=0.0051
    )


def test_the_summary_is_set_to_one_page_and_labelled(demo):
    book = openpyxl.load_workbook(demo / "out" / "budget.xlsx")
    sheet = book["Summary"]
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert {sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight} <= {None, 1}  # 1 is the default
    assert "Synthetic" in sheet["A3"].value
    assert (
        sum(
            name.startswith("xl/charts/") for name in zipfile.ZipFile(demo / "out" / "budget.xlsx").namelist()
        )
        == 2
    )


@pytest.mark.parametrize("name", ["demo", "awkward"])
def test_tables_and_columns_are_the_same_whatever_the_records(name, demo, case):
    book = stored(demo if name == "demo" else case(name))
    found = {
        f"{sheet.title}!{key}": "|".join(sheet.tables[key].column_names)
        for sheet in book
        for key in sheet.tables
    }
    assert found == TABLES
    assert {sheet.freeze_panes for sheet in book.worksheets[2:]} == {"B6"}
    assert sorted(book.defined_names) == ["Contingency", "Inflation", "Usage"]


def test_names_stay_text(named, recalculated):
    formulas = openpyxl.load_workbook(named / "out" / "budget.xlsx")
    for book in (formulas, recalculated[named, "as written"]):
        for sheet, column in (
            ("Budget", "Fleet"),
            ("Spares to order", "Part id"),
            ("Unit outlook", "Unit id"),
        ):
            assert {row[column] for row in table(book, sheet)} == set(NAMES)
    cells = [cell for sheet in formulas for row in sheet.iter_rows() for cell in row if cell.value in NAMES]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_the_csv_files_hold_the_same_rows_and_no_formula(named):
    book = stored(named)
    for sheet in book.sheetnames[2:]:
        with (named / "out" / "csv" / f"{sheet.lower().replace(' ', '_')}.csv").open(
            encoding="utf-8-sig"
        ) as file:
            rows = list(csv.DictReader(file))
        fleets = [row.get("Fleet") or "" for row in table(book, sheet)]
        assert [row.get("fleet", "") for row in rows] == [
            f"'{name}" if name[:1] in ("=", "@", "-") else name for name in fleets
        ]


def test_an_unknown_cost_is_a_word_and_marks_its_total(named):
    book = stored(named)
    assert {
        row["Amount"]
        for row in table(book, "Budget")
        if row["Fleet"] == NAMES[-1] and row["Line"] == "corrective"
    } == {"unknown"}
    assert book["Summary"]["E11"].value == "unknown"
    assert '"*"' in book["Summary"]["E12"].number_format


def test_a_long_workbook_keeps_what_the_summary_adds_and_says_where_the_rest_is(demo, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_MOST_CELLS", 120)
    monkeypatch.setattr(writing, "_MOST_BUDGET_CELLS", 4000)
    (tmp_path / "out").mkdir()
    with open_warehouse(Project(demo)) as store:
        writing.write_workbook(store, tmp_path / "out")
    book, planned = stored(tmp_path), value(demo, "SELECT count(*) FROM results.replacement_plan")
    assert (
        book["Replacement plan"]["A4"].value
        == f"7 of {planned:,} rows are here. All are in csv/replacement_plan.csv."
    )
    assert len((tmp_path / "out" / "csv" / "replacement_plan.csv").read_text().splitlines()) == planned + 1
    kept = [row for row in table(book, "Budget") if row["Amount"] != "unknown"]
    added = {
        year: sum(row["Amount"] for row in kept if row["Fiscal year"] == year)
        for year in {row["Fiscal year"] for row in kept}
    }
    assert added == pytest.approx(summary(book, TOTAL))


def test_an_open_workbook_gets_the_new_one_beside_it(named, tmp_path):
    folder = shutil.copytree(named, tmp_path / "project")
    before = (folder / "out" / "budget.xlsx").read_bytes()
    (folder / "out" / "~$budget.xlsx").touch()
    outcome = support.fleetlife("run", folder, "--direct", "--as-of", "2024-05-31")
    assert outcome.status == 0
    assert "budget-new.xlsx" in outcome.out + outcome.err
    assert (folder / "out" / "budget.xlsx").read_bytes() == before
    assert "31 May 2024" in openpyxl.load_workbook(folder / "out" / "budget-new.xlsx")["Summary"]["A2"].value
