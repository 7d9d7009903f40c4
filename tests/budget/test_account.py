"""One account: what must hold of it under any settings, and the cases that once broke it."""

import json
from datetime import date

import numpy as np
import openpyxl
import polars as pl
import pytest

from benchmarks.worn_fleets import AS_OF, Design, exports
from tests.outputs.programs import converted
from tests.outputs.test_workbook import table
from tests.support import copy_inputs, fleetlife, query, run, value, write_project

TOTALS = (
    "SELECT scenario, fleet, sum(present_value) AS total FROM results.scenario_costs GROUP BY scenario, "
    "ROLLUP (fleet)"
)
OWN = {
    "horizon_years": (2, 6, 15),
    "discount_rate": (0, 0.08),
    "inflation": (0.04,),
    "downtime_cost": (20,),
    "purchase_lead_days": (0, 400),
    "backlog_years": (0, 1),
    "purchase_limit": (2,),
    "turnover": (0.05, 0.2),
    "planned_usage": ([1.1, 1.3],),
    "planned_units": ([10, 8], [12, 14]),
    "running_cost": (0.3,),
    "new_maintenance_ratio": (0.8,),
    "salvage_value": (1_500,),
    "min_mission_reliability": (0.95,),
}


def drawn(random):
    """Some of the settings above, and scenarios that only add a limit or a rule to them."""
    own = {key: each[random.integers(len(each))] for key, each in OWN.items() if random.random() < 0.35}
    scenarios = {
        "pot": f"budget.capital_limit = {random.integers(100_000, 900_000)}",
        "ample pot": f"budget.capital_limit = {random.integers(900_000, 3_000_000)}",
        "few": f"defaults.purchase_limit = {random.integers(0, 3)}",
        "years": f"defaults.replace_after_years = {random.integers(4, 25)}",
        "usage": f'fleets."wheel loaders".replace_after_usage = {random.integers(6_000, 20_000)}',
    }
    lines = [f"{key} = {json.dumps(each)}" for key, each in own.items()]
    added = "".join(f'[scenarios."{name}"]\n{text}\n' for name, text in scenarios.items())
    return "\n".join(lines), f"fiscal_year_start = {random.integers(1, 13)}", added


def with_settings(demo, folder, seed):
    own, budget, scenarios = drawn(np.random.default_rng(seed))
    path = copy_inputs(demo, folder) / "fleetlife.toml"
    text = path.read_text().replace("[defaults]", f"[defaults]\nsimulation_effort = 0\n{own}")
    path.write_text(text.replace("[budget]", f"[budget]\n{budget}") + scenarios)
    return run(folder, through="budget totals", without=("backtest",))


@pytest.fixture(scope="module", params=range(4))
def project(request, small_demo, tmp_path_factory):
    return with_settings(small_demo, tmp_path_factory.mktemp("account") / "demo", request.param)


def test_each_saving_is_the_difference_of_two_published_totals(project):
    totals = {(name, fleet): total for name, fleet, total in query(project, TOTALS).rows()}
    savings = query(project, "FROM results.budget_savings").to_dicts()
    assert len(savings) == 6 * 5
    for row in savings:
        usual, own = (totals[name, row["fleet"]] for name in ("as_now", row["scenario"]))
        assert row["saving"] == pytest.approx(usual - own, abs=0.005)
        assert row["saving"] == pytest.approx(row["cash"] + row["non_cash"], abs=0.005)
        assert row["lower"] <= row["saving"] <= row["upper"]


def test_the_actions_add_up_to_the_plans_saving(project):
    actions = "SELECT fleet, coalesce(sum(present_value), 0) FROM results.actions GROUP BY ROLLUP (fleet)"
    saved = "SELECT fleet, saving FROM results.budget_savings WHERE scenario = 'plan'"
    assert dict(query(project, actions).rows()) == pytest.approx(
        dict(query(project, saved).rows()), abs=0.005
    )


