"""Jeong's example, recomputed, and plain simulations of the system."""

import numpy as np
import pytest
from scipy import integrate, stats

from models.distributions import Exponential, Gamma, Lognormal, Weibull
from models.replacement import Costs, Part, System, best_system_policy, renewal_function, system_cost_rate

# c₁, T*, C(T*), gain %, E, SD. The paper rounds T* up, and its row for c₁ = 20 is wrong.
TABLE = [
    (5, 1.3052, 2.5848, 8.34, 6.6233, 3.2409),
    (6, 1.0722, 2.9071, 12.44, 5.6910, 2.7894),
    (7, 0.9234, 3.2005, 16.22, 5.0335, 2.5119),
    (8, 0.8190, 3.4717, 19.64, 4.5429, 2.3218),
    (9, 0.7410, 3.7249, 22.72, 4.1611, 2.1817),
    (10, 0.6801, 3.9633, 25.50, 3.8543, 2.0728),
    (20, 0.4120, 5.8636, 43.18, 2.4147, 1.5764),
    (30, 0.3173, 7.3061, 52.31, 1.8768, 1.3794),
    (40, 0.2661, 8.5169, 58.09, 1.5801, 1.2623),
    (50, 0.2331, 9.5812, 62.16, 1.3870, 1.1811),
    (100, 0.1569, 13.7445, 72.69, 0.9377, 0.9692),
]
LIVES = [Exponential(0.5), Weibull(2.5, 2), Weibull(0.6, 1), Gamma(3, 0.5), Lognormal(0.3, 0.7)]


def paper(failure_cost):
    parts = Part(Gamma(2, 1)), Part(Exponential(4), 0.05), Part(Exponential(6), 0.02)
    return System(Costs(failure_cost, 1), *((part,) for part in parts))


def nothing_exponential(age=1.0, money=1.0):
    major, minor = Part(Weibull(1.5, 6 * age), 0.8 * money), Part(Gamma(2, age), 0.3 * money)
    return System(Costs(20 * money, 4 * money), (Part(Weibull(2.5, 10 * age)),), (major,), (minor,))


def swaps_by(life, ages, random):
    counts, clock = np.zeros(ages.size), life.quantile(random.random(ages.size))
    while (running := clock <= ages).any():
        counts += running
        clock[running] += life.quantile(random.random(running.sum()))
    return counts


@pytest.mark.parametrize(("failure_cost", "age", "rate", "gain", "mean", "sd"), TABLE)
def test_the_papers_table(failure_cost, age, rate, gain, mean, sd):
    best = best_system_policy(paper(failure_cost))
    found = best.age, best.cost_rate, best.minor[0].mean, best.minor[0].sd
    assert found == pytest.approx((age, rate, mean, sd), abs=1e-4)
    assert 100 * best.saving == pytest.approx(gain, abs=0.006)


def test_with_nothing_exponential():
    best = best_system_policy(nothing_exponential())
    assert (best.age, best.minor[0].mean, best.minor[0].sd) == pytest.approx(
        (4.7482, 2.0238, 1.1376), abs=6e-5
    )
    assert (best.cost_rate, best.run_to_failure_cost_rate) == pytest.approx((1.63664, 2.56903), abs=6e-6)


@pytest.mark.parametrize(("protection", "stock"), [(0.875, 10), (0.89, 11), (0.95, 12), (0.9987, 17)])
def test_the_stock_is_a_quantile_of_the_count(protection, stock):
    assert best_system_policy(paper(5), protection).minor[0].stock == stock


def test_the_range_ends_where_cost_is_one_percent_above_the_best():
    best = best_system_policy(paper(5))
    assert best.low < best.age < best.high
    assert system_cost_rate(paper(5), [best.low, best.high]) == pytest.approx(1.01 * best.cost_rate, rel=1e-5)


def test_a_gamma_life_pays_only_above_the_papers_threshold():
    """h(∞) = 1 must exceed c₁ / ((c₁ − 1)·2), so c₁ must exceed 2."""
    never = best_system_policy(paper(1.99))
    assert (never.age, never.saving) == (None, 0)
    assert never.cost_rate == pytest.approx(1.99 / 2 + 0.32, rel=1e-5)
    assert best_system_policy(paper(2.4)).age > 4


