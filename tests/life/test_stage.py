"""Economic life, limits and the plan, from exports to tables."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from benchmarks.worn_fleets import AS_OF
from models.life import CostCurve, Ownership, economic_life
from tests.life.conftest import KM
from tests.support import query


def table(folder, name, fleet):
    return query(folder, f"SELECT * EXCLUDE (fleet) FROM {name} WHERE fleet = ?", fleet)


def life(folder, fleet):
    return table(folder, "results.economic_life", fleet).row(0, named=True)


def codes(folder, fleet):
    return set(table(folder, "ops.findings", fleet)["code"])


def test_the_true_life_is_found(fleets):
    found = life(fleets, "plain")
    assert found["lower"] < 71_647 < found["upper"] < 1.4 * found["lower"]
    assert (found["curve"], found["is_extrapolated"], found["limited_by"]) == ("linear", False, "cost")
    assert found["useful_life"] == found["life"] == pytest.approx(found["life_years"] * found["annual_usage"])
    assert found["life_years_high_usage"] < found["life_years"] < found["life_years_low_usage"]
    assert found["early_cost"] == pytest.approx(800, rel=0.35)


def test_the_tables_follow_the_papers_formulas(fleets):
    found, line = (
        life(fleets, "line"),
        table(fleets, "results.cost_curve_fits", "line").filter("is_selected"),
    )
    b0, b1 = line.select("b0", "b1").row(0)
    assert found["life"] == pytest.approx((2 * 30_000 / b1) ** 0.5)
    curves = table(fleets, "results.cost_curves", "line")[1:]
    age = curves["age"].to_numpy()
    assert curves["average_cost_rate"].to_numpy() == pytest.approx(30_000 / age + b0 + b1 * age / 2)
    assert curves["average_cost_rate"].min() == pytest.approx(found["min_cost_rate"])
    limits = table(fleets, "results.repair_limits", "line")
    left = (found["life"] - limits["age"].to_numpy()).clip(min=0)
    paper, hire = b1 * left**2 / 2, 30_000 / found["life_years"] * 180 / 365
    assert limits["uncapped_limit"][0] == pytest.approx(30_000)
    assert limits["uncapped_limit"][-1] == pytest.approx(hire)
    assert (
        np.abs(limits["primary_limit"].to_numpy() - paper.clip(max=15_000) - hire / 2) < hire * 0.501
    ).all()
    assert [found["life_low"], found["life_high"]] == pytest.approx(
        sorted(np.roots([b1 / 2, b0 - 1.01 * found["min_cost_rate"], 30_000]))
    )
    assert limits["secondary_limit"].equals(limits["primary_limit"])


@pytest.mark.parametrize(
    ("fleet", "age", "money"), [("km", KM, 1), ("thousands", 1, 1e-3), ("shuffled", 1, 1)]
)
def test_answers_scale_with_the_units(fleets, fleet, age, money):
    plain, scaled = life(fleets, "plain"), life(fleets, fleet)
    assert scaled["life"] == pytest.approx(plain["life"] * age, rel=1e-9)
    assert scaled["life_years"] == pytest.approx(plain["life_years"], rel=1e-9)
    assert scaled["min_cost_rate"] == pytest.approx(plain["min_cost_rate"] * money / age, rel=1e-9)
    plain, scaled = (table(fleets, "results.unit_outlook", name) for name in ("plain", fleet))
    assert scaled["repair_limit"].to_numpy() == pytest.approx(plain["repair_limit"].to_numpy() * money)
    assert scaled["replace_date"].equals(plain["replace_date"])


def test_rising_prices_are_restated_as_set_or_as_measured(fleets):
    plain = life(fleets, "plain")
    assert life(fleets, "restated")["life"] == pytest.approx(plain["life"], rel=1e-3)
    measured = table(fleets, "results.conditions", "inflated").row(0, named=True)
    assert (measured["inflation"], measured["price_source"]) == (pytest.approx(0.08, abs=0.04), "repairs")
    assert "prices_measured" in codes(fleets, "inflated") - codes(fleets, "restated") - codes(fleets, "plain")


def test_discount_and_the_rosters_resale_values(fleets):
    found, fit = (
        life(fleets, "terms"),
        table(fleets, "results.cost_curve_fits", "terms").filter("is_selected"),
    )
    curve = CostCurve(*fit.select("b0", "b1").row(0))
    terms = Ownership(30_000, np.log(1.06) / found["annual_usage"], resale=0.9 * 30_000, depreciation=3e-5)
    assert found["life"] == pytest.approx(economic_life(curve, terms, 1e6).life, rel=1e-4)
    assert 800 * found["life_years_low_usage"] > 1.5 * found["life"]  # interest weighs more on an idle unit
    plan = table(fleets, "results.replacement_plan", "terms")
    assert plan["resale"].to_numpy() == pytest.approx(
        30_000 * np.exp(-3e-5 * plan["age"].to_numpy()), rel=1e-3
    )
    assert table(fleets, "results.replacement_plan", "plain")["resale"].is_null().all()


def test_downtime_shortens_the_life(fleets):
    """15 hours at 10 add half to an order of 300, and the life goes with the slope's root."""
    assert life(fleets, "down")["life"] == pytest.approx(life(fleets, "plain")["life"] / 1.5**0.5, rel=0.03)


