"""The secondary limit, the plan, the end of a useful life and price restatement, on small worked cases."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from models.life.limits import secondary_raise
from models.life.plan import plan_replacements
from models.life.ram import ages_at_counts, median_age, wear_out_age
from transforms.prices import restate


def test_the_secondary_limit_is_raised_just_enough():
    """Each of 100 units has Poisson(2) repairs of 0 to 1,000; ten retire when 2·P(dearer) = −ln 0.9."""
    limits, repairs, costs = np.full((100, 1), 200.0), np.full((100, 1), 2.0), np.linspace(0, 1000, 100_001)
    assert 200 + secondary_raise(limits, repairs, costs, 10) == pytest.approx(
        1000 + 500 * np.log(0.9), abs=0.02
    )
    assert secondary_raise(limits, repairs, costs, 90) == 0
    assert secondary_raise(limits, repairs, costs, 0) == pytest.approx(800)


def plan(most=None):
    """A life of 100 at 40 a year. Unit 1 is the dearest to keep for its age."""
    factor = np.array([1, 3, 1])
    made = plan_replacements(
        np.array([130.0, 90, 10]),
        np.full(3, 40.0),
        100,
        3,
        lambda unit, age, generation: factor[unit] * age,
        most,
    )
    names = ("year", "rank", "unit", "generation", "time", "age", "years_deferred")
    return np.column_stack([getattr(made, name) for name in names]).tolist()


def test_the_plan_replaces_the_replacements():
    assert plan() == [
        [1, 1, 1, 1, 0.25, 100, 0],
        [1, 2, 0, 1, 0, 130, 0],
        [3, 1, 1, 2, 2.75, 100, 0],
        [3, 2, 2, 1, 2.25, 100, 0],
        [3, 3, 0, 2, 2.5, 100, 0],
    ]


def test_a_limit_defers_the_cheapest_to_keep():
    assert plan(most=1) == [[1, 1, 1, 1, 0.25, 100, 0], [2, 1, 0, 1, 1, 170, 1], [3, 1, 1, 2, 2.75, 100, 0]]
    assert plan(most=0) == []


@pytest.mark.parametrize(
    ("burden", "age"),
    [
        ([1, 2, 3, 4, 6, 7, 8, 9], 3.5),
        ([9, 7, 1, 2, 4, 6, 7, 8], 4.5),  # early failures
        ([1, 1, 1, 9, 1, 1, 1, 1], None),
        ([1, 1, 1, 1, 1, 1, 1, 9], None),
        ([6, 7, 6, 7, 8, 7, 8, 9], None),  # never within the threshold
        ([7, 4.9, 7, 6, 7, 6, 6, 6], None),  # within it once, by luck
    ],
)
def test_only_wear_ends_a_useful_life(burden, age):
    assert wear_out_age(np.arange(8.0), np.array(burden, float), np.ones(8), 5) == age


def test_replacement_ages_allow_for_young_units():
    """Two of five windows end young. Survival falls to 4/5 at 10, 8/15 at 30 and 4/15 at 40."""
    events, start = np.array([10.0, 30, 40]), np.zeros(5)
    assert median_age(events, start, np.array([10.0, 20, 30, 40, 50])) == 40
    assert np.isnan(median_age(events[:1], start, np.array([10.0, 20, 30, 40, 50])))
    reached = ages_at_counts(events, start[:3], np.array([20.0, 50, 50]), 2)  # 1/3, 5/6, 4/3
    assert reached.tolist() == pytest.approx([40, np.nan], nan_ok=True)


def test_costs_are_restated_by_each_fleets_own_prices():
    prices = {
        "none": SimpleNamespace(inflation=0, price_index={}),
        "rate": SimpleNamespace(inflation=0.1, price_index={}),
        "index": SimpleNamespace(inflation=0.1, price_index={"2024": 150, "2020": 100, "2022-03": 120}),
    }
    days = [date(2020, 7, 2)] * 3 + [date(2022, 3, 15), date(2016, 7, 2), None]
    frame = pl.DataFrame({"fleet": ["none", "rate", *["index"] * 4], "date": days, "cost": 100})
    restated = restate(frame, ["cost"], prices.get, date(2024, 7, 2))
    assert restated["cost"].to_list() == pytest.approx([100, 146.41, 150, 125, 150 * 1.4641, 100])
