"""Fleets that lack something."""

import numpy as np
import polars as pl
import pytest

from benchmarks.worn_fleets import AS_OF, Design, exports
from tests.life.conftest import UNIT
from tests.life.test_stage import codes, life, table
from tests.support import fleetlife, run, write_project

SETTINGS = """
    [fleets.undated]
    clock = "days"
    [fleets.costless]
    min_mission_reliability = 0.85
    [fleets.frozen]
    purchase_limit = 0
    [fleets.cheap]
    replacement_cost = 400
"""
CHANGES = {
    "undated": ("units", pl.when(UNIT >= 5).then("in_service_date")),
    "racing": ("meter_readings", pl.col("meter") * pl.when(UNIT == 3).then(40).otherwise(1)),
    "costless": ("work_orders", pl.lit(None, pl.Float64).alias("total_cost")),
    "free": ("work_orders", pl.col("total_cost") * 0),
    "frozen": ("units", pl.col("fleet")),
    "cheap": ("units", pl.col("fleet")),
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    made = []
    for name, (kind, change) in CHANGES.items():
        files = exports(name, Design(units=60), np.random.default_rng(8))
        files[kind] = files[kind].with_columns(change)
        if name == "racing":
            files["work_orders"] = files["work_orders"].with_columns(change)
        made.append(files)
    files = {kind: pl.concat(each[kind] for each in made) for kind in made[0]}
    return run(write_project(tmp_path_factory.mktemp("awkward"), SETTINGS, **files), AS_OF, "outlook")


def test_units_of_unknown_age_are_listed_and_get_no_limit(project):
    assert life(project, "undated")["life_years"] == pytest.approx(10, rel=0.25)
    assert table(project, "results.screened_costs", "undated").filter(screen="no_true_age").height == 5
    outlook = table(project, "results.unit_outlook", "undated")
    assert outlook.filter(pl.col("repair_limit").is_null())["unit_id"].str.slice(-1).to_list() == list(
        "01234"
    )
    assert "true age" in fleetlife("advise", "undated-001", "--quote", 1, "--project", project).err


def test_an_impossible_meter_does_not_reach_the_curve(project):
    racing, sound = life(project, "racing"), life(project, "frozen")
    assert (racing["life"], racing["life_years"]) == pytest.approx(
        (sound["life"], sound["life_years"]), rel=0.08
    )
    assert table(project, "results.screened_costs", "racing").filter(screen="impossible_usage")[
        "unit_id"
    ].to_list() == ["racing-003"]
    assert table(project, "results.repair_limits", "racing").height > 6


def test_a_threshold_gives_a_life_and_a_plan_without_costs(project):
    found, plan = life(project, "costless"), table(project, "results.replacement_plan", "costless")
    assert (found["life"], found["limited_by"]) == (None, "mission_reliability")
    assert plan["age"].min() == pytest.approx(found["useful_life"])
    assert plan["keep_cost"].is_null().all()
    assert plan["age"][0] == plan["age"].max()


def test_costs_of_nothing_give_a_reason(project):
    assert "No curve can be fitted" in life(project, "free")["reason"]


def test_with_nothing_to_buy_every_recorded_repair_is_made(project):
    dearest = table(project, "results.failure_histories", "frozen")["cost"].max()
    assert table(project, "results.unit_outlook", "frozen")["repair_limit"].min() >= 0.999999 * float(dearest)
    assert table(project, "results.replacement_plan", "frozen").is_empty()


def test_a_price_below_many_orders_is_doubted(project):
    assert "price_below_orders" in codes(project, "cheap")
