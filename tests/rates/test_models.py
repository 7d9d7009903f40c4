"""Prices, warranties, usage and curves, on arrays with a known truth."""

import numpy as np
import polars as pl
import pytest

from models.life import CostCurve, Ownership, economic_life
from models.rates.age_curve import age_curve
from models.rates.cells import Tracks, dated_cells
from models.rates.prices import price_trend
from models.rates.usage import usage_decline
from models.rates.warranty import free_term, unrecorded_term
from transforms.rates.attributes import groups_of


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
    cells = dated_cells(Tracks(np.repeat(np.arange(60), 61), np.tile(time * 365.25, 60), age.ravel()))
    assert np.sum(cells.end - cells.start) == pytest.approx(np.sum(age[:, -1] - age[:, 0]))
    assert usage_decline(cells, cells.day / 365.25 - bought[cells.unit, 0]) == pytest.approx(by_age, rel=0.05)


@pytest.mark.parametrize("rate", [lambda a: 2 + 0 * a, lambda a: 1 + a, lambda a: 0.1 * a**3])
def test_a_curve_goes_on_as_it_went(rate):
    age, exposure = np.linspace(0.05, 5, 100), np.full(100, 300.0)
    counts = np.random.default_rng(5).poisson(rate(age) * exposure)
    ages, rates = age_curve(age, exposure, counts, 1, has_slope=rate(5) > 2)
    assert np.interp([4, 7], ages, rates) == pytest.approx(rate(np.array([4, 7])), rel=0.25)


def test_a_rate_that_levels_off_is_not_carried_on_as_a_line():
    age, exposure = np.linspace(0.01, 1.5, 150), np.full(150, 30.0)
    counts = np.random.default_rng(5).poisson(np.sqrt(age) * exposure)
    assert np.interp(4.5, *age_curve(age, exposure, counts, 1, has_slope=True)) == pytest.approx(
        4.5**0.5, rel=0.1
    )


def test_a_warranty_is_worth_the_repairs_that_it_pays_for():
    """For a line, the life is √(2·(price − saved) / b1)."""
    b0, b1 = 0.11, 2 * 45_000 / 180_000**2
    saved = (b0 - 0.03) * 45_000 + b1 * 45_000**2 / 2
    best = economic_life(CostCurve(b0, b1, warranty=45_000, warranty_rate=0.03), Ownership(45_000), 1e6)
    assert best.life == pytest.approx(np.sqrt(2 * (45_000 - saved) / b1))


def test_a_rosters_columns_become_groups_unless_they_follow_from_age():
    roster = pl.DataFrame(
        {
            "unit_id": [f"u{n}" for n in range(40)],
            "Make": ["Ford", "FORD ", "Ford", "Iveco"] * 9 + ["Rare", None, None, "Iveco"],
            "maker code": ["F", "F", "F", "I"] * 9 + ["R", None, None, "I"],
            "GVW": [str(1000 + 100 * n) for n in range(40)],
            "plate": [f"P{n}" for n in range(40)],
            "CurrentOdometer": [str(n) for n in range(40)],
            "condition": ["good", "poor"] * 20,
            "went on": ["2021-03-01", "2022-07-15", "1/9/23", "04-Mar-24", None] * 8,
            "went to": ["auction", "breaker"] * 4 + [None] * 32,
        }
    )
    long = roster.unpivot(index="unit_id", variable_name="attribute").drop_nulls()
    units = roster.select("unit_id", is_active=pl.int_range(40) >= 8)
    groups = groups_of(long, units, None)
    assert {name: each.labels for name, each in groups.items()} == {
        "Make": ("(blank)", "(other)", "Ford", "Iveco"),
        "GVW": ("1000 to 1900", "2000 to 2900", "3000 to 3900", "4000 to 4900"),
    }
    assert list(groups_of(long, units, ("Condition",))) == ["condition"]