def test_no_limit_or_rule_beats_the_plan(project):
    """Where costs set the dates that holds, within the optimiser's tolerance, even with nothing
    taken back.
    """
    savings = query(project, "FROM results.budget_savings LEFT JOIN results.plan_summary USING (fleet)")
    both = savings.join(savings.filter(scenario="plan"), on="fleet", nulls_equal=True, suffix="_plan")
    assert both.filter(pl.col("saving") > pl.col("saving_plan") + 0.005).rows() == []
    adding = query(project, "SELECT DISTINCT fleet FROM results.scenario_plans WHERE unit_id IS NULL")
    both = both.join(adding, on="fleet", how="anti")  # a limit that keeps units from being added does save
    gain = pl.col("saving") - pl.col("unproven") - pl.col("saving_plan")
    assert both.filter(gain > 0.02 * pl.col("price"), basis="cost").rows() == []


def test_no_work_costs_less_than_nothing(project):
    lines = "('corrective', 'preventive', 'running', 'downtime', 'holding')"
    assert query(
        project, f"FROM results.scenario_costs WHERE line IN {lines} AND present_value < -1"
    ).is_empty()


def test_the_budget_is_the_accounts_cash_lines(project):
    both = """SELECT b.forecast, c.amount, c.is_cash FROM results.budget AS b
        LEFT JOIN (FROM results.scenario_costs WHERE scenario = 'plan') AS c USING (fleet, fiscal_year, line)
        WHERE period <> 'past'"""
    rows = query(project, both)
    assert rows["forecast"].equals(rows["amount"], check_names=False)
    assert rows["is_cash"].all()


def test_every_scenario_keeps_the_units_that_its_budget_buys(project):
    listed = """SELECT scenario, count(*) FROM results.scenario_plans
        WHERE date <= (SELECT max(ends_on) FROM results.budget) GROUP BY 1"""
    budgeted = """SELECT scenario, sum(units)::INT - (
            SELECT count(*) FROM results.fleet_units WHERE in_service_date >= (
                SELECT min(starts_on) FROM results.budget WHERE period = 'current'))
        FROM results.budget_cases WHERE period <> 'past' GROUP BY 1"""
    counts = {name: units for name, units in query(project, budgeted).rows() if units}
    assert counts == dict(query(project, listed).rows())


SUCCESSOR = """
    [defaults]
    horizon_years = 8
    inflation = 0
    turnover = 0.1
    running_cost = 0.30
    yearly_cost = 500
    discount_rate = 0.04
    cost_curve = "linear"
    [scenarios.electric.defaults]
    replacement_cost = 42_000
    new_running_cost = 0.08
    new_maintenance_ratio = 0.6
    [scenarios.worse]
    defaults.new_maintenance_ratio = 2
    [scenarios.dearer]
    defaults.replacement_cost = 60_000
    [scenarios.thirsty]
    defaults.new_running_cost = 0.6
    [scenarios.none]
    defaults.purchase_limit = 0
    [scenarios.never]
    defaults.replace_after_years = 100
    [scenarios.down]
    defaults.downtime_cost = 10
"""


@pytest.fixture(scope="module")
def successor(once):
    def build(folder):
        files = exports("f", Design(units=60, unit_cv=0, early_cost=0), np.random.default_rng(4))
        files["work_orders"] = files["work_orders"].with_columns(downtime_hours=5)
        run(write_project(folder, SUCCESSOR, **files), AS_OF)
        assert fleetlife("freeze", "=Board", "--year", 2025, "--project", folder).status == 0
        files["meter_readings"].head(1).write_csv(folder / "inbox" / "meter_readings-2.csv")
        run(folder, AS_OF)

    return once("successor", build)


