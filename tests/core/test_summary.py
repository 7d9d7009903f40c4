"""The lines that end a run agree with the tables."""

from datetime import date

import polars as pl
import pytest

from flows.run.summary import summarise
from tests.support import fleetlife, query, write_project
from warehouse.project import Project


def summary_of(folder):
    return summarise(Project(folder), [])


def test_the_demo_summary_has_every_part(demo):
    text = summary_of(demo)
    for words in (
        "synthetic",
        "Rejected",
        "Alert: Failures of tail lift",
        "economic life is",
        "Parts to order",
        "Budget for 2026",
    ):
        assert words in text
    for fleet, expected in query(
        demo, "SELECT fleet, expected FROM results.failure_forecast WHERE component = '(all)' AND year = 1"
    ).rows():
        assert f"{fleet}: {expected:,.0f} (" in text
    assert str(demo / "fleet.duckdb") in text


def test_last_years_count_is_of_the_twelve_months_to_the_as_of_date(case):
    folder = case("excavators", date(2011, 10, 31))
    days = (
        "SELECT DISTINCT unit_id, date FROM clean.work_orders WHERE kind = 'corrective' AND date BETWEEN "
        "'2010-11-01' AND '2011-10-31'"
    )
    assert f"; {query(folder, days).height} in the last 12." in summary_of(folder)


@pytest.mark.long
def test_many_fleets_keep_it_short(case):
    text = summary_of(case("city"))
    assert len(text.splitlines()) < 45 and "And 46 more in results.failure_forecast." in text


def test_an_empty_inbox_says_so(tmp_path):
    outcome = fleetlife("run", write_project(tmp_path), "--direct")
    assert outcome.status == 0 and "No records are loaded." in outcome.out


def test_readings_alone_promise_no_year_without_failures(tmp_path):
    readings = "unit_id,date,meter\nA,2020-01-01,5\nA,2021-01-01,9000"
    roster = "unit_id,in_service_date,*,^a.*$\nA,2020-01-01,x,y"
    outcome = fleetlife("run", write_project(tmp_path, meter_readings=readings, units=roster), "--direct")
    assert "Unknown, since no work order counts." in outcome.out
    assert query(tmp_path, "FROM clean.units").row(0)[-2:] == ("x", "y")


def test_the_workbook_says_once_what_holds_for_many_fleets(tmp_path):
    rows = "".join(f"f{number},1,9,end\n" for number in range(21))
    fleetlife("run", write_project(tmp_path, histories="fleet,unit_id,age,event\n" + rows), "--direct")
    listed = pl.read_csv(tmp_path / "out" / "csv" / "data_quality.csv").filter(code="clock_assumed")
    assert listed["fleet"].to_list() == ["21 fleets"]
    assert query(tmp_path, "FROM ops.findings WHERE code = 'clock_assumed'").height == 21
