import itertools

import numpy as np
import pytest
from scipy import stats

from models.spares.distribution import Demand, Sizes, pooled, tabulate
from models.spares.history import Issues
from models.spares.mix import marginal_analysis
from models.spares.rates import Learner, Rates


def in_packs(issues, size):
    """Poisson numbers of issues, each of one size."""
    issues, size = np.array(issues, dtype=float), np.array(size, dtype=float)
    return Demand(issues * size, issues * size**2, Sizes(np.arange(len(size)), size, np.ones(len(size))))


def issues_of(quantities, slots=1):
    """From a table of parts by months."""
    quantities = np.array(quantities, dtype=float)
    part, month = np.nonzero(quantities)
    listed = np.ones(len(quantities), dtype=bool)
    return Issues(part, month, quantities[part, month], np.ones(quantities.shape[1]), slots, listed)


def test_packs_are_stocked_whole():
    table = tabulate(in_packs([0.5, 2, 3], [50, 12, 1]))
    assert table.stock_for(0.95).tolist() == [100, 60, 6]
    assert table.protection(np.array([99.0, 60, -1])) == pytest.approx(
        [stats.poisson.cdf(1, 0.5), stats.poisson.cdf(5, 2), 0], abs=1e-5
    )


def test_mixed_sizes_agree_with_a_simulation():
    random = np.random.default_rng(1)
    sizes, chances = np.array([1.0, 4, 15]), np.array([0.6, 0.3, 0.1])
    drawn = random.multinomial(random.negative_binomial(4, 4 / 7, 200_000), chances) @ sizes
    mean = chances @ sizes
    variance = 3 * (chances @ sizes**2 - mean**2) + 3 * 7 / 4 * mean**2
    table = tabulate(
        Demand(np.array([3 * mean]), np.array([variance]), Sizes(np.zeros(3, int), sizes, chances))
    )
    for stock in (0.0, 5.0, 20.0, 40.0):
        assert table.protection(np.array([stock]))[0] == pytest.approx(np.mean(drawn <= stock), abs=0.004)
        served = np.minimum(drawn, stock).mean() / drawn.mean()
        assert table.fill_rate(np.array([stock]))[0] == pytest.approx(served, abs=0.004)


def test_a_huge_demand_is_tabled_in_lots():
    stock = tabulate(in_packs([1e6, 2], [1, 50_000])).stock_for(0.95)
    assert stock == pytest.approx([stats.poisson.ppf(0.95, 1e6), 250_000], rel=0.005)


def test_a_pool_is_the_sum_of_its_parts():
    demand = in_packs([-np.log(0.6)] * 3, [1] * 3)
    table = pooled(tabulate(demand), demand, np.arange(3))
    assert table.protection(np.array([3.0]))[0] == pytest.approx(0.930215, abs=1e-6)


def test_the_cut_off_rate_is_the_chi_square_bound():
    failures = np.array([0.0, 7.0])
    rates = Rates((failures + 0.5) / 100, np.ones(2), 1 / (failures + 0.5), np.zeros(2), Sizes.single(2))
    assert rates.at_upper_bound().rate == pytest.approx(stats.chi2.ppf(0.975, 2 * failures + 2) / 200)


@pytest.mark.parametrize("seed", range(12))
def test_every_point_of_the_curve_matches_brute_force(seed):
    random = np.random.default_rng(seed)
    sizes, prices = random.choice([1, 1, 2, 3], 3), random.integers(0 if seed % 4 == 0 else 1, 30, 3) * 1.0
    table = tabulate(in_packs(random.uniform(0.1, 2.5, 3), sizes))
    held = random.integers(0, 3, 3) * (seed % 2.0)
    tables = np.split(table.cdf, table.first[1:])
    stocks = np.array(
        list(itertools.product(*(range(int(low), len(cdf)) for low, cdf in zip(held, tables, strict=True))))
    )
    chances, costs = (
        np.prod([cdf[stocks[:, i]] for i, cdf in enumerate(tables)], axis=0),
        (stocks - held) @ prices,
    )
    curve = marginal_analysis(table, prices, held)
    assert curve.protection[-1] > 0.99999
    for point in np.flatnonzero(np.append(np.diff(curve.cost) > 0, True)):
        stock = curve.stock(point)
        assert (stock - held) @ prices == pytest.approx(curve.cost[point])
        assert table.protection(stock).prod() == pytest.approx(curve.protection[point])
        assert chances[costs <= curve.cost[point]].max() == pytest.approx(curve.protection[point], rel=1e-9)


def test_a_budget_is_never_overspent_and_its_change_is_used():
    table, prices = tabulate(in_packs([2, 2], [1, 1])), np.array([100.0, 1.0])
    curve = marginal_analysis(table, prices)
    stock = curve.spend(250)
    assert stock @ prices <= 250
    assert stock[0] == 2
    assert stock[1] > curve.stock(curve.within(250))[1]


def test_a_return_cancels_the_latest_issues_but_not_before_it_is_made():
    issues = issues_of([[5, 0, 3, -4, 2], [-6, 2, 0, 0, 0]])
    assert issues.net().by_month(issues.net().quantity).tolist() == [[4, 0, 0, 0, 2], [0, 2, 0, 0, 0]]
    assert issues.before(3).net().quantity.tolist() == [5, 3, 2]


def test_a_new_part_is_not_diluted_by_the_years_before_it():
    rates = Learner(issues_of([[0] * 48 + [10] * 12, [10] * 60])).rates(60)
    assert rates.rate == pytest.approx([10, 10], rel=0.05)


def test_steady_monthly_totals_need_little_safety_stock():
    monthly = np.random.default_rng(1).poisson(100, (30, 60))
    stock = tabulate(Learner(issues_of(monthly)).rates(60).over(12)).stock_for(0.95)
    assert 1240 < stock.mean() < 1400  # a Poisson of 1,200 needs 1,257


def test_drifting_demand_gets_a_short_memory():
    random = np.random.default_rng(2)
    drifting = random.poisson(3 * np.exp(np.cumsum(random.normal(0, 0.15, (300, 72)), axis=1)))
    fickle, steady = (Learner(issues_of(q)).memory(72) for q in (drifting, random.poisson(3, (300, 72))))
    assert fickle.half_life < 12 < steady.half_life
    assert fickle.drift > 4 * steady.drift


def test_a_known_step_is_not_taken_for_drift():
    issues = issues_of(np.random.default_rng(3).poisson([[11] * 91 + [44] * 5]))
    unexplained, named = (Learner(issues, stepped=step).memory(96) for step in (None, np.array([91.0])))
    assert np.sqrt(named.drift) < 0.15 < 0.3 < np.sqrt(unexplained.drift)
