"""Repairs on a piece's own age, today's practice, and replacement on condition."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from benchmarks.replacement_study import DESIGNS, PLANNED, USAGE, advice_of, best_age, exports, yearly_cost
from models.distributions import Weibull
from models.replacement import Costs
from models.replacement.piece import Piece, Plan
from models.replacement.schedule import on_schedule, plan_of
from tests.support import query, run, write_project
from transforms.replacement.repairs import repair_fits

NAMES = ("renewed-late", "renewed-and-fails", "renewal-no-cure", "planned-no-wear", "inspected-no-wear")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    fleets = {name: DESIGNS[name] for name in (*NAMES, "plan-changed", "planned-by-calendar")}
    files = exports(fleets | {"told": DESIGNS["inspected-no-wear"]}, np.random.default_rng(1))
    settings = "[fleets.told]\ncomponents.part.on_condition = false"
    return run(write_project(tmp_path_factory.mktemp("practice"), settings, **files), through="replacement")


@pytest.fixture(scope="module")
def advice(project):
    return {row["fleet"]: row for row in advice_of(project).to_dicts()}


@pytest.mark.parametrize("name", ["renewed-late", "renewed-and-fails", "planned-by-calendar"])
def test_the_best_age_and_its_saving_on_todays_practice(advice, name):
    design, row = DESIGNS[name], advice[name]
    assert (row["practice"], row["advice"]) == ("scheduled", "change")
    assert row["best_age"] == pytest.approx(best_age(design), rel=0.15)
    now, advised = (
        yearly_cost(design, 500),
        yearly_cost(replace(design, due=row["best_age"], by_calendar=False), 500),
    )
    assert row["yearly_cost"] == pytest.approx(now, rel=0.15)
    assert row["yearly_saving"] == pytest.approx(now - advised, rel=0.35)


def test_renewed_pieces_can_be_overdue(project, advice):
    ages = query(project, "SELECT age FROM results.overdue_components WHERE fleet = 'renewed-late'")["age"]
    assert ages.len() > 15
    assert advice["renewed-late"]["best_age"] < ages.min() < ages.max() <= 60_100


def test_a_replacement_that_cures_nothing_gets_no_credit(advice):
    assert advice["renewal-no-cure"]["advice"] == "withheld"
    assert "follow the unit's age" in advice["renewal-no-cure"]["reason"]


def test_planned_replacement_without_wear_is_waste(advice):
    row = advice["planned-no-wear"]
    assert row["advice"] == "stop"
    assert "wastes money" in row["reason"]
    cycle = 60_000 * -np.expm1(-0.5)
    assert row["yearly_saving"] == pytest.approx(100 * USAGE / cycle * np.exp(-0.5) * PLANNED, rel=0.25)


def test_inspection_withholds_every_policy_unless_a_setting_denies_it(project, advice):
    assert advice["inspected-no-wear"]["practice"] == "on_condition"
    policies = query(project, "FROM results.replacement_policies WHERE fleet = 'inspected-no-wear'")
    assert policies.select("is_recommended", "cost_rate", "saving").count().row(0) == (0, 0, 0)
    found = query(project, "SELECT fleet FROM ops.findings WHERE code = 'replaced_on_condition'")
    assert found["fleet"].to_list() == ["inspected-no-wear"]
    assert advice["told"]["practice"] == "scheduled"


def test_advice_that_was_followed_is_not_given_again(advice):
    row = advice["plan-changed"]
    assert (row["age"], row["advice"]) == (pytest.approx(30_000, rel=0.01), "keep")


def test_the_demos_brakes_save_little_on_todays_schedule(demo):
    row = query(demo, "FROM results.replacement_policies WHERE component = 'brakes' AND is_recommended")
    assert row["saving"].item() == pytest.approx(0.15, abs=0.03)
    assert row["saving_today"].item() == pytest.approx(0.027, abs=0.01)


def test_a_plans_cost_rate_is_that_of_simulated_cycles():
    random, count = np.random.default_rng(0), 400_000
    life, due = 10 * random.weibull(2, count), random.choice([4, 9, np.inf], count, p=[0.3, 0.5, 0.2])
    length = np.minimum(life, due)
    cost = np.where(life < due, 20, 5) + 2 * random.poisson((length / 3) ** 1.7)
    piece, plan = Piece(Weibull(2, 10), Weibull(1.7, 3), 100), Plan(np.array([4, 9.0]), np.array([0.3, 0.5]))
    assert piece.plan_rate(Costs(20, 5, 2), plan) == pytest.approx(cost.sum() / length.sum(), rel=0.003)


def test_due_ages_allow_for_failures_and_late_entry():
    plan = plan_of(np.array([0, 0, 0, 3, 0.0]), np.array([1, 2, 4, 5, 6.0]), np.array([0, 1, 1, 0, 0], bool))
    assert plan.ages.tolist() == [2, 4]
    assert plan.shares == pytest.approx([1 / 3, 2 / 3 * 1 / 3])


def test_a_schedule_is_told_from_inspection_by_the_failures_own_scatter():
    random = np.random.default_rng(0)
    loose = random.uniform(0.6, 1.4, (1, 200))
    assert on_schedule(loose, shape=1).mean() > 0.97
    assert on_schedule(random.weibull(8, (1, 200)), shape=8).mean() < 0.2
    assert on_schedule(np.array([random.weibull(3, 200), np.full(200, 365.0)]), shape=3).all()


def test_a_schedule_that_was_soon_dropped_or_is_still_new_is_one_too():
    ages = np.repeat([55.0, 30, 20], [12, 168, 20]) * np.random.default_rng(0).uniform(0.97, 1.03, 200)
    assert on_schedule(ages[None], shape=3).all()


def test_a_repair_goes_to_the_piece_at_its_position():
    """The left piece is renewed at 100, so its repairs at 190 are at 90. Unnamed ones are then unclear."""
    key = {"fleet": "F", "component": "C", "unit_id": "U"}
    lives = pl.DataFrame(
        key
        | {
            "position": ["L", "L", "R"],
            "entry": 0.0,
            "is_age_known": True,
            "exit": [100.0, 100, 200],
            "unit_age": [100.0, 200, 200],
        }
    )
    orders = pl.DataFrame(
        key | {"age": [80.0, 90, 170, 190, 150, 195], "position": list("LLLLRR"), "kind": "corrective"}
    )
    failures = orders.select(*key, "age", is_replacement=False, is_entry=False)
    shape = repair_fits(lives, failures, orders)["F", "C"].law.shape.value
    logs, ends = np.log([80, 90, 70, 90, 150, 195]), np.array([100.0, 100, 200])
    assert 1 / shape + logs.mean() == pytest.approx(ends**shape @ np.log(ends) / (ends**shape).sum())
    assert repair_fits(lives, failures, orders.with_columns(position=pl.lit(None, str))) == {}
