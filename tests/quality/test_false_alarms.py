"""The statistical checks, over many simulated fleets with nothing wrong."""

import numpy as np
import polars as pl
import pytest

from models.quality import silent_months
from transforms.quality.costs import outlying_lines
from warehouse.tables.timeline import FLEETS, ORDERS

NO_PRICES = FLEETS.only("fleet", "acquisition_cost").frame()


@pytest.mark.parametrize("dispersion", [1.01, 3])
def test_chance_seldom_makes_a_gap(dispersion):
    random = np.random.default_rng(1)
    means = np.exp(random.uniform(np.log(0.2), np.log(30), 500))
    fleets = [random.negative_binomial(mean / (dispersion - 1), 1 / dispersion, 120) for mean in means]
    assert np.mean([any(silent_months(counts)) for counts in fleets]) <= 0.02


def test_a_lost_month_of_forty_records_is_nearly_always_found():
    fleets = np.random.default_rng(1).poisson(40, (200, 60))
    fleets[:, 30] = 0
    assert np.mean([[gap[:2] for gap in silent_months(counts)] == [(30, 31)] for counts in fleets]) >= 0.97


def test_a_few_rebuilds_vouch_for_each_other_and_a_lone_cost_does_not():
    costs = [*np.random.default_rng(1).lognormal(5, 0.5, 1000).round(2), 30_000, 31_000, 35_000, 40_000]
    components = ["brakes"] * 1000 + ["engine"] * 3 + ["mirror"]
    orders = ORDERS.conform(pl.DataFrame({"fleet": "a", "component": components, "total_cost": costs}))
    assert outlying_lines(orders, NO_PRICES)["total_cost"].to_list() == [40_000]
    price = pl.DataFrame({"fleet": "a", "acquisition_cost": 32_000.0})
    assert sorted(outlying_lines(orders, price)["total_cost"]) == [35_000, 40_000]


@pytest.mark.parametrize("sigma", [0.5, 1, 2])
def test_a_long_tail_is_seldom_out_of_line(sigma):
    random = np.random.default_rng(1)
    fleet = np.repeat(np.arange(500), random.choice([30, 100, 1000], 500))
    costs = random.lognormal(6, sigma, len(fleet)).round(2)
    orders = ORDERS.conform(pl.DataFrame({"fleet": fleet, "kind": "corrective", "total_cost": costs}))
    assert outlying_lines(orders, NO_PRICES)["fleet"].n_unique() <= 0.02 * 500
