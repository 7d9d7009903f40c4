"""The plan, the limits, the stock and the budget follow what was decided."""

import json
import sys
from datetime import date

import openpyxl
import polars as pl
import pytest

from benchmarks.worn_fleets import AS_OF, PRICE
from tests import support
from tests.support import fleetlife, query, value

FIRST = "SELECT unit_id, date FROM results.replacement_plan WHERE generation = 1 ORDER BY date, unit_id"
PURCHASES = "SELECT {} FROM results.budget WHERE line = 'replacements' AND fiscal_year = ?"
TOTAL = "SELECT sum(present_value) FROM results.scenario_costs WHERE scenario = 'plan'"


def adds_up(folder):
    actions = value(folder, "SELECT sum(present_value) FROM results.actions")
    return actions == pytest.approx(
        value(folder, "SELECT saving FROM results.budget_savings WHERE fleet IS NULL"), abs=0.011
    )


def test_an_order_is_in_the_budget_at_its_own_price_and_is_not_advised_again(world):
    world.run("inflation = 0.1")
    folder, before = world.folder, query(world.folder, FIRST)
    unit, amount = before["unit_id"][0], value(folder, PURCHASES.format("amount"), 2025)
    listed = amount / value(folder, PURCHASES.format("units"), 2025)
    world.decide("ordered", unit, date(2025, 2, 1), 41_234.5)
    world.run("inflation = 0.1")
    assert value(folder, PURCHASES.format("committed"), 2025) == 41_234.5
    assert value(folder, PURCHASES.format("amount"), 2025) == pytest.approx(
        amount - listed + 41_234.5, abs=0.02
    )
    assert query(folder, FIRST).rows() == [(unit, date(2025, 2, 1)), *before.rows()[1:]]
    assert value(folder, "SELECT count(*) FROM results.actions WHERE unit_id = ?", unit) == 0
    assert value(folder, "SELECT wait_days FROM results.unit_outlook WHERE unit_id = ?", unit) == 32
    assert query(folder, "SELECT status, cost FROM results.decisions").rows() == [("open", 0)]
    assert adds_up(folder)


def test_keeping_a_unit_costs_what_the_account_rises_by_and_keeps_its_actuals(world):
    folder, spent = world.folder, "SELECT sum(actual) FROM results.budget"
    unit, total, actuals = query(folder, FIRST)["unit_id"][0], value(folder, TOTAL), value(folder, spent)
    world.decide("keep", unit, date(2028, 3, 1))
    world.run()
    assert dict(query(folder, FIRST).rows())[unit] == date(2028, 3, 1)
    assert value(folder, spent) == actuals
    # The level of the forecast is that of `as_now`, which keeps the unit too, by the fleet's model and not
    # its curve.
    assert (
        1_000
        < value(folder, "SELECT cost FROM results.decisions")
        == pytest.approx(value(folder, TOTAL) - total, rel=0.25)
    )
    assert adds_up(folder)


@pytest.mark.long
def test_retired_units_get_no_successor_and_leave_the_forecast(world):
    folder, units = world.folder, query(world.folder, FIRST)["unit_id"].head(6).to_list()
    for unit in units:
        world.decide("retire", unit, date(2025, 7, 2))
    world.run()
    assert not set(units) & set(query(folder, "FROM results.scenario_plans")["unit_id"])
    assert query(folder, "SELECT DISTINCT date FROM results.planned_sales").rows() == [(date(2025, 7, 2),)]
    in_service = (
        "SELECT units FROM results.failure_forecast WHERE component = '(all)' AND year <= 2 ORDER BY year"
    )
    assert query(folder, in_service)["units"].to_list() == pytest.approx([57, 54], abs=0.01)
    assert adds_up(folder)
    world.run("planned_units = [52]")  # the six count towards the cut
    assert value(folder, "SELECT count(*) FROM results.planned_sales") == 8


@pytest.mark.parametrize(
    "limit",
    ["purchase_limit = 4", f"capital_limit = {4.5 * PRICE}", f"[budget]\ncapital_limit = {4.5 * PRICE}"],
)
@pytest.mark.long
def test_orders_come_out_of_the_limits_first_and_stand_beyond_them(world, limit):
    units = query(world.folder, FIRST)["unit_id"].to_list()
    for unit, year in zip(units[-8:], [2025] * 3 + [2026] * 5, strict=True):
        world.decide("ordered", unit, date(year, 9, 1), PRICE)
    world.run(limit)
    bought = (
        "SELECT count(*), count(*) FILTER (is_ordered) FROM results.replacement_plan WHERE year < 3 "
        "GROUP BY year ORDER BY year"
    )
    assert query(world.folder, bought).rows() == [(4, 3), (5, 5)]
    assert adds_up(world.folder)


def test_a_roster_unit_with_a_future_date_takes_the_place_that_is_due_first(world):
    folder, roster = world.folder, world.files["units"]
    (unit, _), units = query(folder, FIRST).row(0), value(folder, PURCHASES.format("units"), 2025)
    new = {
        "unit_id": "NEW",
        "acquisition_cost": 33_000.0,
        "fleet": "vans",
        "in_service_date": date(2025, 3, 1),
    }
    world.files["units"] = roster.vstack(pl.DataFrame([new], roster.schema))
    world.run()
    assert query(folder, PURCHASES.format("units, committed"), 2025).row(0) == (units, 33_000)
    assert unit in value(folder, "SELECT reason FROM results.decisions WHERE successor_id = 'NEW'")
    assert query(
        folder, "SELECT cause FROM results.budget_bridge WHERE fiscal_year = 2025 AND abs(amount) > 1000"
    ).rows() == [("decisions",)]


