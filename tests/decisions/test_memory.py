"""Runs in a row: advice holds still, the bridge adds up, and the track record keeps the score."""

import lzma
from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks import two_years
from benchmarks.two_years import bridge, budget
from benchmarks.worn_fleets import PRICE
from tests import support
from tests.operations.make_fixture import FIXTURES
from tests.support import fleetlife, query, value

DATES = "SELECT unit_id, generation, date FROM results.replacement_plan ORDER BY ALL"
LEVELS = "SELECT part_id, reorder_point, target_stock FROM results.spare_forecast ORDER BY ALL"
CAUSES = "SELECT cause, amount FROM results.budget_bridge WHERE fiscal_year = ?"


def adds_up(before, world):
    now, causes = budget(world), bridge(world)
    return all(
        abs(now.get(year, 0) - before.get(year, 0) - causes.get(year, 0)) < 0.005 for year in now | before
    )


@pytest.mark.long
def test_months_of_an_owner_who_follows_half_of_the_advice(world, tmp_path):
    assert fleetlife("freeze", "Board", "--year", 2025, "--project", world.folder).status == 0
    found = two_years.lived(world, 2, 0)
    assert found["lapses"][0] == found["bridge"][0] == 0 < found["lapses"][1]
    assert found["dates"][0] <= 0.03 * found["dates"][1]
    assert found["monthly levels"][0] <= 0.03 * found["monthly levels"][1]
    assert min(two_years.planted(world, tmp_path).values()) > 0.8

    world.live(date(2026, 1, 31))
    world.run(through=None)
    folder = world.folder
    variance = value(folder, "SELECT sum(variance) FROM results.budget_variance")
    split = query(folder, "FROM results.variance_split").row(0, named=True)
    assert value(folder, "SELECT sum(amount) FROM results.approved_bridge") == pytest.approx(
        variance, abs=0.005
    )
    assert split["our_error"] + split["not_followed"] + split["settings"] == pytest.approx(
        variance, abs=0.005
    )
    planned = value(folder, "SELECT amount FROM history.approved_lines WHERE line = 'replacements'") / PRICE
    bought = sum(time < 1 for times in world.bought.values() for time in times)
    assert split["not_followed"] == pytest.approx((bought - planned) * PRICE, rel=0.1)

    record = query(folder, "FROM results.track_record WHERE as_of = '2024-12-31'").rows_by_key(
        "measure", named=True, unique=True
    )
    jobs = world.files["work_orders"].filter(pl.col("date").dt.year() == 2025)
    assert record["failures"]["actual"] == jobs.select("unit_id", "date").n_unique()
    assert record["corrective"]["actual"] == pytest.approx(jobs["total_cost"].sum())
    assert record["corrective"]["promised"] == value(
        folder, "SELECT amount FROM history.approved_lines WHERE line = 'corrective'"
    )
    assert query(folder, "SELECT promised, fill FROM results.fill_record").row(0) == (
        0.95,
        pytest.approx(0.95, abs=0.025),
    )
    outcomes = dict(
        query(
            folder, "SELECT unit_id, outcome FROM results.advice_record WHERE action = 'replace_unit'"
        ).rows()
    )
    assert {(row["decision"], outcomes[row["unit_id"]]) for row in world.decisions} == {
        ("ordered", "followed"),
        ("keep", "declined"),
    }


@pytest.mark.long
def test_the_same_records_give_the_same_figures_and_afresh_those_of_a_new_project(world, tmp_path):
    world.live(date(2025, 3, 31))
    world.run()
    folder, tables = (
        world.folder,
        (DATES, LEVELS, "FROM results.budget", "FROM results.budget_bridge ORDER BY ALL"),
    )
    first = [query(folder, sql) for sql in tables]
    (folder / ".fleetlife" / "delivered").unlink()
    world.run()
    assert value(folder, "SELECT count(*) FROM history.runs") == 3
    assert all(query(folder, sql).equals(rows) for sql, rows in zip(tables, first, strict=True))

    new = support.run(
        support.copy_inputs(folder, tmp_path / "new"), world.today, "history", without=world.without
    )
    assert not any(query(new, sql).equals(query(folder, sql)) for sql in (DATES, LEVELS))
    assert fleetlife("run", folder, "--direct", "--afresh").status == 0
    assert all(query(new, sql).equals(query(folder, sql)) for sql in (DATES, LEVELS))


@pytest.mark.long
def test_a_scenario_that_bears_on_no_date_keeps_the_plans_and_a_new_setting_starts_afresh(world, tmp_path):
    world.live(date(2025, 3, 31))
    world.run("[scenarios.same.defaults]\nyearly_cost = 0")
    savings = query(world.folder, "SELECT saving FROM results.budget_savings WHERE fleet IS NULL")["saving"]
    assert savings[0] == savings[1]
    world.run("backlog_years = 2\nfill_target = 0.96")
    new = support.run(support.copy_inputs(world.folder, tmp_path / "new"), world.today, "history")
    assert all(query(new, sql).equals(query(world.folder, sql)) for sql in (DATES, LEVELS))


