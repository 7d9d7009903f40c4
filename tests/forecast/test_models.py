import numpy as np
import pytest
from scipy import stats

from models.distributions import Weibull
from models.forecast import total_range
from models.forecast.ageing import Renewals, expected_between, oldest_first, stretches
from models.forecast.backtest import CANDIDATES, Family, UnitForecasts, origins_of, run_backtest
from models.forecast.refit import AtRisk, Evidence, process_forecast
from models.forecast.renewal import Renewing
from models.forecast.smoothing import Months, levels
from models.forecast.totals import count_range
from models.reliability import Process, fit_power_law, histories


def months_of(counts):
    counts = np.array(counts, dtype=float)
    return Months(counts, counts, np.ones(counts.shape))


def backtest_of(counts, process):
    series, origins = len(counts), len(origins_of(counts.shape[1]))
    given = np.full((series, origins), float(process))
    units = UnitForecasts(given, given, np.ones(given.shape, dtype=bool), np.zeros(series, dtype=bool))
    return run_backtest(months_of(counts), Family(np.arange(series), np.zeros(series, dtype=int)), units)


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


def test_a_season_is_not_taken_for_a_change_of_level():
    year = np.array([300, 250, 200] + [50] * 9)
    counts = np.random.default_rng(1).poisson(np.tile(year, 7)[3:-9], (20, 72))  # ends with the peak
    assert levels(months_of(counts), np.zeros(20, dtype=int)).recent.mean() == pytest.approx(1200, rel=0.04)


def test_a_steady_growth_is_carried_on():
    mean = 40 * 1.25 ** (np.arange(96) / 12)
    counts = np.random.default_rng(1).poisson(mean[:84], (1, 84))
    assert levels(months_of(counts), np.zeros(1, dtype=int)).recent[0] == pytest.approx(
        mean[84:].sum(), rel=0.08
    )


def test_the_backtest_trusts_a_candidate_as_far_as_it_earns():
    counts = np.random.default_rng(1).poisson(10, (30, 96))
    right, wrong = (
        backtest_of(counts, process).weights[:, -1, CANDIDATES.index("process")] for process in (120, 200)
    )
    assert right.mean() > 0.5
    assert wrong.max() < 0.02


def test_a_jump_after_years_of_calm_is_followed():
    counts = np.random.default_rng(1).poisson([20] * 84 + [40] * 12, (10, 96))
    assert backtest_of(counts, 240).expected[:, -1].mean() == pytest.approx(480, rel=0.1)


def test_later_months_change_no_earlier_forecast():
    counts = np.random.default_rng(1).poisson(5, (6, 96))
    changed = counts.copy()
    changed[:, 60:] *= 3
    one, other = backtest_of(counts, 60), backtest_of(changed, 60)
    known = origins_of(96) <= 60
    for name in ("expected", "weights", "noise", "drift"):
        assert np.array_equal(getattr(one, name)[:, known], getattr(other, name)[:, known])
        assert not np.array_equal(getattr(one, name), getattr(other, name))


def test_the_quick_refit_agrees_with_the_full_one():
    random = np.random.default_rng(1)
    start, end = random.uniform(0, 300, 50), random.uniform(500, 900, 50)
    unit = np.repeat(np.arange(50), np.round((end**2 - start**2) / 200**2).astype(int))
    ages = np.sqrt(random.uniform(start[unit] ** 2, end[unit] ** 2))
    seen = Evidence(np.array([0]), np.array([len(ages) * 1.0]), np.log(ages).sum(keepdims=True))
    quick = process_forecast(
        AtRisk(np.zeros(50, dtype=int), start, end, np.full(50, 100.0)), seen, np.zeros(1), np.zeros(1)
    )
    full = fit_power_law(histories(ages, end, units=unit, starts=start)).process
    assert quick[0] == pytest.approx(full.expected(end, end + 100).sum(), rel=0.01)


def test_a_replaced_unit_starts_again_and_an_added_one_is_new():
    renewals = Renewals(np.array([0]), np.array([1.5]))
    years = stretches(np.array([30.0, 0]), np.array([10.0, 10]), 3, renewals, planned_units=[2, 2, 3])
    squares = years.by_year(years.end**2 - years.start**2)
    assert squares.tolist() == [
        (40**2 - 30**2) + 10**2,
        (45**2 - 40**2) + 5**2 + (20**2 - 10**2),
        (15**2 - 5**2) + (30**2 - 20**2) + 10**2,
    ]


def test_plans_for_fewer_units_and_more_usage_scale_the_years():
    years = stretches(np.zeros(4), np.full(4, 10.0), 3, planned_units=[4, 1], planned_usage=[1, 3])
    assert years.by_year(years.end - years.start).tolist() == [40, 30, 30]


def test_turnover_takes_the_oldest_first():
    renewals = oldest_first(np.array([1.0, 9, 5, 3]), 0.25, 5)
    assert (renewals.unit.tolist(), renewals.years.tolist()) == ([1, 2, 3, 0, 1], [0.5, 1.5, 2.5, 3.5, 4.5])


def test_a_log_linear_rate_does_not_explode_past_the_ages_watched():
    process = Process("log_linear", intercept=0, slope=0.2)
    start = np.array([4, 9.9999, 10, 50, 1000])
    rates = expected_between(process, start, start + 1e-4, oldest=10) / 1e-4
    assert rates == pytest.approx(
        [np.exp(0.8), np.exp(2), np.exp(2), np.exp(2) * 5**2, np.exp(2) * 100], rel=1e-3
    )


def test_renewals_from_present_ages_agree_with_a_simulation():
    random, life, ages = np.random.default_rng(1), Weibull(3, 10), np.array([0.0, 4, 13])
    first = 10 * ((ages / 10) ** 3 + random.exponential(size=(20_000, 3))) ** (1 / 3) - ages
    times = first[..., None] + np.cumsum(10 * random.weibull(3, (20_000, 3, 8)) * (np.arange(8) > 0), axis=2)
    drawn = np.histogram(times, np.arange(0, 31, 3))[0] / 20_000
    years = stretches(ages + 50, np.full(3, 3.0), 10)
    assert years.by_year(Renewing(life, np.arange(3), ages, ages + 50).expected(years)) == pytest.approx(
        drawn, abs=0.025
    )
