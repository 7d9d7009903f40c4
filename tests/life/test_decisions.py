"""The end of a useful life and price restatement, on small worked cases."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from models.life.ram import ages_at_counts, median_age, wear_out_age
from transforms.prices import restate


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
