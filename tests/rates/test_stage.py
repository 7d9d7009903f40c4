"""Fleets with one look-alike of wear each, from exports to tables. The benchmark runs many of each."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks.awkward_fleets import SCENARIOS, results
from benchmarks.van_fleets import PRICE, Scenario, Vans, joined
from tests.support import query, run, write_project

pytestmark = pytest.mark.long

FLEETS = {
    name: SCENARIOS[name]
    for name in (
        *("control", "inflation", "old-model-dear", "old-model-unnamed", "old-model-no-wear", "resale"),
        *("warranty-ended", "warranty-no-wear", "idle-old", "idle-old-no-wear", "small-jobs-no-wear"),
        "labor-added",
    )
} | {"told": Scenario(units=30, warranty=3), "drifting": Scenario(wears=False, inflation=0.08)}
SETTINGS = """
    [fleets.told]
    compare_by = ["Depot", "colour"]
    warranty_years = 0
    [fleets.drifting]
    inflation = 0
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    fleets = [Vans(name, own, np.random.default_rng(1)) for name, own in FLEETS.items()]
    folder = run(
        write_project(tmp_path_factory.mktemp("rates"), SETTINGS, **joined(fleets)), through="spares"
    )
    return folder, {row["fleet"]: row for row in results(folder, fleets).iter_rows(named=True)}


def rows(project, table, fleet):
    return query(project[0], f"FROM {table} WHERE fleet = ?", fleet)


def said(project, fleet):
    return dict(rows(project, "ops.findings", fleet).select("code", "message").rows())


@pytest.mark.parametrize("fleet", [name for name, own in FLEETS.items() if own.wears and name != "told"])
def test_the_life_and_price_are_those_of_what_is_bought_now(project, fleet):
    found = project[1][fleet]
    assert found["life"] == pytest.approx(found["true_life"], rel=0.15)
    assert found["price"] == pytest.approx(PRICE, rel=0.02)
    assert found["worse"]


@pytest.mark.parametrize("fleet", [name for name, own in FLEETS.items() if not own.wears])
def test_no_wear_is_claimed_where_there_is_none(project, fleet):
    assert (project[1][fleet]["life"], project[1][fleet]["worse"]) == (None, False)


@pytest.mark.parametrize("fleet", ["old-model-dear", "warranty-ended", "warranty-no-wear", "idle-old"])
def test_the_fifth_year_follows_the_model(project, fleet):
    found = project[1][fleet]
    assert (found["failures_5"], found["cost_5"]) == pytest.approx(
        (found["true_failures_5"], found["true_cost_5"]), rel=0.2
    )


def test_a_plain_fleet_gets_no_adjustment(project):
    assert rows(project, "results.conditions", "control").row(0)[1:] == (
        0,
        "preventive_jobs",
        None,
        None,
        None,
        0,
    )
    assert rows(project, "results.group_effects", "control").is_empty()
    assert rows(project, "results.level_shifts", "control").is_empty()


def test_the_column_that_matters_is_found_and_the_other_left_out(project):
    effects = rows(project, "results.group_effects", "old-model-dear")
    assert set(effects["attribute"]) == {"model"}
    assert set(effects.filter("is_reference").select("value", "ratio").rows()) == {("new", 1)}
    old = effects.filter(component="(all)", measure="failures", value="old").row(0, named=True)
    assert 1 < old["lower"] < 1.6 < old["upper"]
    assert "allows for model" in rows(project, "results.trends", "old-model-no-wear")["summary"][0]


def test_what_was_measured_is_said_with_its_source(project):
    assert rows(project, "results.conditions", "inflation")["inflation"].item() == pytest.approx(
        0.05, abs=0.004
    )
    assert "preventive job" in said(project, "inflation")["prices_measured"]
    assert "cost nothing for a unit's first 3 years" in said(project, "warranty-ended")["warranty_found"]
    assert "hardly recorded" in said(project, "warranty-no-wear")["warranty_found"]
    assert "12% less" in said(project, "idle-old")["usage_falls_with_age"]
    assert "85% of its price when new, and for 15% less" in said(project, "resale")["discount_assumed"]


def test_a_change_in_what_is_booked_is_a_step_on_its_date(project):
    (shift,) = rows(project, "results.level_shifts", "labor-added").iter_rows(named=True)
    assert (shift["measure"], shift["date"]) == ("cost", date(2023, 1, 1))
    assert shift["lower"] < 1 / 0.6 < shift["upper"]


def test_a_drift_that_cannot_be_told_from_age_gets_a_warning(project):
    assert "wear_confounded" in said(project, "drifting")


def test_settings_override_the_search(project):
    assert set(rows(project, "results.group_effects", "told")["attribute"]) == {"depot"}
    assert rows(project, "results.conditions", "told")["warranty_years"].item() is None
    assert "colour" in said(project, "told")["compare_by_unknown"]


def test_histories_without_dates_are_compared_by_their_roster(tmp_path):
    random = np.random.default_rng(2)
    lines = [(f"u{n}", 1000.0, "end") for n in range(60)]
    lines += [
        (f"u{n}", age, "failure")
        for n in range(60)
        for age in 1000 * random.random(random.poisson(4 + n % 2 * 4))
    ]
    write_project(
        tmp_path,
        histories=pl.DataFrame(lines, ["unit_id", "age", "event"], orient="row"),
        units=pl.DataFrame({"unit_id": [f"u{n}" for n in range(60)], "batch": ["A", "B"] * 30}),
    )
    run(tmp_path, through="rates")
    sql = "SELECT lower, upper FROM results.group_effects WHERE component = '(all)' AND value = 'B'"
    lower, upper = query(tmp_path, sql).row(0)
    assert 1.3 < lower < 2 < upper < 3


def test_units_that_leave_at_their_failure_show_no_trend_that_is_not_there(tmp_path):
    """Enough of them that a year is one period, in which a failed unit's watch is the shorter."""
    random = np.random.default_rng(3)
    model = random.integers(3, size=12_000)
    born = 500 * model + random.integers(900, size=model.size)
    died = born + 1 + random.exponential(6_000 / 1.5**model).astype(int)
    units = pl.DataFrame({"in_service_date": born, "retired_date": died, "model": model}).with_row_index(
        "unit_id"
    )
    units = units.with_columns(pl.when(pl.col("retired_date") < 2_900).then("retired_date"))
    units = units.with_columns((pl.col("in_service_date", "retired_date") + 16_000).cast(pl.Date))
    orders = units.select("unit_id", date="retired_date").drop_nulls()
    run(write_project(tmp_path, units=units, work_orders=orders), through="reliability")
    assert query(tmp_path, "SELECT direction FROM results.trends").item() == "steady"
    ratios = query(tmp_path, "SELECT ratio FROM results.group_effects ORDER BY value")["ratio"]
    assert ratios.to_list() == pytest.approx([1 / 2.25, 1 / 1.5, 1], rel=0.1)