@pytest.mark.long
def test_a_successors_case_agrees_with_a_plain_calculation(successor):
    """Month by month, from the published list of units and the published line of cost against age."""
    b0, b1 = query(successor, "SELECT b0, b1 FROM results.cost_curve_fits WHERE is_selected").row(0)
    units = query(
        successor,
        "SELECT unit_id, age, annual_usage, cost_factor FROM results.unit_outlook JOIN results.fleet_units "
        "USING (unit_id)",
    )
    months = (np.arange(96 * 10) + 0.5) / 120

    def plain(scenario, price, running, ratio):
        dates = query(successor, "FROM results.scenario_plans WHERE scenario = ? ORDER BY date", scenario)
        lines = {
            "replacements": price * np.sum(1.04 ** -dates["years_ahead"].to_numpy()),
            "running": 0,
            "work": 0,
        }
        for unit, age, usage, factor in units.rows():
            born = np.append(-age / usage, dates.filter(unit_id=unit)["years_ahead"])
            life = np.searchsorted(born, months) - 1
            work = usage * np.where(life, ratio, factor) * (b0 + b1 * usage * (months - born[life]))
            lines["work"] += work @ 1.04**-months / 120
            lines["running"] += (500 + usage * np.where(life, running, 0.3)) @ 1.04**-months / 120
        return lines

    usual, electric = plain("as_now", 30_000, 0.3, 1), plain("electric", 42_000, 0.08, 0.6)
    saved = query(successor, "FROM results.budget_savings WHERE scenario = 'electric' AND fleet = 'f'").row(
        0, named=True
    )
    for line, name in (("replacements", "purchases"), ("running", "running"), ("work", "work")):
        assert saved[name] == pytest.approx(usual[line] - electric[line], rel=0.01), line
    running = (
        "SELECT sum(present_value) FROM results.scenario_costs WHERE scenario = 'electric' AND line = "
        "'running'"
    )
    assert value(successor, running) == pytest.approx(electric["running"], rel=0.005)
    assert saved["saving"] > value(
        successor, "SELECT max(saving) FROM results.budget_savings WHERE scenario = 'plan'"
    )


@pytest.mark.long
def test_a_worse_successor_saves_less_and_like_dates_cost_alike(successor):
    saved = dict(
        query(successor, "SELECT scenario, saving FROM results.budget_savings WHERE fleet IS NULL").rows()
    )
    assert max(saved[name] for name in ("worse", "dearer", "thirsty")) < saved["plan"] - 100_000
    assert saved["none"] == saved["never"]


@pytest.mark.long
def test_scenarios_and_an_approved_budget_stand_in_one_table(successor):
    rows = {
        (row["name"], row["fiscal_year"]): row
        for row in query(successor, "FROM results.scenario_comparison").to_dicts()
    }
    assert rows["=Board", 2025]["budget"] == rows["plan", 2025]["budget"]
    assert [
        rows[key]["is_comparable"]
        for key in (("=Board", 2025), ("=Board", None), ("down", 2025), ("down", None), ("electric", None))
    ] == [True, False, True, False, True]
    usual, electric = (rows[name, None] for name in ("as_now", "electric"))
    assert electric["saving"] == pytest.approx(usual["present_value"] - electric["present_value"], abs=0.005)
    page = (successor / "out" / "report.html").read_text()
    assert all(
        words in page for words in ("=Board (approved)", "not comparable", "Where the saving comes from")
    )


@pytest.mark.long
def test_libreoffice_recomputes_the_budget_and_the_savings(successor, tmp_path):
    openpyxl.load_workbook(successor / "out" / "budget.xlsx").save(
        tmp_path / "bare.xlsx"
    )  # drops stored values
    book = openpyxl.load_workbook(converted([tmp_path / "bare.xlsx"], tmp_path, "xlsx")[0], data_only=True)
    found = {row["Name"]: row["Saving"] for row in table(book, "Comparison") if row["Saving"] is not None}
    saved = "SELECT scenario, saving FROM results.budget_savings WHERE fleet IS NULL AND saving IS NOT NULL"
    assert found == pytest.approx(dict(query(successor, saved).rows()), abs=0.005)
    summary = {row[0]: row[3] for row in book["Summary"].iter_rows(max_row=19, values_only=True)}
    totals = "SELECT line, amount FROM results.budget_totals WHERE fleet IS NULL AND fiscal_year = 2025"
    amounts = dict(query(successor, totals).rows())
    assert [summary["Running costs"], summary["Total"]] == pytest.approx(
        [amounts["running"], amounts["total"]], abs=0.005
    )


