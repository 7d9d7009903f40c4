"""The statistical checks, over many simulated fleets with nothing wrong."""

import numpy as np
import polars as pl
import pytest

from models.silences import silent_months
from transforms.quality.costs import outlying_lines
from warehouse.tables.timeline import ORDERS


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


@pytest.mark.parametrize("sigma", [0.5, 1, 2])
def test_a_long_tail_is_seldom_out_of_line(sigma):
    random = np.random.default_rng(1)
    fleet = np.repeat(np.arange(500), random.choice([30, 100, 1000], 500))
    costs = random.lognormal(6, sigma, len(fleet)).round(2)
    orders = ORDERS.conform(pl.DataFrame({"fleet": fleet, "kind": "corrective", "total_cost": costs}))
    prices = pl.DataFrame(schema={"fleet": pl.String, "acquisition_cost": pl.Float64})
    assert outlying_lines(orders, prices)["fleet"].n_unique() <= 0.02 * 500
