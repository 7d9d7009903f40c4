"""The simulation against closed forms, and against an independent model."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from benchmarks.simpy_airbase import Airbase
from models.cannibalization import Scenario, simulate
from tests.cannibalization.scenarios import airbase, busy_base, part, standard_errors


def palm(scenario):
    """Mean backorders, and the mean of the most units that any one part grounds, summed term by term."""
    missions, counts = scenario.missions, np.arange(200)
    failures = scenario.units * missions.operating_factor * missions.max_sorties_per_day / 24
    failures *= missions.failure_probability
    orders = [(stats.poisson(failures * one.share * one.mean_lead_hours), one) for one in scenario.parts]
    backorders = sum(law.sf(one.stock + counts).sum() for law, one in orders)
    at_most = np.prod([law.cdf(one.stock + counts * one.per_unit) for law, one in orders], axis=0)
    return backorders, (1 - at_most).sum()


@pytest.fixture(scope="module")
def bare_wing():
    return simulate(airbase(demand="fixed", stock=0))


def assert_palm(study, backorders, gathered):
    for outcome in study.outcomes.values():
        assert standard_errors(outcome.samples["backorders"], backorders) < 4
    assert standard_errors(study.outcomes["none"].samples["nors_units"], backorders) < 4
    assert standard_errors(study.outcomes["full"].samples["nors_units"], gathered) < 4


def test_the_wing_without_stock_matches_palm(bare_wing):
    assert palm(bare_wing.scenario) == pytest.approx((7.193, 2.107), abs=5e-4)
    assert_palm(bare_wing, 7.193, 2.107)


def test_the_wing_as_printed_matches_palm():
    scenario = airbase(demand="fixed")
    assert palm(scenario) == pytest.approx((0.0903, 0.0885), abs=5e-5)
    assert_palm(simulate(scenario), 0.0903, 0.0885)


def test_several_pieces_to_a_unit_match_palm():
    scenario = Scenario(
        units=60,
        horizon_hours=20000,
        warmup_hours=2000,
        parts=[part("tyre", 0.7, stock=2, per_unit=4), part("pump", 0.3, stock=1)],
        missions={
            "demand": "fixed",
            "max_sorties_per_day": 0.05,
            "mean_hours": 2,
            "failure_probability": 0.5,
        },
    )
    assert_palm(simulate(scenario), *palm(scenario))


def test_without_stock_staged_lies_between_full_and_none(bare_wing):
    none, staged, full = bare_wing.outcomes.values()
    assert staged.minus(full)["nors_units"].lower > 0
    assert staged.minus(none)["nors_units"].upper < 0


def test_common_random_numbers_tighten_a_difference():
    none, staged = simulate(airbase(policies=["none", "staged"], replications=50)).outcomes.values()
    for measure in ("availability", "nors_units"):
        apart = math.hypot(stats.sem(none.samples[measure]), stats.sem(staged.samples[measure]))
        assert stats.sem(staged.samples[measure] - none.samples[measure]) < apart / 4


@pytest.mark.parametrize("bays", [1, 3])
@pytest.mark.parametrize("station", ["shop", "fitting", "scheduled"])
def test_a_queue_matches_the_machine_repairman(station, bays):
    units, hours_up, hours_down = 10, 24 + 2, 6
    shop = {"name": "shop", "share": 1, "mean_repair_hours": hours_down, "bays": bays}
    layouts = {
        "shop": {"shops": [shop]},
        "fitting": {"shops": [shop | {"share": 0}], "parts": [part("a", 1, hours_down, 1, 99, shop="shop")]},
        "scheduled": {"scheduled": {"interval_hours": 1e-9, "mean_hours": hours_down, "bays": bays}},
    }
    missions = {"max_sorties_per_day": 1, "mean_hours": 2, "failure_probability": int(station != "scheduled")}
    scenario = Scenario(
        units=units,
        horizon_hours=10000,
        warmup_hours=500,
        policies=["none"],
        missions=missions,
        **layouts[station],
    )
    odds = np.cumprod(
        [1] + [(units - down) / hours_up * hours_down / min(down + 1, bays) for down in range(units)]
    )
    down = odds @ np.arange(units + 1) / odds.sum()
    samples = simulate(scenario).outcomes["none"].samples
    assert standard_errors(samples["availability"], 1 - down / units) < 4
    assert standard_errors(samples["scheduled_units" if station == "scheduled" else "repair_units"], down) < 4


def test_cancelled_missions_match_erlangs_loss_formula_and_truncation():
    missions = {"demand": "fixed", "max_sorties_per_day": 6, "mean_hours": 4, "max_hours": 5}
    scenario = Scenario(
        units=3,
        horizon_hours=5100,
        warmup_hours=100,
        missions=missions | {"failure_probability": 0},
        servicing={"inspection_hours": 0.5, "turnaround_hours": 1},
    )
    calls = 3 * 6 / 24
    load = calls * (stats.truncexpon(5 / 4, scale=4).mean() + 1.5)
    lost = stats.poisson.pmf(3, load) / stats.poisson.cdf(3, load)
    samples = simulate(scenario).outcomes["none"].samples
    assert standard_errors(samples["cancelled_missions"], 5000 * calls * lost) < 4
    assert standard_errors(samples["sorties"], 5000 * calls * (1 - lost)) < 4


def test_the_wait_for_a_part_is_its_lead_time_when_none_is_stocked():
    scenario = busy_base(parts=[part("a", 0.3, lead=120)], policies=["none"])
    assert standard_errors(simulate(scenario).outcomes["none"].samples["parts_wait_hours"], 120) < 4


def test_intervals_hold_the_exact_value_95_times_in_100():
    missions = {"demand": "fixed", "max_sorties_per_day": 0.05, "mean_hours": 1, "failure_probability": 1}
    design = {
        "units": 48,
        "horizon_hours": 1500,
        "warmup_hours": 300,
        "replications": 5,
        "policies": ["none"],
    }
    held = 0
    for seed in range(300):
        scenario = Scenario(**design, seed=seed, missions=missions, parts=[part("a", 1, lead=30)])
        found = simulate(scenario, threads=1).outcomes["none"].measures["backorders"]
        held += found.lower <= 48 * 0.05 / 24 * 30 <= found.upper
    assert 275 <= held <= 294


def assert_agrees_with_simpy(scenario, policy, replications):
    models = [Airbase(scenario, policy, seed) for seed in range(replications)]
    plain = [model.run() for model in models]
    ours = simulate(scenario.model_copy(update={"policies": (policy,)})).outcomes[policy].samples
    for measure in plain[0]:
        theirs = np.array([one[measure] for one in plain], dtype=float)
        error = ours[measure].std() * math.sqrt(1 / theirs.size + 1 / ours[measure].size)
        assert abs(theirs.mean() - ours[measure].mean()) <= 4 * error, measure
    return sum((model.stages for model in models), Counter())


@pytest.mark.parametrize("policy", ["none", "staged"])
@pytest.mark.parametrize("demand", ["per_ready_unit", "fixed"])
@pytest.mark.long
def test_simpy_agrees_on_a_base_with_queues(demand, policy):
    stages = assert_agrees_with_simpy(busy_base(demand), policy, 30)
    assert policy == "none" or min(stages[1], stages[2], stages[3]) > 500


@pytest.mark.parametrize("policy", ["none", "staged"])
def test_simpy_agrees_on_the_wing_without_stock(policy):
    assert_agrees_with_simpy(airbase(stock=0), policy, 8)


def test_repairs_and_stockouts_that_ground_nothing_are_as_palm_says():
    loop = {"repair_share": 0.7, "mean_repair_hours": 50.0, "mean_lead_hours": 400.0, "grounding_share": 0.4}
    part = {"name": "radio", "share": 1.0, "mean_replace_hours": 0.0, "stock": 2} | loop
    missions = {"demand": "fixed", "max_sorties_per_day": 0.01, "mean_hours": 0.0, "failure_probability": 1.0}
    scenario = Scenario(
        units=48, horizon_hours=4e5, warmup_hours=4e3, replications=12, parts=[part], missions=missions
    )
    due = 0.02 * (0.7 * 50 + 0.3 * 400)
    for outcome in simulate(scenario).outcomes.values():
        assert outcome.measures["backorders"].mean == pytest.approx(
            0.4 * (due - 2 + np.exp(-due) * (2 + due)), rel=0.03
        )