def test_the_summary_tells_of_one_saving(demo):
    from flows.run.summary import summarise
    from warehouse.project import Project

    said = [
        line for line in summarise(Project(demo), []).splitlines() if " saves " in line or " costs " in line
    ]
    saving = value(demo, "SELECT saving FROM results.budget_savings WHERE fleet IS NULL")
    assert len(said) == 1
    assert f"saves USD {saving / 1e6:.3g} million" in said[0]


def test_as_now_has_the_plans_lead_time_and_no_advice_on_a_unit_loses_without_a_limit(demo):
    first = "SELECT scenario, min(date) FROM results.scenario_plans GROUP BY 1"
    assert set(query(demo, first).to_series(1)) == {date(2026, 3, 29)}
    losing = """FROM results.actions WHERE present_value < -20 AND action <> 'hold_stock'
        AND fleet <> 'delivery trucks'"""
    assert query(demo, losing).is_empty()


def test_the_county_goes_on_buying_at_the_pace_of_its_purchases(case):
    folder = case("county")
    bought = "SELECT count(*) / 5 FROM clean.units WHERE in_service_date > '2015-06-30'"
    usual = "SELECT count(*) / 5 FROM results.scenario_plans WHERE scenario = 'as_now' AND years_ahead <= 5"
    assert value(folder, usual) == pytest.approx(value(folder, bought), rel=0.1)
    assert (
        value(folder, "SELECT count(DISTINCT fleet) FROM results.scenario_plans WHERE scenario = 'as_now'")
        == 4
    )


def test_without_a_plan_the_two_budgets_know_the_same_lines(case):
    folder = case("excavators", date(2010, 12, 31))
    totals = "SELECT fiscal_year, count(DISTINCT amount) FROM results.budget_case_totals GROUP BY 1"
    assert set(query(folder, totals).to_series(1)) == {1}


@pytest.mark.long
def test_stock_that_has_been_bought_is_an_actual(small_demo, tmp_path):
    folder = run(copy_inputs(small_demo, tmp_path / "demo"), through="history", without=("backtest",))
    assert fleetlife("freeze", "Board", "--project", folder).status == 0
    holding = (
        "SELECT sum(present_value) FROM results.scenario_costs WHERE line = 'holding' AND scenario = 'plan'"
    )
    held = value(folder, holding)
    spares = (
        "SELECT sum(amount), coalesce(sum(actual), 0)::DOUBLE FROM results.budget WHERE line = 'spares' AND "
        "period <> 'past'"
    )
    before, stock = (
        query(folder, spares).row(0),
        value(folder, "SELECT sum(stock_cost) FROM results.spare_forecast"),
    )
    ordered = dict(query(folder, "SELECT part_id, to_order FROM results.parts_to_order").rows())
    parts = pl.read_csv(folder / "inbox" / "parts.csv")
    more = pl.col("part_id").replace_strict(ordered, default=0) * pl.col("part_id").is_first_distinct()
    parts.with_columns(pl.col("on_hand") + more).write_csv(folder / "inbox" / "parts.csv")
    after = query(run(folder, through="views", without=("backtest",)), spares).row(0)
    assert stock > 1_000
    assert value(folder, holding) == pytest.approx(held, rel=0.01)
    assert after == pytest.approx((before[0], before[1] + stock), abs=0.1)
    assert value(folder, "SELECT sum(variance) FROM results.budget_variance") == pytest.approx(0, abs=0.1)