def test_screening_spares_the_curve_and_leaves_the_bins_whole(fleets):
    assert life(fleets, "blemished")["life"] == pytest.approx(life(fleets, "plain")["life"], rel=0.03)
    screened = table(fleets, "results.screened_costs", "blemished")
    assert screened.filter(screen="mistyped_cost")["cost"].to_list() == pytest.approx([4e6], rel=1e-3)
    assert screened.filter(screen="missing_records").height > 60
    assert table(fleets, "results.cost_bins", "blemished")["cost"].sum() > 4e6
    assert "costs_screened" in codes(fleets, "blemished") - codes(fleets, "plain")


def test_a_life_beyond_the_records_is_marked(fleets):
    assert life(fleets, "young")["is_extrapolated"]
    assert "life_extrapolated" in codes(fleets, "young")


@pytest.mark.parametrize(("fleet", "said"), [("flat", "does not rise"), ("unpriced", "`acquisition_cost`")])
def test_no_life_has_a_reason_and_no_limits(fleets, fleet, said):
    assert life(fleets, fleet)["life"] is None
    assert said in life(fleets, fleet)["reason"]
    assert table(fleets, "results.repair_limits", fleet).is_empty()
    assert table(fleets, "results.replacement_plan", fleet).is_empty()
    assert table(fleets, "results.cost_curves", fleet).height > 5


def test_the_threshold_that_binds_is_named(fleets):
    """At (0.1 + 1.2e-5·M) / 300 failures a mile, 75 miles are 89% safe at about 31,000."""
    found = life(fleets, "unreliable")
    assert (found["limited_by"], found["life"]) == ("mission_reliability", life(fleets, "plain")["life"])
    assert found["useful_life"] == pytest.approx(31_000, rel=0.15)
    due = table(fleets, "results.unit_outlook", "unreliable")["due_age"]
    assert [due.median(), due.max()] == pytest.approx([found["useful_life"]] * 2)
    assert "threshold_unchecked" in codes(fleets, "unreliable")


def test_the_plan_replaces_each_unit_where_its_own_cost_passes_a_new_ones(fleets):
    plan, found = table(fleets, "results.replacement_plan", "plain"), life(fleets, "plain")
    units = table(fleets, "results.unit_outlook", "plain").filter(pl.col("due_age").is_between(1, 150_000))
    assert units["due_age"].median() == pytest.approx(found["life"], rel=0.1)
    assert units.select(pl.corr("due_age", "cost_factor", method="spearman")).item() < -0.7
    assert plan["date"].min() == AS_OF + timedelta(180)
    assert (plan["date"].dt.year() - AS_OF.year == plan["year"]).all()
    assert ((plan["earliest_date"] <= plan["date"]) & (plan["date"] <= plan["latest_date"])).all()
    assert plan.select((pl.col("keep_cost").diff().over("year") <= 0).all()).item()
    assert plan["keep_cost"].min() > 0
    assert plan["generation"].max() > 1


def test_a_capital_limit_defers_units_and_raises_the_secondary_limit(fleets):
    plan = table(fleets, "results.replacement_plan", "limited")
    assert plan.group_by("year").agg(pl.col("price").sum())["price"].max() == 300_000
    assert plan["years_deferred"].max() > 0
    limits = table(fleets, "results.repair_limits", "limited")
    assert (limits["secondary_limit"] > limits["primary_limit"]).all()
    assert {"replacements_deferred", "repair_limit_raised"} <= codes(fleets, "limited")


@pytest.mark.parametrize(("name", "said"), [("excavators", "`in_service_date`"), ("buses", "no costs")])
def test_real_records_name_what_they_lack(case, name, said):
    lives = query(case(name), "FROM results.economic_life")
    assert lives.height
    assert lives["life"].is_null().all()
    assert lives["reason"].str.contains(said, literal=True).all()
