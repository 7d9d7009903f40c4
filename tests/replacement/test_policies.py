"""Each policy against a plain simulation of it, and against closed forms."""

import math
import random

import numpy as np
import pytest
from scipy import stats

from models.distributions import Exponential, Gamma, Lognormal, Weibull
from models.replacement import Costs, best_policy, policy_cost_rate

COSTS = Costs(failure=10, planned=2, repair=1.5)
POLICIES = ("age", "block", "periodic_minimal_repair", "nth_failure", "first_failure_after")
LIVES = {
    "weibull": (Weibull(2.5, 4), stats.weibull_min(2.5, scale=4)),
    "gamma": (Gamma(4, 1), stats.gamma(4)),
    "lognormal": (Lognormal(1.2, 0.4), stats.lognorm(0.4, scale=math.exp(1.2))),
    "exponential": (Exponential(0.3), stats.expon(scale=1 / 0.3)),
}


def one_cycle(policy, at, failures):
    """The cost and length of a cycle. `failures` are its ages at failure, with no planned replacement."""
    if policy == "age":
        return (10, failures[0]) if failures[0] < at else (2, at)
    before = sum(age < at for age in failures)
    if policy == "block":
        return 2 + 10 * before, at
    if policy == "periodic_minimal_repair":
        return 2 + 1.5 * before, at
    repairs = at - 1 if policy == "nth_failure" else before
    return 10 + 1.5 * repairs, failures[repairs]


@pytest.mark.parametrize("name", LIVES)
@pytest.mark.parametrize("policy", POLICIES)
def test_cost_rates_agree_with_a_simulation(policy, name):
    (life, peer), draws = LIVES[name], np.random.default_rng(5).random((20_000, 12))
    if policy == "block":
        failures = peer.isf(draws[:, :9]).cumsum(axis=1)
    else:  # a minimal repair leaves the survival to go on falling from where it was
        failures = peer.isf(draws[:, :9].cumprod(axis=1))
    cycles = np.array([one_cycle(policy, 3, row) for row in failures.tolist()])
    assert policy_cost_rate(policy, life, COSTS, 3) == pytest.approx(
        cycles[:, 0].sum() / cycles[:, 1].sum(), rel=0.02
    )


def test_periodic_replacement_of_a_weibull_has_a_closed_form():
    best = best_policy("periodic_minimal_repair", Weibull(2.5, 4), COSTS)
    assert best.at == pytest.approx(4 * (2 / (1.5 * 1.5)) ** 0.4, rel=1e-5)


def test_the_nth_failure_of_a_weibull_has_a_closed_form():
    rates = {n: (10 + 1.5 * (n - 1)) * math.gamma(n) / (4 * math.gamma(n + 0.4)) for n in range(1, 30)}
    best = best_policy("nth_failure", Weibull(2.5, 4), COSTS)
    assert best.at == min(rates, key=rates.get) == 4
    assert best.cost_rate == pytest.approx(rates[4], rel=1e-6)


@pytest.mark.parametrize("policy", ["age", "block", "periodic_minimal_repair", "first_failure_after"])
def test_no_age_beats_the_best_and_the_range_is_within_one_percent(policy):
    life = Weibull(2.5, 4)
    best = best_policy(policy, life, COSTS)
    assert policy_cost_rate(policy, life, COSTS, np.linspace(0.05, 40, 4000)).min() >= best.cost_rate * (
        1 - 1e-5
    )
    assert policy_cost_rate(policy, life, COSTS, [best.low, best.high]) == pytest.approx(
        1.01 * best.cost_rate, rel=1e-4
    )


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("life", [Exponential(1), Weibull(1, 5), Weibull(0.7, 5), Gamma(0.5, 2)])
def test_without_wear_there_is_no_best_age(policy, life):
    assert best_policy(policy, life, COSTS).at is None


@pytest.mark.parametrize("policy", ["age", "block"])
def test_nothing_pays_when_a_plan_costs_as_much_as_a_failure(policy):
    best = best_policy(policy, Weibull(4, 1), Costs(5, 5))
    assert (best.at, best.cost_rate) == (None, 5 / Weibull(4, 1).mean)


@pytest.mark.parametrize("policy", POLICIES)
def test_answers_scale_with_the_units(policy):
    plain = best_policy(policy, Weibull(2.5, 4), COSTS)
    scaled = best_policy(policy, Weibull(2.5, 4 * 1.609344), Costs(0.01, 0.002, 0.0015))
    assert scaled.at == pytest.approx(plain.at * (1 if policy == "nth_failure" else 1.609344), rel=1e-9)
    assert scaled.cost_rate == pytest.approx(plain.cost_rate / 1609.344, rel=1e-9)


def test_odd_lives_and_costs_give_finite_answers():
    draw = random.Random(1).uniform
    for _ in range(25):
        shape, scale = 10 ** draw(-0.8, 1.8), 10 ** draw(-3, 7)
        costs = Costs(10 ** draw(0, 5), 10 ** draw(0, 2), 10 ** draw(-2, 3))
        for life in (Weibull(shape, scale), Gamma(shape, scale), Lognormal(math.log(scale), 1 / shape)):
            for policy in POLICIES:
                best = best_policy(policy, life, costs)
                assert 0 <= best.cost_rate < math.inf
                assert policy == "periodic_minimal_repair" or best.cost_rate <= costs.failure / life.mean


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="unknown policy"):
        best_policy("hope", Weibull(2, 1), COSTS)
    with pytest.raises(ValueError, match="cost of a repair"):
        best_policy("nth_failure", Weibull(2, 1), Costs(2, 1))
    with pytest.raises(ValueError, match="positive"):
        Costs(5, 0)
