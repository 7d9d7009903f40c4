"""A depot and its bases, against exact values, SimPy and brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks import simpy_depot
from benchmarks.depot_study import DESIGNS, by_formulas, network_of
from models.spares.availability import Curve, Goal, grounding_share
from transforms.spares.transfers import _matched

NO_GAP = np.zeros(1)
SHERBROOKE = network_of([0, *[23.2] * 5], {1: 1.0}, [1, *[0.2] * 5], [0.02531, *[0.01] * 5], [1, *[0.01] * 5])


def test_sherbrookes_five_bases_have_the_exact_backorders_and_the_best_split():
    exact = {
        0: (0, 3.5088),
        1: (1, 2.6043),
        2: (2, 1.9240),
        3: (3, 1.5072),
        6: (1, 0.6078),
        7: (2, 0.3615),
        8: (3, 0.2261),
    }
    found = SHERBROOKE.choices(NO_GAP)
    for pieces, (at_depot, backorders) in exact.items():
        assert (found.low[pieces], found.top[pieces]) == (pieces, at_depot)
        assert found.backorders[pieces] == pytest.approx(backorders, rel=0.015)
    assert SHERBROOKE.split(found.of(np.array([7])), NO_GAP).tolist() == [2, 1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    "name", ["batches of 1 to 4", "pairs, and demand at the depot", "all scrapped, in orders of 6"]
)
def test_unlike_bases_with_batches_and_scrapping_are_as_in_simpy(name):
    design, (levels, *_) = DESIGNS[name]
    plain = simpy_depot.backorders(**design, levels=levels, years=500, seed=2).sum()
    assert by_formulas(design, levels) == pytest.approx(plain, rel=0.05)


@pytest.mark.parametrize("mean", [0.02, 3, 400, 50_000])
def test_one_store_with_a_doubtful_rate_is_negative_binomial(mean):
    network = network_of([mean], {1: 1.0}, [0], [0], [1])
    network = replace(network, rates=replace(network.rates, doubt=np.array([0.04])))
    due, level = stats.nbinom(25, 25 / (25 + mean)), np.round(mean * 1.2 + 0.6, -2 * (mean > 1000))
    pieces = np.arange(level, 5 * mean + 50)
    found = network.outcome(np.array([level]), NO_GAP)
    assert (found.backorders[0], found.fill[0]) == pytest.approx(
        (due.sf(pieces).sum(), due.cdf(level - 1)), rel=0.01
    )


def test_each_total_has_the_split_that_brute_force_finds():
    network = network_of(**DESIGNS["batches of 1 to 4"][0])
    best = np.full(8, np.inf)
    for levels in itertools.product(range(8), repeat=4):
        if sum(levels) < 8:
            best[sum(levels)] = min(
                best[sum(levels)], network.outcome(np.array(levels, float), NO_GAP).backorders.sum()
            )
    assert network.choices(NO_GAP).backorders[:8] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_the_choice_of_a_few_parts_is_that_of_brute_force(seed):
    random, units, levels = np.random.default_rng(seed), 12, np.arange(9)
    due, price = random.uniform(0.2, 2.5, 4), random.lognormal(5, 1, 4)
    holes = np.array(
        [[stats.poisson.sf(np.arange(level, 60), mean).sum() for level in levels] for mean in due]
    )
    value = np.outer(price, levels).ravel()
    curve = Curve(np.repeat(np.arange(4), 9), value, value, holes.ravel(), np.ones(4), units)
    every = np.array(list(itertools.product(levels, repeat=4))) + 9 * np.arange(4)
    money, short, share = (
        value[every].sum(axis=1),
        curve.holes[every].sum(axis=1),
        np.prod(1 - curve.holes[every] / units, axis=1),
    )

    choice = curve.choose(Goal(availability=0.95))
    assert np.prod(1 - curve.holes[choice] / units) >= 0.95
    assert value[choice].sum() == pytest.approx(money[share >= 0.95].min(), rel=0.002)
    choice = curve.choose(Goal(budget=(budget := 2.3 * price.sum())))
    assert value[choice].sum() <= budget
    assert curve.holes[choice].sum() == pytest.approx(short[money <= budget].min(), rel=0.002)
    choice = curve.choose(Goal(worth=(worth := 8 * price.mean())))
    cost = value[choice].sum() + worth * units * (1 - np.prod(1 - curve.holes[choice] / units))
    assert cost == pytest.approx((money + worth * units * (1 - share)).min(), rel=0.002)
    assert all(
        point.backorders <= short[money <= point.value + 1e-6].min() + 1e-9 for point in curve.points()
    )


def test_records_that_could_have_seen_no_stockout_do_not_say_that_nobody_waits():
    assert grounding_share(0, 0.01, 0.2) > 0.95
    assert grounding_share(0.5, 2, 300) == pytest.approx(0.25, abs=0.02)
    assert grounding_share(5, 2, 300) == 1


def test_pieces_move_within_their_group_as_far_as_both_sides_go():
    moves = _matched(
        np.array([0, 0, 0, 1, 1, 2]), np.array([3.0, 2, 0, 0, 0, 4]), np.array([0.0, 4, 9, 1, 1, 1])
    )
    assert list(zip(*moves, strict=True)) == [(0, 1, 3), (1, 1, 1), (1, 2, 1), (5, 5, 1)]
