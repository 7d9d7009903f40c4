from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks import forecast_accuracy, forecast_study
from benchmarks.forecast_study import AS_OF, Design
from tests import support

_YEARS = "FROM results.{}_forecast WHERE fleet = $1 AND component = '(all)' ORDER BY year"


def years(folder, fleet, table="failure"):
    return support.query(folder, _YEARS.format(table), fleet)


@pytest.fixture(scope="module")
def fleets(tmp_path_factory):
    """Fleets that differ in one thing each."""
    designs = {
        "wearing": Design(units=150, shape=2),
        "growing": Design(),
        "inflated": Design(units=150),
        "young": Design(years=0.8),
        "stale": Design(),
        "gone": Design(),
        "retired": Design(),
    }
    random = np.random.default_rng(3)
    made = [forecast_study.exports(design, name, random) for name, design in designs.items()]
    roster, orders = map(pl.concat, zip(*made, strict=True))
    fleet, day = pl.col("fleet"), pl.col("date")
    prices = pl.when(fleet == "inflated").then(1.1 ** ((day - AS_OF).dt.total_days() / 365.25)).otherwise(1)
    orders = orders.filter(~fleet.is_in(["stale", "gone", "retired"]) | (day < date(2019, 6, 1)))
    retired = pl.when(fleet == "retired").then(date(2019, 6, 1)).otherwise("retired_date")
    folder = support.write_project(
        tmp_path_factory.mktemp("fleets"),
        """
        [fleets.growing]
        planned_units = [40, 80]
        planned_usage = [1, 1, 0.5]
        horizon_years = 4
        [fleets.inflated]
        inflation = 0.1
        """,
        units=roster.filter(fleet != "gone").with_columns(retired_date=retired),
        work_orders=orders.with_columns(total_cost=(100 * prices).round(2)),
    )
    return support.run(folder, AS_OF, through="forecast")


@pytest.mark.long
def test_the_far_years_follow_the_ageing(fleets):
    found = years(fleets, "wearing")
    truth = 150 * 10 * np.diff((np.arange(8, 24) / 5) ** 2)
    assert found["expected"].to_numpy() == pytest.approx(truth, rel=0.08)
    assert (found["starts_on"][0], found["ends_on"][14]) == (date(2021, 1, 1), date(2035, 12, 31))
    assert ((found["upper"] - found["lower"]) / found["expected"]).gather([0, 7, 14]).is_sorted()


def test_plans_change_the_fleet(fleets):
    found = years(fleets, "growing")
    assert found["units"].to_list() == [40, 80, 80, 80]
    assert found["expected"].to_list() == pytest.approx([80, 160, 80, 80], rel=0.15)


def test_costs_are_in_the_prices_of_the_as_of_date(fleets):
    each = years(fleets, "inflated", "cost")["expected"] / years(fleets, "inflated")["expected"]
    assert each.to_list() == pytest.approx([100] * 15, rel=0.02)


def test_a_short_history_falls_back_to_the_process_and_says_so(fleets):
    first = years(fleets, "young").row(0, named=True)
    assert first["method"] == "process"
    assert "too little history" in first["reason"]
    assert first["upper"] > first["expected"] + 2 * first["expected"] ** 0.5  # wider than Poisson
    card = support.query(fleets, "FROM results.forecast_scorecard WHERE fleet = 'young'").row(0, named=True)
    assert (card["forecasts"], card["error"]) == (0, None)


def test_silence_is_not_read_as_an_end_to_failures(fleets):
    stale, gone, retired = (years(fleets, name).row(0, named=True) for name in ("stale", "gone", "retired"))
    assert (stale["expected"], stale["lower"]) == (pytest.approx(80, rel=0.2), 0)
    assert gone["expected"] is None
    assert "silent" in gone["reason"]
    assert (retired["expected"], retired["upper"]) == (0, 0)


