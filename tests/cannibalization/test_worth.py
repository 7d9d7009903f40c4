"""The worth of a policy in spares, checked by buying them and simulating again."""

import itertools

import numpy as np
import pytest
from scipy import stats

from models.cannibalization import Scenario, simulate, worth_in_spares
from models.cannibalization.pipeline import Pipeline, expected_backorders, gathered_backorders
from tests.cannibalization.scenarios import airbase, part


def depot(demand="per_ready_unit", prices=(900, 300, 500, 2000, 100, 700), stock=1, swap=1, **changes):
    parts = [
        part(f"p{number}", 0.05, lead=300 + 100 * number, stock=stock, unit_price=price, mean_swap_hours=swap)
        for number, price in enumerate(prices)
    ]
    design = {
        "units": 60,
        "horizon_hours": 30000,
        "warmup_hours": 4000,
        "replications": 60,
        "shops": [{"name": "shop", "share": 1 - 0.05 * len(parts), "mean_repair_hours": 40}],
        "parts": parts,
        "missions": {
            "demand": demand,
            "max_sorties_per_day": 0.1,
            "mean_hours": 2,
            "failure_probability": 0.5,
        },
    }
    return Scenario(**design | changes)


def availability_with(scenario, pieces):
    parts = [
        one.model_copy(update={"stock": one.stock + int(more)})
        for one, more in zip(scenario.parts, pieces, strict=True)
    ]
    stocked = scenario.model_copy(update={"parts": parts, "policies": ("none",)})
    return simulate(stocked).outcomes["none"].measures["availability"].mean


@pytest.mark.parametrize("demand", ["per_ready_unit", "fixed"])
@pytest.mark.parametrize("policy", ["staged", "full"])
def test_buying_the_spares_gives_the_same_availability(demand, policy):
    study = simulate(depot(demand))
    worth = worth_in_spares(study, policy)
    none, target = (study.outcomes[name].measures["availability"].mean for name in ("none", policy))
    prices = np.array([one.unit_price for one in study.scenario.parts])
    assert 0 <= worth.pieces @ prices - worth.money.mean <= prices.max()
    assert worth.money.lower < worth.money.mean < worth.money.upper
    assert worth.units_gained.mean == pytest.approx(60 * (target - none))
    assert availability_with(study.scenario, worth.pieces) - none == pytest.approx(target - none, rel=0.1)


def test_no_cheaper_stock_matches_it():
    """Under fixed demand `full` is exact, so every stock of three parts can be tried."""
    scenario = depot("fixed", prices=(900, 300, 500), replications=200)
    worth = worth_in_spares(simulate(scenario), "full").money
    pipeline, prices = Pipeline.of(scenario, 60 * 0.1 / 24), np.array([900, 300, 500])
    target = gathered_backorders(pipeline, np.ones(3))
    cheapest = min(
        prices @ more
        for more in itertools.product(range(8), repeat=3)
        if expected_backorders(pipeline.in_transit, pipeline.stock + more).sum() <= target
    )
    assert cheapest - 900 < worth.lower < cheapest


def test_the_closed_forms_match_plain_sums_and_the_wings_exact_value():
    counts = np.arange(3000)
    for mean, stock in ((0.3, 0), (2.0, 3), (900.0, 950), (1.0, 12)):
        plain = stats.poisson.pmf(counts, mean) @ np.maximum(counts - stock, 0)
        assert expected_backorders(np.array([mean]), np.array([stock])) == pytest.approx(plain, rel=1e-6)
    wing = Pipeline.of(airbase(stock=0), 0.73125)
    assert gathered_backorders(wing, np.ones(40)) == pytest.approx(2.107, abs=5e-4)
    one_large = Pipeline(np.ones(1), np.array([5000.0]), np.array([100.0]))
    assert gathered_backorders(one_large, np.ones(1)) == pytest.approx(4900, rel=1e-3)


@pytest.mark.parametrize(
    ("scenario", "money", "reason"),
    [
        (depot(prices=(900, None, None)), None, "no price"),
        (depot(stock=40), 0, "No part was ever taken"),
        (depot(swap=2000), 0, "cost more availability"),
    ],
)
def test_a_worth_that_cannot_be_found_or_is_nothing_says_why(scenario, money, reason):
    worth = worth_in_spares(simulate(scenario), "staged")
    assert (worth.money and worth.money.mean) == money
    assert reason in worth.reason
