"""Min's example, and the extensions against plain numerical integration."""

import numpy as np
import pytest
from scipy import integrate, optimize

from models.life import (
    CostCurve,
    Ownership,
    average_cost_rate,
    economic_life,
    mission_reliability,
    repair_limit,
)

LINE, PRICE = CostCurve(0.10, 1.2e-5), Ownership(30_000)
CURVES = [LINE, CostCurve(0.2, -2e-6, 2e-10), CostCurve(0.1, 0.08, scale=30_000)]
FULL = Ownership(30_000, discount=1e-5, resale=24_000, depreciation=3e-5, salvage=1_000)


def test_the_papers_life_and_limits():
    best = economic_life(LINE, PRICE, 1e6)
    assert (best.life, best.cost_rate) == (
        pytest.approx(70_710.68, abs=0.005),
        pytest.approx(0.948528, abs=5e-7),
    )
    limits = repair_limit(LINE, PRICE, best.life, [0, 10_000, 30_000, 50_000, best.life, 90_000])
    assert limits == pytest.approx([30_000, 22_114.72, 9_944.16, 2_573.59, 0, 0], abs=0.005)


def test_mission_reliability_of_the_papers_cargo_truck():
    shape, ages = 0.699259, 1000 * np.array([0, 1, 5, 10, 15, 20, 30, 40, 50])
    chances = mission_reliability(shape, 0.0233336 ** (-1 / shape), ages, 75)
    assert chances.round(2).tolist() == [0.62, 0.86, 0.91, 0.93, 0.93, 0.94, 0.95, 0.95, 0.95]


def present(rate, start, end):
    return integrate.quad(lambda age: rate(age) * np.exp(-1e-5 * (age - start)), start, end)[0]


def resale(age):
    return 1_000 + 23_000 * np.exp(-3e-5 * age)


@pytest.mark.parametrize("curve", CURVES)
def test_discount_and_resale_against_a_plain_minimisation(curve):
    def level_cost(age):
        owned = 30_000 - resale(age) * np.exp(-1e-5 * age) + present(curve.rate, 0, age)
        return owned / present(lambda _: 1, 0, age)

    plain = optimize.minimize_scalar(level_cost, bounds=(1e4, 3e5))
    best = economic_life(curve, FULL, 1e6)
    assert (best.life, best.cost_rate) == pytest.approx((plain.x, plain.fun), rel=1e-6)
    assert average_cost_rate(curve, FULL, 20_000) == pytest.approx(level_cost(20_000))
    kept = present(lambda age: best.cost_rate - curve.rate(age), 20_000, best.life)
    kept += resale(best.life) * np.exp(-1e-5 * (best.life - 20_000))
    assert repair_limit(curve, FULL, best.life, 20_000) == pytest.approx(kept - resale(20_000))


@pytest.mark.parametrize("curve", [CostCurve(0.4, 0), CostCurve(0.4, -1e-7), CostCurve(0.1, 1e-6, -1e-11)])
def test_costs_that_do_not_keep_rising_give_no_life(curve):
    assert economic_life(curve, PRICE, 1e6) is None


def test_impossible_terms_are_refused():
    with pytest.raises(ValueError, match="price"):
        Ownership(1_000, salvage=1_000)
    with pytest.raises(ValueError, match="scale"):
        CostCurve(0, 1, scale=-1)