def test_ages_without_dates_give_the_process_with_its_uncertainty(tmp_path):
    rows = [
        f"{fleet},{unit},{age},{event}"
        for fleet in ("known", "unknown")
        for unit in "abcd"
        for age, event in ((300, "failure"), (700, "failure"), (1000, "end"))
    ]
    text = "\n".join(
        ["fleet,unit_id,age,event,cost", *(f"{row},{50 if 'fail' in row else ''}" for row in rows)]
    )
    support.write_project(
        tmp_path,
        "[fleets.known]\nannual_usage = 2000",
        histories=text.replace("b,300", "b,50").replace("c,700", "c,990"),
    )
    support.run(tmp_path, through="forecast")
    first = years(tmp_path, "known").row(0, named=True)
    assert (first["expected"], first["method"]) == (pytest.approx(16, rel=0.02), "process")
    assert first["upper"] >= 30  # Jeffreys' negative binomial; a Poisson stops at 23
    assert years(tmp_path, "known", "cost")["expected"][0] == pytest.approx(800, rel=0.02)
    unknown = years(tmp_path, "unknown")
    assert unknown["expected"].null_count() == 15
    assert unknown["reason"].str.contains("annual_usage").all()


def test_components_add_up(demo):
    parts = "sum(expected) FILTER (component <> '(all)') / sum(expected) FILTER (component = '(all)')"
    failures = support.query(
        demo, f"SELECT {parts} AS share FROM results.failure_forecast GROUP BY fleet, year"
    )
    assert failures["share"].is_between(0.9, 1.1).all()
    sql = f"SELECT {parts} AS share FROM results.cost_forecast WHERE kind = 'corrective' GROUP BY fleet, year"
    assert support.query(demo, sql)["share"].is_between(0.9, 1.01).all()  # some lines, credits too, name none


def test_a_replacement_plan_moves_the_costs_but_not_the_failures(demo):
    loaders = years(demo, "wheel loaders").row(3, named=True)
    assert loaders["expected_with_plan"] < 0.95 * loaders["expected"]
    costs = years(demo, "wheel loaders", "cost").filter(year=4, kind="corrective").row(0, named=True)
    assert costs["expected"] < 0.95 * costs["expected_without_plan"]


def test_the_scorecard_sums_the_backtest(demo):
    sql = """
        SELECT fleet, sum(abs(expected - actual)) / sum(actual), avg((actual BETWEEN lower AND upper)::INT)
        FROM results.backtest WHERE component = '(all)' AND method = 'combined' GROUP BY fleet ORDER BY fleet
    """
    card = (
        "SELECT fleet, error, range_held FROM results.forecast_scorecard WHERE measure = 'failures' ORDER "
        "BY fleet"
    )
    assert support.query(demo, card)[:, 1:].to_numpy() == pytest.approx(
        support.query(demo, sql)[:, 1:].to_numpy()
    )


def test_replaced_engines_settle_at_one_for_each_mean_life(case):
    sql = """
        SELECT active_units * annual_usage / mean_life
        FROM results.fleets JOIN results.lifetime_fits USING (fleet) WHERE fleet = 't8h203' AND is_selected
    """
    settled = support.value(case("buses"), sql)
    assert years(case("buses"), "t8h203")["expected"][-5:].mean() == pytest.approx(settled, rel=0.3)


@pytest.mark.long
def test_a_real_city_is_forecast_better_than_by_last_year(case):
    """The backtest stands in for a run at each origin; `test_foresight` shows that they agree."""
    rows = support.query(
        case("city", date(2017, 12, 31)),
        """SELECT ours.*, naive.expected AS last_year
           FROM results.backtest AS ours JOIN results.backtest AS naive USING (fleet, component, origin)
           WHERE ours.method = 'combined' AND naive.method = 'last_year' AND naive.expected >= 30
             AND origin >= '2011-12-31'""",
    )
    found = rows.select(**forecast_accuracy.scores()).row(0, named=True)
    assert found["forecasts"] >= 125
    assert found["ratio"] <= 0.95
    assert 0.85 <= found["range_held"] <= 0.95
