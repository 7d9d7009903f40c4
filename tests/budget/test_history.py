"""Runs in a row on one small project: what changed, what is kept, and approved budgets."""

import shutil
from datetime import date

import openpyxl
import polars as pl
import pytest

from tests import support
from tests.budget.conftest import monthly_orders
from tests.support import fleetlife, query, value
from warehouse.project import Project
from warehouse.store.database import Store
from warehouse.store.history.changes import what_changed
from warehouse.store.history.recording import thin_history
from warehouse.store.opening import connect, open_warehouse

BUDGET = "SELECT fleet, fiscal_year, line, amount FROM results.budget WHERE period <> 'past' ORDER BY ALL"
AS_OF = date(2023, 9, 30)


@pytest.fixture
def project(once, tmp_path):
    def build(folder):
        orders = pl.concat(monthly_orders("vans", f"V{unit}", 36, 200.0) for unit in range(3))
        support.run(support.write_project(folder, "[defaults]\nhorizon_years = 3", work_orders=orders), AS_OF)

    return shutil.copytree(once("budget-vans", build), tmp_path / "project")


def changes(folder):
    with open_warehouse(Project(folder)) as store:
        return what_changed(store)


def add_a_dear_repair(folder):
    support.write_project(folder, late="unit_id,fleet,date,total_cost\nV1,vans,2023-10-20,5000\n")


def test_a_change_is_told_with_its_causes_until_the_results_change_again(project):
    assert changes(project) == ["These are the first results, so there is nothing to compare them with."]
    add_a_dear_repair(project)
    support.write_project(project, "[defaults]\nhorizon_years = 3\ninflation = 0.02")
    said = changes(support.run(project, date(2023, 10, 31)))
    assert said[0] == "Since run 1 (as of 30 Sep 2023):"
    assert said[1].startswith("The 2023 budget rose by 5,") and "actuals against forecast +5," in said[1]
    assert said[2] == "One job on V1, on 20 Oct 2023, cost 5,000."
    assert said[-2:] == [
        "Behind it: Loaded late.csv: 1 order line more.",
        "Behind it: Settings changed: `inflation` from 0 to 0.02.",
    ]
    (project / "out" / "report.html").unlink()  # so that the same results are made again
    assert changes(support.run(project, date(2023, 10, 31))) == [
        "The headline results are the same as those of run 2.",
        *said,
    ]
    assert value(project, "SELECT count(DISTINCT run_id) FROM history.headlines") == 3


def test_history_keeps_the_latest_runs_and_the_last_of_each_month(project):
    days = ["2023-10-01", "2023-10-02", "2023-11-01", "2023-11-02", "2023-11-03", "2023-11-04"]
    with connect(project / "fleet.duckdb", read_only=False) as connection:
        store = Store(connection)
        for run_id, day in enumerate(days, 2):
            store.execute(
                "INSERT INTO history.runs SELECT * REPLACE (? AS run_id, ? AS as_of) FROM history.runs "
                "WHERE run_id = 1",
                [run_id, day],
            )
            store.execute(
                "INSERT INTO history.budget SELECT * REPLACE (? AS run_id) FROM history.budget WHERE "
                "run_id = 1",
                [run_id],
            )
        thin_history(store, 2)
    for table in ("runs", "budget"):
        assert query(project, f"SELECT DISTINCT run_id FROM history.{table} ORDER BY 1")[
            "run_id"
        ].to_list() == [1, 3, 6, 7]


@pytest.mark.long
def test_freezing_keeps_the_budget_that_was_seen_and_later_runs_stand_against_it(project):
    seen = query(project, BUDGET)
    add_a_dear_repair(project)
    assert fleetlife("freeze", "Board's <2023>", "--project", project).status == 0
    assert query(project, BUDGET).equals(seen)
    assert query(
        project, "SELECT fleet, fiscal_year, line, amount FROM history.approved_lines ORDER BY ALL"
    ).equals(seen)
    assert value(project, "SELECT as_of FROM results.fleets") == AS_OF
    assert value(project, "SELECT count(*) FROM ops.files") == 1
    assert value(project, "SELECT max(abs(variance)) FROM results.budget_variance") == 0

    support.run(project, date(2023, 12, 31))
    row = query(project, "FROM results.budget_variance WHERE fiscal_year = 2023 AND line = 'corrective'").row(
        0, named=True
    )
    spent = value(project, "SELECT sum(total_cost) FROM clean.work_orders WHERE year(date) = 2023")
    assert (row["approved"], row["actual"]) == (
        seen.filter(fiscal_year=2023, line="corrective")["amount"].item(),
        spent,
    )
    assert row["variance"] == pytest.approx(float(spent) - row["approved"], abs=0.001)
    assert "Board&#39;s &lt;2023&gt;" in (project / "out" / "report.html").read_text(encoding="utf-8")
    assert (
        openpyxl.load_workbook(project / "out" / "budget.xlsx")["Against approved"]["A6"].value
        == "Board's <2023>"
    )


@pytest.mark.long
def test_one_year_can_be_frozen_once_and_withdrawn(project):
    assert fleetlife("freeze", "plan", "--year", 2024, "--run", 1, "--project", project).status == 0
    assert query(project, "SELECT DISTINCT fiscal_year FROM results.budget_variance").rows() == [(2024,)]
    assert "frozen already" in fleetlife("freeze", "plan", "--project", project).err
    assert "'plan'" in fleetlife("unfreeze", "other", "--project", project).err
    assert fleetlife("unfreeze", "plan", "--project", project).status == 0
    assert value(project, "SELECT count(*) FROM history.approved_lines") == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("plan", "--run", 7), "not of run 7"), (("plan", "--year", 2019), "has no 2019"), ((" ",), "empty")],
)
def test_a_mistaken_freeze_changes_nothing(project, arguments, words):
    before = (project / "fleet.duckdb").read_bytes()
    outcome = fleetlife("freeze", *arguments, "--project", project)
    assert (outcome.status, words in outcome.err) == (2, True)
    assert (project / "fleet.duckdb").read_bytes() == before