@pytest.mark.long
def test_dates_hold_still_under_a_pot(world):
    pot, first = (
        f"[budget]\ncapital_limit = {6 * PRICE}",
        DATES.replace("ORDER", "WHERE generation = 1 ORDER"),
    )
    world.run(pot)
    before = query(world.folder, first)
    world.live(date(2025, 1, 31))
    world.run(pot)
    both = query(world.folder, first).join(before, on="unit_id")
    assert np.mean((both["date"] - both["date_right"]).dt.total_days().abs().to_numpy() > 366) < 0.04


@pytest.mark.long
def test_records_decisions_and_settings_of_one_night_each_get_their_own_amount(world, tmp_path):
    before, unit = (
        budget(world),
        query(world.folder, "FROM results.replacement_plan WHERE year = 2")["unit_id"][0],
    )
    world.live(date(2025, 1, 31))
    late = {"unit_id": unit, "total_cost": 9_000.0, "date": date(2024, 11, 5), "meter": None}
    world.files["work_orders"] = world.files["work_orders"].vstack(
        pl.DataFrame([late], world.files["work_orders"].schema)
    )
    twins = [world.copy(tmp_path / name) for name in ("records", "decisions")]
    for each in (twins[1], world):
        each.decide("keep", unit, date(2030, 1, 1))
    for twin in twins:
        twin.run()
    world.run(f"replacement_cost = {1.2 * PRICE}")
    assert adds_up(before, world)
    causes, (records, decided) = dict(query(world.folder, CAUSES, 2030).rows()), map(budget, twins)
    assert causes["decisions"] == pytest.approx(decided[2030] - records[2030], abs=0.05)
    assert causes["settings"] == pytest.approx(budget(world)[2030] - decided[2030], abs=0.05)
    details = dict(
        query(world.folder, "SELECT cause, detail FROM results.budget_bridge WHERE fiscal_year = 2030").rows()
    )
    assert unit in details["decisions"] and "`replacement_cost`" in details["settings"]
    assert query(
        world.folder, "SELECT cause, amount, detail FROM results.budget_bridge WHERE fiscal_year = 2024"
    ).rows() == [("actuals", 9_000, f"One job on {unit}, on 5 Nov 2024, cost 9,000.")]


def test_time_passing_as_forecast_under_inflation_is_no_cause(tmp_path):
    days = pl.date_range(date(2020, 1, 1), date(2024, 6, 30), "1d", eager=True)
    orders = (
        pl.DataFrame({"date": days})
        .with_row_index()
        .select(
            "date",
            unit_id=pl.format("V{}", pl.col("index") % 10),
            total_cost=(100 * 1.1 ** (pl.col("index") / 365.25)).round(2),
        )
    )
    folder = support.write_project(tmp_path, "[defaults]\ninflation = 0.1\nhorizon_years = 3", orders=orders)
    for day in (date(2024, 1, 31), date(2024, 6, 30)):
        support.run(folder, day, "history")
    year = value(folder, "SELECT sum(amount) FROM results.budget WHERE fiscal_year = 2025")
    # Five months' rise in today's prices, which the allowance for rising prices gives back, would be 4%.
    assert all(
        abs(amount) < 0.005 * year
        for when in (2024, 2025)
        for _, amount in query(folder, CAUSES, when).rows()
    )


def test_history_and_an_approved_budget_of_an_earlier_version_are_bridged_from(tmp_path):
    (tmp_path / "fleet.duckdb").write_bytes(
        lzma.decompress((FIXTURES / "with-history.duckdb.xz").read_bytes())
    )
    total = "SELECT sum(amount) FROM results.budget WHERE fiscal_year = 2023"
    before, kept = value(tmp_path, total), query(tmp_path, "FROM history.budget")
    late = "unit_id,fleet,date,total_cost\nV1,vans,2023-10-20,5000\n"
    decisions = "date,decision,unit_id,due_date,amount\n2023-10-01,ordered,V2,2023-12-01,20000\n"
    support.run(
        support.write_project(tmp_path, "[defaults]\nhorizon_years = 3", late=late, decisions=decisions),
        date(2023, 10, 31),
    )
    assert query(tmp_path, "FROM history.budget WHERE run_id < 3").equals(kept)
    assert sum(dict(query(tmp_path, CAUSES, 2023).rows()).values()) == pytest.approx(
        value(tmp_path, total) - before, abs=0.005
    )
    assert value(
        tmp_path, "SELECT variance FROM results.variance_split WHERE fiscal_year = 2023"
    ) == pytest.approx(value(tmp_path, total) - before, abs=0.005)
    assert "One job on V1" in value(
        tmp_path, "SELECT detail FROM results.budget_bridge WHERE cause = 'actuals'"
    )

    (tmp_path / "inbox" / "decisions.csv").unlink()
    support.run(
        support.write_project(
            tmp_path, '[[sources]]\nfiles = "*"\nkind = "work_orders"\nconstants.kind = "preventive"'
        ),
        date(2023, 10, 31),
    )
    assert value(tmp_path, "SELECT sum(committed) FROM results.budget") == 20_000
    assert query(tmp_path, "SELECT DISTINCT cause FROM history.budget_causes WHERE name IS NULL").rows() == [
        ("settings",)
    ]