@pytest.mark.parametrize(
    "life", [Exponential(2), Weibull(1, 3), Weibull(0.5, 3), Gamma(0.7, 1), Lognormal(0, 2)]
)
def test_a_life_without_wear_runs_to_failure(life):
    best = best_system_policy(System(Costs(10, 1), (Part(life),)))
    assert best.age is None
    assert best.cost_rate == pytest.approx(10 / life.mean, rel=1e-4)


def test_a_wearing_major_part_pays_for_renewing_a_system_that_does_not_wear():
    system = System(Costs(1, 1), (Part(Exponential(1e-6)),), (Part(Weibull(2, 1), 0.25),))
    assert best_system_policy(system).age == pytest.approx(2, rel=1e-3)  # √(1 / 0.25)


@pytest.mark.parametrize(("age", "money"), [(1.609344, 1), (1, 1e-3), (1e6, 1e4)])
def test_answers_scale_with_the_units(age, money):
    plain, scaled = (
        best_system_policy(nothing_exponential()),
        best_system_policy(nothing_exponential(age, money)),
    )
    assert (scaled.age, scaled.high) == pytest.approx((plain.age * age, plain.high * age), rel=1e-9)
    assert scaled.cost_rate == pytest.approx(plain.cost_rate * money / age, rel=1e-9)
    assert scaled.minor[0].stock == plain.minor[0].stock


@pytest.mark.parametrize("shift", range(len(LIVES)))
def test_each_distribution_in_each_class_agrees_with_a_simulation(shift):
    critical, major, minor = (LIVES[(shift + step) % len(LIVES)] for step in range(3))
    system = System(Costs(12, 2), (Part(critical, copies=2),), (Part(major, 0.5),), (Part(minor, 0.3, 3),))
    best, random, cycles = best_system_policy(system), np.random.default_rng(shift), 200_000
    failure = critical.quantile(random.random((2, cycles))).min(axis=0)
    length = np.minimum(failure, best.age or np.inf)
    swaps = sum(swaps_by(minor, length, random) for _ in range(3))
    cost = (
        np.where(failure > length, 2, 12)
        + 0.5 * random.poisson(major.cumulative_hazard(length))
        + 0.3 * swaps
    )
    assert best.cost_rate == pytest.approx(cost.sum() / length.sum(), rel=0.015)
    assert (best.minor[0].mean, best.minor[0].sd) == pytest.approx((swaps.mean(), swaps.std()), rel=0.02)
    assert np.mean(swaps <= best.minor[0].stock) > 0.948 > np.mean(swaps < best.minor[0].stock) - 0.004


def test_a_minor_part_that_is_swapped_hundreds_of_times():
    minor, random = Weibull(2, 0.02), np.random.default_rng(1)
    best = best_system_policy(System(Costs(20, 4), (Part(Weibull(2.5, 10)),), (), (Part(minor, 0.001),)))
    swaps = swaps_by(minor, np.minimum(10 * random.weibull(2.5, 10_000), best.age), random)
    assert (best.minor[0].mean, best.minor[0].sd) == pytest.approx((swaps.mean(), swaps.std()), rel=0.03)
    assert best.minor[0].stock == pytest.approx(np.quantile(swaps, 0.95), abs=1)


def test_the_renewal_function_against_closed_forms():
    ages = np.array([0, 0.01, 0.3, 2, 50, 1e4])
    assert renewal_function(Gamma(2, 1), ages) == pytest.approx(ages / 2 + np.expm1(-2 * ages) / 4, rel=2e-4)
    series = stats.gamma.cdf(ages[:5, None], 0.5 * np.arange(1, 400)).sum(axis=1)
    assert renewal_function(Gamma(0.5, 1), ages[:5]) == pytest.approx(series, rel=2e-4)


def test_running_a_lognormal_to_failure_against_quadrature():
    system = System(Costs(9, 1), (Part(Lognormal(1, 0.8)),), (Part(Weibull(2, 3), 0.4),))
    life = stats.lognorm(0.8, scale=np.e)
    repairs = integrate.quad(lambda age: life.sf(age) * 2 * age / 9, 0, np.inf)[0]
    assert system_cost_rate(system, np.inf) == pytest.approx((9 + 0.4 * repairs) / life.mean(), rel=1e-5)
