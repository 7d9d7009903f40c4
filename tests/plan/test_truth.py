from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy import stats

from benchmarks.plan_study import DESIGNS, study
from benchmarks.young_units import nearly_new
from models.demo import truth
from models.demo.fleets import LOADERS
from models.plan.availability import units_available, units_needed
from models.plan.habit import Leaving, at_usual_ages
from tests.support import copy_inputs, fleetlife, query, run, value

pytestmark = pytest.mark.long


def test_the_plan_truly_costs_less_than_the_habit_and_than_the_best_age():
    rows = study(DESIGNS["large-jobs"], 2, np.random.default_rng(1))
    for habit, by_age, plan, claim, lower, upper in rows:
        assert plan < by_age < habit
        assert lower < habit - plan < upper < 2 * claim


def test_as_now_buys_as_many_units_as_an_owner_with_those_ages_at_leaving():
    random = np.random.default_rng(1)
    lives, ages = np.sort(random.normal(10, 2, 500)), random.uniform(0, 13, 400)
    first = at_usual_ages(ages, np.ones(400), Leaving(lives, np.arange(500)[::-1] / 500)).first
    for years in (1, 3, 6):
        expected = sum(np.mean(lives[lives >= age] <= age + years) for age in ages)
        assert np.sum(first <= years) == pytest.approx(expected, abs=2)
    assert np.all(np.diff(first[np.argsort(-ages)]) >= 0)


@pytest.mark.parametrize(("wanted", "share"), [(1, 0.9), (40, 0.96), (26, 0.9), (5_000, 0.7), (3, 1.0)])
def test_the_units_needed_are_the_fewest_that_give_so_many_19_days_in_20(wanted, share):
    needed = units_needed(wanted, share)
    assert stats.binom(needed - 1, share).sf(wanted - 1) < 0.95 <= stats.binom(needed, share).sf(wanted - 1)
    assert units_available(needed, share) == wanted


def test_the_demo_keeps_its_sound_young_units_and_repairs_them(demo):
    units = nearly_new(demo).filter("is_sound")
    assert units.height > 20
    assert not units["goes"].any()
    assert fleetlife("advise", "TRK-176", "--quote", 8000, "--project", demo).out.startswith("Repair")


@pytest.fixture(scope="module")
def changed(demo, tmp_path_factory):
    """The demo with a price on the loaders' downtime, and one more order of a truck's mistyped."""
    folder = copy_inputs(demo, tmp_path_factory.mktemp("changed") / "demo")
    settings, orders = folder / "fleetlife.toml", folder / "inbox" / "work_orders.csv"
    loaders = '[fleets."wheel loaders"]'
    settings.write_text(
        settings.read_text().replace(loaders, f"{loaders}\ndowntime_cost = 150\nunits_available = 35")
    )
    lines = pl.read_csv(orders, infer_schema=False)
    is_last = (pl.col("unit_id") == "TRK-150") & (pl.col("kind") == "corrective")
    is_last &= is_last.cum_sum(reverse=True) == 1
    lines.with_columns(parts_cost=pl.when(is_last).then(pl.lit("49000")).otherwise("parts_cost")).write_csv(
        orders
    )
    return run(folder, through="fleet size")


def test_a_cost_that_is_in_doubt_condemns_nothing(demo, changed):
    assert "TRK-150" in value(
        changed, "SELECT string_agg(message) FROM ops.findings WHERE code = 'outlying_costs'"
    )
    factor = "SELECT cost_factor FROM results.unit_outlook WHERE unit_id = 'TRK-150'"
    assert value(changed, factor) == pytest.approx(value(demo, factor), rel=0.02)


def test_with_a_price_on_downtime_the_loaders_life_is_truly_short(changed):
    """A job keeps a loader down for its wait and for its labour, shared by a crew of 1.8."""

    def priced(task):
        return replace(task, materials=task.materials + 150 * (task.wait + task.hours / 1.8))

    kinds = {name: getattr(LOADERS, name) for name in ("repairs", "renewals", "services")}
    design = replace(
        LOADERS,
        **{name: [replace(job, task=priced(job.task)) for job in jobs] for name, jobs in kinds.items()},
    )
    found = query(changed, "FROM results.economic_life WHERE fleet = 'wheel loaders'").row(0, named=True)
    life = truth.economic_life(design)[0]
    assert found["lower"] < life < found["upper"] < truth.economic_life(LOADERS)[0]
    assert found["life_years"] > 2


def test_the_units_needed_allow_for_the_recorded_downtime(changed):
    size = query(changed, "FROM results.fleet_size WHERE fleet = 'wheel loaders'").row(0, named=True)
    hours = """SELECT sum(hours) FROM (
        SELECT max(coalesce(downtime_hours, 24 * (closed_date - date))) AS hours FROM clean.work_orders
        WHERE unit_id LIKE 'LDR%' AND date > '2024-09-30' GROUP BY order_id)"""
    assert 1 - size["availability"] == pytest.approx(
        value(changed, hours) / 8766 / size["active_units"], rel=0.2
    )
    assert (size["units_needed"], size["surplus"]) == (
        units_needed(35, size["availability"]),
        42 - size["units_needed"],
    )
