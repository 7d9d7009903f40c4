"""Prices, warranties, usage, paperwork and groups, on arrays with a known truth."""

import numpy as np
import pytest

from models.history.cells import dated_cells
from models.history.paperwork import unentered_shares, uninvoiced_shares
from models.history.prices import price_trend
from models.history.records import Tracks, Units
from models.history.usage import usage_decline
from models.history.warranty import free_term, unrecorded_term
from models.life import CostCurve, Ownership, economic_life
from transforms.history.groups import groups_of


@pytest.mark.parametrize("jump", [1, 0.6, 1.8])
def test_a_rise_in_prices_is_not_moved_by_the_mix_a_jump_or_typing_errors(jump):
    random = np.random.default_rng(1)
    years = random.uniform(0, 8, 600)
    item = (years + random.normal(0, 2, 600) > 4).astype(int)  # the dear item is bought more of late
    price = np.array([50, 900])[item] * np.exp(0.04 * years + random.normal(0, 0.05, 600))
    price *= np.where(years > 5, jump, 1) * np.where(np.arange(600) < 3, 10, 1)
    trend = price_trend(item, years, np.log(price))
    assert trend.rate == pytest.approx(0.04, abs=0.005)


def test_one_cohort_cannot_tell_prices_from_age():
    years = np.linspace(0, 8, 90)
    assert price_trend(np.zeros(90, dtype=int), years, 0.04 * years, age=15_000 * years) is None


def repairs(random, shape=1.0, count=3000):
    years = 10 * random.random(count) ** (1 / shape)
    return years, years * random.uniform(10_000, 20_000, count), years + random.uniform(0, 10, count)


@pytest.mark.parametrize(("scale", "end"), [(0, 2), (1, 60_000), (2, 6)])
def test_free_repairs_are_found_on_the_scale_that_ends_them(scale, end):
    random = np.random.default_rng(2)
    scales = repairs(random)
    term = free_term(scales, random.random(3000) < np.where(scales[scale] < end, 0.7, 0.1))
    assert (term.scale, term.end) == (scale, pytest.approx(end, rel=0.03))
    assert free_term(scales, random.random(3000) < 0.4) is None


@pytest.mark.parametrize("shape", [1, 2, 4, 7])
def test_steep_wear_is_no_warranty(shape):
    years, watched = repairs(np.random.default_rng(3), shape)[0], (np.zeros(50), np.full(50, 10.0))
    assert unrecorded_term([(*watched, years)]) is None
    assert unrecorded_term([(*watched, years[years > 6])]).end == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize(("by_age", "by_calendar", "by_purchase"), [(0.1, 0, 0), (0, 0.1, 0), (0, 0, 0.1)])
def test_usage_falls_with_age_only_if_it_does_within_and_between_units(by_age, by_calendar, by_purchase):
    random = np.random.default_rng(4)
    bought, time = -random.uniform(0, 10, (60, 1)), np.linspace(0, 5, 61)
    pace = np.exp(-by_age * (time - bought) - by_calendar * time + by_purchase * bought)
    age = np.cumsum(pace * random.lognormal(0, 0.1, (60, 1)) * random.lognormal(0, 0.1, pace.shape), axis=1)
    known, every = np.ones(60), np.ones(60, dtype=bool)
    units = Units(
        age[:, 0], age[:, -1], 0 * known, 5 * 365.25 * known, *[np.nan * known] * 3, *[every] * 3, ~every
    )
    cells = dated_cells(
        units, Tracks(np.repeat(np.arange(60), 61), np.tile(time * 365.25, 60), age.ravel()), 5 * 365.25
    )
    years = cells.edges[cells.period + 1] / 365.25 - cells.duration / 2 - bought[cells.unit, 0]
    assert np.sum(cells.end - cells.start) == pytest.approx(np.sum(age[:, -1] - age[:, 0]))
    assert usage_decline(cells, years) == pytest.approx(by_age, rel=0.05)


MONTHS = 72
WAVE = 1 + 0.6 * np.cos(np.arange(MONTHS) * np.pi / 6)


def ending(*last):
    return np.append(np.ones(MONTHS - len(last)), last)


def arrived(days):
    """The share of each month that exponential delays of this mean have let through."""
    age = np.arange(MONTHS)[::-1] * 30.4
    return 1 - days / 30.4 * (np.exp(-age / days) - np.exp(-(age + 30.4) / days))


@pytest.mark.parametrize("through", [arrived(20), arrived(45), ending(0.25)])
def test_late_orders_are_measured(through):
    counts = np.random.default_rng(0).poisson(300 * WAVE * through, (40, MONTHS))
    missing = [unentered_shares(1.0 * each, np.ones(MONTHS)).sum() for each in counts]
    assert np.mean(missing) == pytest.approx((1 - through).sum(), rel=0.15)


def test_seasons_falls_and_disposals_are_not_late_orders():
    random, halved = np.random.default_rng(0), ending(0.5, 0.5)
    fleets = [
        (WAVE, ending()),
        (np.roll(WAVE, 5), ending()),
        (ending(*[0.5] * 8), ending()),
        (halved, halved),
    ] * 25
    assert sum(unentered_shares(1.0 * random.poisson(100 * mean), size).any() for mean, size in fleets) <= 1


@pytest.mark.parametrize(("through", "months"), [(arrived(45), 45 / 30.4), (ending(), 0)])
def test_late_invoices_are_told_from_lines_that_never_have_a_cost(through, months):
    random = np.random.default_rng(0)
    lines = random.poisson(200, (20, MONTHS))
    missing = [
        uninvoiced_shares(1.0 * each, 1.0 * random.binomial(each, 0.8 * through)).sum() for each in lines
    ]
    assert np.mean(missing) == pytest.approx(months, rel=0.1)


def test_a_warranty_is_worth_the_repairs_that_it_pays_for():
    """For a line, the life is √(2·(price − saved) / b1)."""
    b0, b1 = 0.11, 2 * 45_000 / 180_000**2
    saved = (b0 - 0.03) * 45_000 + b1 * 45_000**2 / 2
    best = economic_life(CostCurve(b0, b1, warranty=45_000, warranty_rate=0.03), Ownership(45_000), 1e6)
    assert best.life == pytest.approx(np.sqrt(2 * (45_000 - saved) / b1))


def test_a_rosters_columns_become_groups_unless_they_follow_from_age():
    roster = {
        "Make": ["Ford", "FORD ", "Ford", "Iveco"] * 9 + ["Rare", "", "", "Iveco"],
        "maker code": ["F", "F", "F", "I"] * 9 + ["R", "", "", "I"],
        "GVW": [str(1000 + 100 * n) for n in range(40)],
        "plate": [f"P{n}" for n in range(40)],
        "CurrentOdometer": [str(n) for n in range(40)],
        "condition": ["good", "poor"] * 20,
        "went on": ["2021-03-01", "2022-07-15", "1/9/23", "04-Mar-24", ""] * 8,
        "went to": ["auction", "breaker"] * 4 + [""] * 32,
    }
    is_active = np.arange(40) >= 8
    groups = groups_of(roster, is_active, None)
    assert {name: each.labels for name, each in groups.items()} == {
        "Make": ("(blank)", "(other)", "Ford", "Iveco"),
        "GVW": ("1000 to 1900", "2000 to 2900", "3000 to 3900", "4000 to 4900"),
    }
    assert list(groups_of(roster, is_active, ("Condition",))) == ["condition"]
