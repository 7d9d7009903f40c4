"""`init` checks a guess against the other columns and files, and what it cannot settle stays in sight."""

import os
import pty
import re

import openpyxl
import polars as pl
import pytest

from tests.cases import warnings_of
from tests.mapping.exports import COSTS, HOURS, METERS, ROWS, cycle, days, money, units
from tests.mapping.test_init import comments, init, save
from tests.operations.helpers import ended
from tests.support import fleetlife, query, run, start_fleetlife, value

COST = "SELECT sum(total_cost)::DOUBLE FROM clean.work_orders"


def orders(folder, name="orders.csv", **more):
    columns = {"Vehicle": units(), "Date": days(), "Type": cycle("Repair", "PM")} | more
    columns = {
        header.replace("_", " "): list(cells) for header, cells in columns.items() if cells is not None
    }
    return save(folder, name, pl.DataFrame(columns))


def loaded(folder, *files):
    project, settings = init(folder, *files)
    return run(project, through="clean"), settings["sources"]


@pytest.mark.parametrize(
    "columns",
    [
        {"Parts": money(0.55), "Labor": money(0.3), "Subtotal": money(0.85), "GST": money(0.15)},
        {"Cost": money(0.8), "Tax": money(0.2), "Gross": money()},
        {"Parts": money(0.7), "Labor": money(0.4), "Discount": money(0.1)},
        {"Summa": money(), "Osat": money(0.25), "Tyo": money(0.75)},
        {"Parts_Cost": money(0.5), "Labor_Hours": cycle(2), "Labor_Rate": money(0.25)},
        {"Labour": HOURS, "Cost": money(), "Estimated_Cost": money(2), "Cost_YTD": money(5)},
    ],
    ids=" ".join,
)
def test_the_cost_is_what_the_columns_add_up_to(tmp_path, columns):
    project, _ = loaded(tmp_path, orders(tmp_path, **columns))
    assert value(project, COST) == pytest.approx(COSTS.sum(), abs=1)
    assert warnings_of(project) == []


@pytest.mark.parametrize(
    "columns", [{"Total": METERS}, {"Labour": HOURS}, {"Part_Total_Time": METERS}], ids=" ".join
)
def test_hours_are_not_money(tmp_path, columns):
    assert value(loaded(tmp_path, orders(tmp_path, **columns))[0], COST) is None


def test_a_meter_must_rise_with_the_date(tmp_path):
    _, (source,) = loaded(tmp_path, orders(tmp_path, Mileage=COSTS.round() + 300, Reading=METERS))
    assert source["columns"]["meter"] == "Reading"


def test_a_flag_is_no_unit_and_the_candidates_are_named(tmp_path):
    path = orders(tmp_path, Vehicle=None, Failed=cycle(0, 1), Line=cycle(1, 2, 3, 4))
    outcome = fleetlife("init", tmp_path / "project", path)
    assert outcome.status == 1
    assert re.search('unit_id might be .*"Line"', outcome.out)


def test_a_roster_is_known_by_its_ids_whatever_its_headers(tmp_path):
    roster = pl.DataFrame(
        {"Tunnus": units(every=True), "Asennettu": [f"2019-03-{n + 10}" for n in range(15)]}
    )
    project, _ = loaded(tmp_path, orders(tmp_path), save(tmp_path, "lista.csv", roster))
    assert query(project, "SELECT count(*), count(in_service_date) FROM clean.units").row(0) == (15, 15)
    assert "Asennettu" in " ".join(warnings_of(project))


@pytest.mark.parametrize(
    ("text", "failures"),
    [
        ("id,Hours,Censored\n1,5,0\n1,8,0\n1,9,1\n2,4,0\n2,7,1\n3,6,1", 3),
        ("Engine,Age,Status\n1,5,1\n1,9,0\n2,4,1\n2,6,1\n2,7,0", 3),
        ("time,censored\n5,0\n9,1\n4,1\n7,1", 1),
        ("System,Time\nA,5\nA,9\nB,4\nB,7", 4),
    ],
)
def test_histories_as_statistics_packages_keep_them(tmp_path, text, failures):
    project, _ = loaded(tmp_path, save(tmp_path, "data.csv", text))
    assert value(project, "SELECT count(*) FROM clean.histories WHERE event = 'failure'") == failures


def test_a_title_may_give_the_scale(tmp_path):
    text = orders(tmp_path, Cost=money(0.001, "{:.5f}")).read_text()
    project, _ = loaded(tmp_path, save(tmp_path, "orders.csv", f"Repairs (in thousands)\n{text}"))
    assert value(project, COST) == pytest.approx(COSTS.sum())


def test_months_under_a_row_for_each_year(tmp_path):
    text = "Part No,Year,Jan,Feb,Mar,Total\nP1,2021,1,0,2,3\nP1,2022,,4,,4\nP2,2022,5,,,5\nTotal,,6,4,2,12"
    project, _ = loaded(tmp_path, save(tmp_path, "use.csv", text))
    found = query(
        project, "SELECT strftime(date, '%Y-%m'), quantity FROM clean.part_issues ORDER BY 2"
    ).rows()
    assert found == [("2021-01", 1), ("2021-03", 2), ("2022-02", 4), ("2022-01", 5)]


@pytest.mark.long
def test_a_guess_stays_in_every_output_until_it_is_confirmed(tmp_path):
    path = orders(tmp_path, Type=None, Cost=money(), Extra=money(2), Entry_Type=cycle("A", "B"))
    project, _ = init(tmp_path, path)

    def shown():
        summary = fleetlife("run", project, "--direct").out
        book = openpyxl.load_workbook(project / "out" / "budget.xlsx")
        cells = [
            " ".join(str(c) for row in book[name].values for c in row) for name in ("Summary", "Data quality")
        ]
        texts = (summary, (project / "out" / "report.html").read_text(), *cells)
        return [all(words in text for words in ("Extra", "Entry Type")) for text in texts]

    assert shown() == shown() == [True] * 4
    settings = project / "fleetlife.toml"
    settings.write_text(settings.read_text().replace("ASSUMED:", "CONFIRMED:"))
    assert shown() == [False] * 4


def test_on_a_terminal_it_asks_and_an_answer_is_no_guess(tmp_path):
    path = orders(tmp_path, Type=cycle("PM01", "PM02", "PM01"), Cost=money(), Extra=money(2))
    ours, theirs = pty.openpty()
    with ended(
        start_fleetlife("init", tmp_path / "project", path, stdin=theirs, stdout=theirs, stderr=theirs)
    ) as process:
        os.close(theirs)
        said = ""
        for asked, answer in enumerate(("2", "", "2"), 1):
            while said.count("press Enter") < asked:
                said += os.read(ours, 4096).decode()
            os.write(ours, f"{answer}\n".encode())
        assert process.wait(120) == 0
    os.close(ours)
    assert f"such as {money(2)[0]}" in said
    project = run(tmp_path / "project", through="clean")
    assert value(project, COST) == pytest.approx(3 * COSTS.sum())
    assert value(project, "SELECT count(*) FROM clean.work_orders WHERE kind = 'preventive'") == ROWS / 3
    assert re.findall("ASSUMED: (.{28})", comments(project)) == ["kind is corrective for PM01."]
