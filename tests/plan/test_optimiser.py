"""The optimiser against every possible plan, and the tolls against the optimiser."""

from itertools import combinations, product

import numpy as np
import pytest

from benchmarks.plan_speed import lower_bound, problem_for, random_tables
from models.plan.limits import secondary_raise
from models.plan.optimiser import choose
from models.plan.problem import Limits, Problem
from models.plan.tolls import solve_by_tolls

YEAR, FISCAL_YEAR = np.array([0, 0, 1]), np.array([0, 1, 1])


def small_problem(seed):
    """Four places of three kinds in two fleets, over three periods, with any costs at all."""
    random = np.random.default_rng(seed)
    first = random.uniform(0, 10, (4, 4)) + np.array([0, 0, 0, 6])
    first[random.integers(4), 0] = np.inf
    again = tuple(random.uniform(0, 4, (3, 3 - period)) for period in range(3))
    most = np.repeat(random.choice([0, 1, 2, np.inf], (2, 1), p=[0.1, 0.4, 0.2, 0.3]), 2, axis=1)
    limits = Limits(np.array([3.0, 5.0]), most, random.choice([3, 5, 7, 8, 11, np.inf], 2), YEAR, FISCAL_YEAR)
    return Problem(first, np.array([0, 0, 1, 2]), again, np.array([0, 0, 1]), limits)


def plain_cost(problem, paths):
    """Infinite if a limit is passed."""
    limits, total = problem.limits, 0
    units, spent = np.zeros((2, 2)), np.zeros(2)
    for place, path in enumerate(paths):
        kind, stops = problem.kind[place], [*path, 3]
        total += problem.first[place, stops[0]]
        for here, there in zip(path, stops[1:], strict=True):
            total += problem.again[here][kind, there - here - 1]
            units[problem.fleet[kind], YEAR[here]] += 1
            spent[FISCAL_YEAR[here]] += limits.price[problem.fleet[kind]]
    return total if (units <= limits.most).all() and (spent <= limits.pot).all() else np.inf


@pytest.mark.parametrize("seed", range(8))
def test_the_optimiser_equals_brute_force(seed):
    problem = small_problem(seed)
    paths = [path for count in range(4) for path in combinations(range(3), count)]
    best = min(plain_cost(problem, each) for each in product(paths, repeat=4))
    exact, near = (
        plain_cost(problem, [np.flatnonzero(row) for row in solve(problem)])
        for solve in (choose, solve_by_tolls)
    )
    assert exact == pytest.approx(best) == problem.cost(choose(problem))
    assert best - 1e-9 <= near < np.inf


def test_the_tolls_come_near_a_bound_that_no_plan_can_beat():
    tables, yearly = random_tables(400, 2, np.random.default_rng(3))
    problem = problem_for(tables, 0.9 * yearly)
    bought = solve_by_tolls(problem)
    assert problem.allows(bought)
    assert 0 <= problem.cost(bought) - lower_bound(problem) < 0.005 * 15 * yearly


def test_the_secondary_limit_is_raised_just_enough():
    """Each of 100 units has Poisson(2) repairs of 0 to 1,000; ten retire when 2·P(dearer) = −ln 0.9."""
    limits, repairs, costs = np.full((100, 1), 200.0), np.full((100, 1), 2.0), np.linspace(0, 1000, 100_001)
    assert 200 + secondary_raise(limits, repairs, costs, 10) == pytest.approx(
        1000 + 500 * np.log(0.9), abs=0.02
    )
    assert secondary_raise(limits, repairs, costs, 90) == 0
    assert secondary_raise(limits, repairs, costs, 0) == pytest.approx(800)
