"""Fill and stock against closed forms and a plain simulation, and the optimiser against brute force."""

import itertools

import numpy as np
import pytest
from scipy import stats

from benchmarks.store_replay import replay_part
from models.spares.distribution import Sizes
from models.spares.frontier import Frontier
from models.spares.history import Issues, history_of
from models.spares.peers import price_bands
from models.spares.policy import Terms, options_of, yearly_cost
from models.spares.promise import Correction
from models.spares.rates import Learner, Rates
from models.spares.replay import Lines, Replay


def terms(parts=1, **given):
    usual = {"lead_months": 2, "price": 10, "pack": 1, "min_order": 0, "order_cost": 0, "holding_rate": 0.25}
    usual |= {"least": 0, "low": np.nan, "high": np.nan, "safety_factor": np.nan}
    return Terms(**{name: np.broadcast_to(v, parts).astype(float) for name, v in (usual | given).items()})


def poisson(lines, sizes=(1,), chances=(1,), doubt=0.0):
    """One part with so many lines a month."""
    size, chance = np.array(sizes, dtype=float), np.array(chances, dtype=float)
    figures = (lines * size @ chance, size**2 @ chance / (size @ chance), doubt, 0)
    return Rates(
        *(np.array([v], dtype=float) for v in figures), Sizes(np.zeros(len(size), int), size, chance)
    )


@pytest.mark.parametrize(("lines", "order_cost"), [(0.1, 0), (1.5, 0), (1.5, 5), (12, 2)])
def test_poisson_demand_has_the_textbook_fill_and_stock(lines, order_cost):
    options, lead = options_of(poisson(lines), terms(order_cost=order_cost)), stats.poisson(2 * lines)
    assert (options.high > options.low).any() == (order_cost > 0)
    for low, high, fill, stock, orders in zip(
        options.low, options.high, options.fill, options.stock, options.orders, strict=True
    ):
        positions = np.arange(low, high + 1)  # each is as likely
        assert fill == pytest.approx(lead.cdf(positions - 1).mean(), abs=1e-6)
        assert stock == pytest.approx(np.mean([lead.cdf(np.arange(y)).sum() for y in positions]), abs=1e-5)
        assert orders == pytest.approx(1 / len(positions))
    assert options.fill.max() > 0.999


def test_geometric_sizes_give_the_polya_aeppli_fill():
    sizes = np.arange(1, 31)
    options = options_of(poisson(0.5, sizes, stats.geom.pmf(sizes, 0.5)), terms())
    others = np.arange(40)  # with n other lines in the lead time, the pieces are negative binomial
    for high, fill in zip(options.high, options.fill, strict=True):
        enough = stats.nbinom.cdf(high - others - 1, others + 1, 0.5)
        assert fill == pytest.approx(stats.poisson.pmf(others, 1) @ enough, abs=1e-4)


def test_a_line_is_news_of_a_high_rate():
    options = options_of(poisson(0.25, doubt=0.5), terms())
    assert options.fill == pytest.approx(stats.nbinom.cdf(options.high - 1, 3, 0.8), abs=1e-6)


