"""Scenarios, the backtest of going on as now, and the budget by a column of the roster."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.worn_fleets import AS_OF, Design, exports
from flows.settings.reading import load_settings
from tests.support import query, run, value, write_project
from warehouse.errors import UsageError

SETTINGS = """
    [defaults]
    horizon_years = 5
    turnover = 0.07
    inflation = 0
    {}
    [fleets.f]
    replace_after_usage = 40_000
    [budget]
    by = ["^cost centre$", "absent"]
    {}
"""
SCENARIOS = """
    scenario = "=lean"
    [scenarios."=lean"]
    defaults = { planned_usage = [1.3], replacement_cost = 36_000 }
    budget.capital_limit = 150_000
    [scenarios.dear]
    defaults.inflation = 0.1
    fleets.g.purchase_limit = 1
"""


@pytest.fixture(scope="module")
def projects(once):
    """One with scenarios, and one whose own settings are those of the first."""
    files = exports("f", Design(units=50), np.random.default_rng(2))
    centre = pl.Series("^cost centre$", ["=A", "B", None, "B", "B"] * 10)
    files["units"] = files["units"].hstack([centre])
    lean = "planned_usage = [1.3]\n    replacement_cost = 36_000", "capital_limit = 150_000"

    def build(name, settings):
        text = SETTINGS.format(*settings)
        return once(name, lambda folder: run(write_project(folder, text, **files), AS_OF, "budget by group"))

    return build("scenarios", ("", SCENARIOS)), build("lean", lean)


def test_a_scenario_is_what_a_run_with_its_settings_gives(projects):
    followed, edited = (query(folder, "FROM results.budget") for folder in projects)
    assert_frame_equal(followed, edited)
    for table in ("scenario_costs WHERE is_cash AND", "scenario_plans WHERE"):
        rows = f"SELECT * EXCLUDE (scenario) FROM results.{table} scenario = ?"
        assert_frame_equal(query(projects[0], rows, "=lean"), query(projects[1], rows, "plan"))
    assert followed.filter(line="replacements", period="future")["amount"].max() == 144_000


def test_a_rule_is_priced_against_our_own_dates(projects):
    """The true life is 70,711 miles."""
    saved = dict(
        query(projects[0], "SELECT scenario, saving FROM results.budget_savings WHERE fleet = 'f'").rows()
    )
    assert saved["without_rule"] > saved["plan"] + 50_000


def test_a_scenarios_inflation_moves_only_the_prices_to_come(projects):
    totals = query(projects[0], "FROM results.budget_case_totals WHERE fiscal_year = 2027")
    amounts = dict(totals.select("scenario", "amount").rows())
    assert amounts["dear"] == pytest.approx(amounts["plan"] * 1.1**2.5, rel=1e-3)
    assert totals.filter("is_budget")["scenario"].to_list() == ["=lean"]


def test_unknown_names_are_reported(projects):
    codes = set(query(projects[0], "FROM ops.findings WHERE severity = 'warning'")["code"])
    assert {"scenario_fleet_unknown", "budget_column_unknown"} <= codes


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[scenarios.a]\ndefaults.clock = 'km'", "cannot change `clock`"),
        ("[scenarios.a]\ndefaults.purchase_limt = 1", "`purchase_limit`"),
        ("[scenarios.a]\nfleets.f.purchase_limit = -1", "in the scenario `a`, `purchase_limit` = -1"),
        ("[scenarios.a]\nbudget.currency = 'EUR'", "cannot change `currency`"),
        ("[scenarios.plan]", "another name"),
        ("[budget]\nscenario = 'b'", "must be one of plan, as_now"),
    ],
)
def test_a_wrong_scenario_is_refused(tmp_path, text, said):
    with pytest.raises(UsageError, match=said):
        load_settings(write_project(tmp_path, text) / "fleetlife.toml")


def test_groups_add_up_to_the_budget(projects, demo):
    for folder in (*projects, demo):
        sums = "SELECT fiscal_year, line, sum(amount) FROM results.{} GROUP BY ALL HAVING sum(amount) <> 0"
        lines, groups = (
            {(year, line): amount for year, line, amount in query(folder, sums.format(name)).rows()}
            for name in ("budget", "budget_groups")
        )
        assert groups == pytest.approx(lines, abs=0.01)


def test_a_group_bears_its_own_orders_and_purchases(demo):
    depot = "JOIN clean.units USING (unit_id) WHERE depot = 'Harbour' AND year(date) = ?"
    amount = """SELECT sum(amount) FROM results.budget_groups
        WHERE value = 'Harbour' AND fiscal_year = ? AND line = ?"""
    spent = f"""SELECT sum(total_cost) FROM clean.work_orders {depot}
        AND kind = 'other' AND status <> 'cancelled'"""
    assert value(demo, amount, 2022, "other") == pytest.approx(float(value(demo, spent, 2022)))
    bought = value(demo, f"SELECT sum(price) FROM results.replacement_plan {depot}", 2027)
    assert value(demo, amount, 2027, "replacements") == pytest.approx(bought)


def test_the_backtest_holds_as_now_against_all_that_was_spent(demo):
    origin = date(2022, 9, 30)
    row = query(demo, "FROM results.budget_backtest WHERE fleet = 'wheel loaders' AND origin = ?", origin)
    work = query(
        demo,
        """SELECT sum(expected), sum(actual) FROM results.cost_backtest
        WHERE fleet = 'wheel loaders' AND method = 'combined' AND origin = ?""",
        origin,
    ).row(0)
    units = query(demo, "FROM clean.units WHERE fleet = 'wheel loaders'")
    came, gone, next_year = (
        units[name].is_between(date(first, 10, 1), date(last, 9, 30)).sum()
        for name, first, last in (
            ("in_service_date", 2017, 2022),
            ("retired_date", 2017, 2022),
            ("in_service_date", 2022, 2023),
        )
    )
    price = value(demo, "SELECT price FROM results.plan_summary WHERE fleet = 'wheel loaders'")
    assert row["actual"].item() == pytest.approx(work[1] + next_year * price)
    assert (row["expected"].item() - work[0]) / price == pytest.approx(min(came, gone) / 5, abs=1)