def test_an_order_is_in_the_budget_of_a_fleet_with_no_plan(tmp_path):
    orders = "unit_id,date,total_cost\n" + "".join(f"V1,2024-{month:02}-05,100\n" for month in range(1, 13))
    decisions = "Date;Decision;Unit ID;Due date;Amount\n20.12.2024;Ordered;V1;15.03.2025;41.000,50\n"
    settings = '[[sources]]\nfiles = "*.csv"\nkind = "work_orders"'
    support.run(support.write_project(tmp_path, settings, orders=orders, decisions=decisions))
    assert query(tmp_path, PURCHASES.format("amount, committed, is_complete"), 2025).row(0) == (
        41_000.5,
        41_000.5,
        False,
    )


@pytest.mark.long
def test_declined_advice_leaves_the_account_and_the_order_and_shows_its_cost(demo, tmp_path):
    policy = query(
        demo, "FROM results.actions WHERE action = 'change_policy' ORDER BY present_value DESC"
    ).row(0, named=True)
    part = value(demo, "SELECT min(part_id) FROM results.parts_to_order WHERE planned = 0")
    folder = support.copy_inputs(demo, tmp_path)
    for subject in (
        ("--action", "change_policy", "--component", policy["component"]),
        ("--action", "order_part", "--part", part),
    ):
        assert fleetlife("decide", "declined", *subject, "--project", folder).status == 0
    support.run(folder, through="budget totals")
    gone = (
        "SELECT count(*) FROM results.actions WHERE part_id = ? AND action = 'order_part' OR component = ? "
        "AND action IN ('change_policy', 'replace_component')"
    )
    assert value(demo, gone, part, policy["component"]) > 2
    assert value(folder, gone, part, policy["component"]) == 0
    assert value(
        folder, "SELECT cost FROM results.decisions WHERE action = 'change_policy'"
    ) == pytest.approx(policy["present_value"], rel=0.1)
    levels = "SELECT part_id, reorder_point, target_stock FROM results.spare_forecast ORDER BY ALL"
    assert query(folder, levels).equals(query(demo, levels))  # the overdue pieces were never in them
    assert value(folder, "SELECT sum(planned) FROM results.spare_forecast") < value(
        demo, "SELECT sum(planned) FROM results.spare_forecast"
    )
    assert adds_up(folder)


@pytest.mark.long
def test_decide_adds_a_record_that_stays_text_and_leads_the_news(tmp_path):
    unit, note = "=SUM(1,2)<b>", '@"why", <i>\nand more'
    orders = pl.DataFrame(
        {
            "unit_id": unit,
            "date": pl.date_range(date(2023, 1, 1), AS_OF, "1mo", eager=True),
            "total_cost": 100,
        }
    )
    told = json.dumps([sys.executable, "-c", "import sys; open('told.json', 'w').write(sys.stdin.read())"])
    own = "date,decision,unit_id\n2024-01-01,keep,gone\n"
    folder = support.run(
        support.write_project(tmp_path, f"[run]\non_finish = {told}", orders=orders, decisions=own)
    )
    for arguments, words in (
        (("keep", "V9"), "no unit 'V9'"),
        (("keep",), "whole unit"),
        (("declined",), "Say what"),
        (("keep", unit, "--due", "1/2/25"), "not a date"),
        (("keep", unit, "--amount", 5), "with `ordered`"),
        (("declined", "--action", "nap"), "unknown"),
    ):
        outcome = fleetlife("decide", *arguments, "--project", folder)
        assert (outcome.status, words in outcome.err) == (2, True)
    for arguments in (
        ("keep", unit),
        ("ordered", unit, "--due", "2025-03-01", "--amount", 5_000, "--note", note),
    ):
        assert fleetlife("decide", *arguments, "--project", folder).status == 0
    assert (folder / "inbox" / "decisions.csv").read_text() == own
    assert ",=" not in (folder / "inbox" / "decisions-2.csv").read_text(encoding="utf-8").replace('"', "")
    said = fleetlife("run", folder, "--direct").out.split("\n\n")
    assert [block.partition("\n")[0] for block in said[1:3]] == ["New", "Needs a decision"]
    assert "decisions +5,000" in said[1] and "on gone" in said[2]
    report = json.loads((folder / "told.json").read_text())
    assert "decisions +5,000" in report["news"][1] and "on gone" in report["needs_decision"][0]
    assert query(folder, "SELECT unit_id, note FROM results.decisions WHERE status = 'open'").rows() == [
        (unit, note)
    ]
    cells = [
        cell for row in openpyxl.load_workbook(folder / "out" / "budget.xlsx")["Decisions"] for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value in (unit, note)} == {"s"}
    assert unit not in (folder / "out" / "report.html").read_text(encoding="utf-8")
    assert "\nNew\n" not in fleetlife("run", folder, "--direct").out