@pytest.mark.parametrize(
    ("sizes", "low", "high"), [((1, 2, 6), 6, 15), ((24, 24, 24), 48, 48), ((40, 90, 300), 500, 900)]
)
def test_compound_demand_agrees_with_a_long_simulation(sizes, low, high):
    random, chances, count = np.random.default_rng(1), (0.5, 0.3, 0.2), 60_000
    lines = zip(random.uniform(0, count, count), random.choice(sizes, count, p=chances), strict=True)
    filled, stock, orders = replay_part(lines, low, high, 2, end=count)
    options = options_of(poisson(1, sizes, chances), terms(low=low, high=high))
    assert options.fill == pytest.approx([filled / count], abs=0.015)
    assert (options.stock[0], options.orders[0]) == pytest.approx((stock, orders / count), rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_the_replay_agrees_with_one_that_goes_event_by_event(seed):
    random, parts = np.random.default_rng(seed), 30
    part = random.integers(0, parts - 2, 300)
    lines = Lines(part, random.uniform(0, 12, 300), random.integers(1, 6, 300) * 1.0, np.full(parts, 12.0))
    low, lead, pack, least = random.integers((0, 0, 1, 0), (9, 15, 5, 7), (parts, 4)).T
    high = low + random.integers(0, 6, parts)
    found = Replay(lines, terms(parts, lead_months=lead, pack=pack, min_order=least)).run(
        low * 1.0, high * 1.0
    )
    for n in range(parts):
        own = zip(lines.time[part == n], lines.quantity[part == n], strict=True)
        plain = replay_part(own, low[n], high[n], lead[n], 12, pack[n], least[n])
        assert (found.is_filled[part == n].sum(), found.stock[n], found.orders[n]) == pytest.approx(plain)


@pytest.mark.parametrize("seed", range(8))
def test_the_optimiser_agrees_with_brute_force(seed):
    random, parts = np.random.default_rng(seed), 4
    rate = random.uniform(0.05, 0.8, parts)
    rates = Rates(rate, np.ones(parts), random.uniform(0, 0.3, parts), np.zeros(parts), Sizes.single(parts))
    own = terms(
        parts, price=random.lognormal(4, 1, parts), lead_months=random.uniform(0.3, 3, parts), order_cost=5
    )
    options = options_of(rates, own)
    cost, filled = yearly_cost(options, 12 * rate, own), rate[options.part] * options.fill / rate.sum()
    frontier = Frontier.of(options.part, cost, filled)
    every = np.array(list(itertools.product(*(np.flatnonzero(options.part == n) for n in range(parts)))))
    costs, fills = cost[every].sum(axis=1), filled[every].sum(axis=1)
    for spent, fill in zip(frontier.running(cost), frontier.running(filled), strict=True):
        assert costs[fills >= fill - 1e-12].min() == pytest.approx(spent)
    for target in (0.7, 0.85, 0.9, 0.95, 0.99):
        choice = frontier.filling(target)
        assert filled[choice].sum() >= target - 1e-6
        assert cost[choice].sum() == pytest.approx(costs[fills >= target].min(), rel=0.002)
    assert cost[frontier.within(cost, costs.mean())].sum() <= costs.mean()


def test_a_promise_that_fell_short_is_raised_by_as_much():
    correction = Correction(np.array([0.8, 0.9, 0.97]), np.array([0.7, 0.8, 0.9]))
    assert (correction.aim(0.8), correction.aim(0.9)) == pytest.approx((0.9, 0.97))
    assert Correction.none().aim(0.95) == pytest.approx(0.95)


def monthly(pieces, prices=None):
    part, month = np.nonzero(pieces)
    bands = 0 if prices is None else price_bands(prices)
    watched, is_listed = np.ones(pieces.shape[1]), np.ones(len(pieces), bool)
    return Issues(part, month, pieces[part, month] * 1.0, watched, 1, is_listed, bands)


@pytest.mark.parametrize("peers", [0, 0.03])
def test_a_parts_own_evidence_wins_over_a_thousand_idle_peers(peers):
    pieces = np.random.default_rng(0).poisson(peers, (1001, 36))
    pieces[0] = 4
    assert 12 * Learner(monthly(pieces)).rates(36).rate[0] == pytest.approx(48, rel=0.03)


def test_a_dear_part_is_judged_by_dear_parts():
    random, prices = np.random.default_rng(0), np.repeat([2.0, 5000.0], 400) * np.linspace(1, 1.1, 800)
    pieces = (
        random.poisson(np.where(prices < 9, 0.1, 0.01)[:, None], (800, 36))
        * np.where(prices < 9, 20, 1)[:, None]
    )
    yearly = 12 * Learner(monthly(pieces, prices)).rates(36).rate
    assert np.median(yearly[prices > 9]) == pytest.approx(0.12, rel=0.4)


def test_a_season_is_found_where_it_repeats_and_not_in_noise_or_growth():
    random, months = np.random.default_rng(0), np.arange(48)
    mean = np.full((400, 48), 6.0)
    mean[0], mean[1] = np.where(months % 12 < 3, 30, 3), np.linspace(2, 40, 48)
    season = history_of(monthly(random.poisson(mean))).season
    assert season[0, :3].mean() == pytest.approx(30 / 9.75, rel=0.1)
    assert (season[1:] == 1).all()


def test_slow_parts_show_together_a_season_that_none_shows_alone():
    mean = np.tile(np.where(np.arange(36) % 12 < 6, 0.15, 0.05), (500, 1))
    season = history_of(monthly(np.random.default_rng(0).poisson(mean))).season
    assert np.median(season[:, :6].mean(axis=1)) == pytest.approx(1.5, rel=0.1)


@pytest.mark.parametrize(("pack", "min_order", "order_cost"), [(12, 0, 0), (5, 0, 9), (4, 10, 0)])
def test_packs_and_minimum_orders_count_as_they_are_bought(pack, min_order, order_cost):
    options, count = (
        options_of(poisson(2), terms(pack=pack, min_order=min_order, order_cost=order_cost)),
        30_000,
    )
    (at,), times = np.flatnonzero(options.low == 6), np.random.default_rng(1).uniform(0, count / 2, count)
    found = replay_part(((time, 1) for time in times), 6, options.high[at], 2, count / 2, pack, min_order)
    expected = (options.fill[at] * count, options.stock[at], options.orders[at] * count)
    assert found == pytest.approx(expected, rel=0.02)
