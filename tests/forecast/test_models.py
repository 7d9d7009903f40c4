import numpy as np
import pytest
from scipy import stats

from models.forecast import total_range
from models.forecast.ageing import Renewals, oldest_first, stretches
from models.forecast.totals import count_range


def test_a_range_of_counts_is_the_negative_binomials():
    mean, variance = np.array([0.7, 12, 5000, 12]), np.array([1.5, 40, 90_000, 12])
    known = stats.nbinom(mean[:3] ** 2 / (variance - mean)[:3], (mean / variance)[:3])
    lower, upper = count_range(mean, variance)
    assert (lower.tolist(), upper.tolist()) == ([*known.ppf(0.05), 7], [*known.ppf(0.95), 18])


def test_a_total_of_independent_gammas_is_exact_and_narrower_than_its_bounds():
    shapes = np.array([4.0, 9.0, 2.0])
    total = total_range(10 * shapes, 10 * np.sqrt(shapes), np.zeros(3))
    assert (total.lower, total.upper) == pytest.approx(stats.gamma(15, scale=10).interval(0.9))
    together = total_range([50, 50], [0, 0], [10, 10])
    assert together.upper == pytest.approx(2 * total_range([50], [0], [10]).upper)
    with pytest.raises(ValueError, match="finite"):
        total_range([np.nan], [1], [1])


def test_a_replaced_unit_starts_again_and_an_added_one_is_new():
    renewals = Renewals(np.array([0]), np.array([1.5]))
    years = stretches(np.array([30.0, 0]), np.array([10.0, 10]), 3, renewals, planned_units=[2, 2, 3])
    squares = years.by_period(years.end**2 - years.start**2)
    assert squares.tolist() == [
        (40**2 - 30**2) + 10**2,
        (45**2 - 40**2) + 5**2 + (20**2 - 10**2),
        (15**2 - 5**2) + (30**2 - 20**2) + 10**2,
    ]


def test_plans_for_fewer_units_and_more_usage_scale_the_years():
    years = stretches(np.zeros(4), np.full(4, 10.0), 3, planned_units=[4, 1], planned_usage=[1, 3])
    assert years.by_period(years.end - years.start).tolist() == [40, 30, 30]


def test_turnover_takes_the_oldest_first():
    renewals = oldest_first(np.array([1.0, 9, 5, 3]), 0.25, 5)
    assert (renewals.unit.tolist(), renewals.years.tolist()) == ([1, 2, 3, 0, 1], [0.5, 1.5, 2.5, 3.5, 4.5])
