"""The fleet's model, on records drawn from a known rate."""

import numpy as np
import pytest

from models.forecast.totals import count_range
from models.history.records import CORRECTIVE, Groups
from models.rates import regression
from models.rates.effects import cost_seasons, failure_effects
from models.rates.frailty import fading_frailty
from models.rates.ranges import cost_figures, failure_figures
from models.rates.renewal import Renewal, _failures_ahead
from tests.rates.fleets import model_of, years_of
from transforms.forecast.ahead import next_year_by_unit, obstacle

AGES = np.linspace(0.5, 12, 120)


@pytest.fixture
def random():
    return np.random.default_rng(1)


def steady(yearly):
    return lambda unit, age, ago: yearly


def usual_years(random, rates, horizon=1):
    """By component and year, over several fleets."""
    return np.mean(
        [years_of(model_of(random, rates, AGES), horizon).component_failures for _ in range(8)], axis=0
    )


@pytest.mark.parametrize("rate", [lambda age: 2 + 0 * age, lambda age: 1 + 0.4 * age])
def test_a_rate_goes_on_as_it_went(random, rate):
    assert usual_years(random, [lambda unit, age, ago: rate(age)], 5).sum(axis=0) == pytest.approx(
        [rate(AGES + year + 0.5).sum() for year in range(5)], rel=0.05
    )


def test_a_surge_counts_once_and_leaves_the_other_component_alone(random):
    made = usual_years(random, [lambda unit, age, ago: 1 + 3 * (ago < 0.5), steady(4)])
    assert made[:2, 0] == pytest.approx([480, 480], rel=0.12)


def test_a_surge_of_one_quarter_is_partly_carried_on(random):
    assert 160 < usual_years(random, [lambda unit, age, ago: 1 + 3 * (ago < 0.25), steady(4)])[0, 0] < 300


def test_a_surge_that_has_passed_moves_nothing(random):
    made = years_of(model_of(random, [lambda unit, age, ago: 3 + 6 * (abs(ago - 0.875) < 0.125)], AGES))
    assert made.failures.mean[0] == pytest.approx(360, rel=0.1)


def test_a_step_is_no_wear_and_is_taken_to_last(random):
    model = model_of(random, [lambda unit, age, ago: 2 + 2 * (ago < 2)], AGES)
    ((_, step),) = (effects := dict(failure_effects(model))[-1]).steps
    assert step.lower < 2 < step.upper
    assert effects.age_effect().p_value > 0.05
    assert years_of(model, 5).failures.mean == pytest.approx(480, rel=0.08)


def test_a_season_is_not_taken_for_a_change_of_level(random):
    model = model_of(
        random,
        [lambda unit, age, ago: 4 + 2.4 * np.cos(2 * np.pi * ago)],
        AGES,
        cost=lambda unit, *_: 100.0 + 0 * unit,
    )
    made = years_of(model)
    assert made.failures.mean[0] == pytest.approx(480, rel=0.05)
    quarters = cost_seasons(model, made, CORRECTIVE).reshape(4, 3).mean(axis=1)
    assert quarters == pytest.approx(1 + 0.6 * 2 / np.pi * np.array([1, -1, -1, 1]), abs=0.08)


def test_a_new_fleets_first_months_are_not_taken_for_a_law(random):
    """A power law through these early failures gives a fifth of the truth."""
    for _ in range(5):
        model = model_of(
            random, [lambda unit, age, ago: 1 + 3 * (age < 0.04)], np.full(200, 0.25), watched=0.25
        )
        figures = failure_figures(model, years_of(model))
        lower, upper = count_range(figures.centre[-1], figures.variance[-1])
        assert 100 < figures.expected[-1, 0] < 400
        assert lower < 200 < upper


def test_ranges_hold_what_steady_fleets_go_on_to_have(random):
    held = []
    for _ in range(30):
        model = model_of(random, [steady(1.5)], AGES[::6], watched=4)
        figures = failure_figures(model, years_of(model))
        lower, upper = count_range(figures.centre[-1], figures.variance[-1])
        actual = random.poisson(30, 100)
        held.append(np.mean((lower <= actual) & (actual <= upper)))
    assert 0.87 < np.mean(held) < 0.98


def test_one_large_bill_does_not_mark_a_unit(random):
    def cost(unit, component, ago):
        bills = random.lognormal(6, 0.8, len(unit))
        bills[np.flatnonzero(unit == 60)[-1]] = 30_000
        return bills

    failures, costs = next_year_by_unit(model_of(random, [steady(3)], AGES, cost=cost))
    assert costs[60] / failures[60] == pytest.approx(np.exp(6 + 0.32), rel=0.25)


def test_components_costs_add_up_to_the_whole(random):
    model = model_of(
        random,
        [steady(2), steady(0.02), steady(0.01)],
        AGES,
        cost=lambda unit, component, ago: 100.0 * 3**component,
    )
    expected = cost_figures(model, years_of(model, 3), CORRECTIVE).expected
    assert expected[:-1].sum(axis=0) == pytest.approx(expected[-1])
    assert expected[-1] == pytest.approx(120 * (200 + 6 + 9), rel=0.12)


@pytest.mark.parametrize("lasting", [0.5, 1.0])
def test_how_fast_a_units_record_fades_is_learnt(random, lasting):
    level = [random.gamma(2, 0.5, 1500)]
    for _ in range(8):
        level.append(np.where(random.random(1500) < lasting, level[-1], random.gamma(2, 0.5, 1500)))
    seen = random.poisson(4 * np.array(level[:-1])).astype(float)
    frailty = fading_frailty(seen, 0 * seen + 4, 0 * seen, 0.5)
    whole_past = (2 + seen.sum(axis=0)) / (2 + 32)
    assert frailty.lasting == pytest.approx(lasting, abs=0.1)
    assert np.std(frailty.now - level[-1]) < (0.96 if lasting < 1 else 1.01) * np.std(whole_past - level[-1])


def test_a_replaced_piece_takes_its_record_with_it(random):
    old, new, is_swapped = random.gamma(1, 1, 2000), random.gamma(1, 1, 2000), np.arange(2000) % 2 == 0
    replaced = np.zeros((6, 2000))
    replaced[2, is_swapped], replaced[5, :10] = 1, 1
    seen = random.poisson(3 * np.where((np.arange(6) > 2)[:, None] & is_swapped, new, old)).astype(float)
    assert fading_frailty(seen, 0 * seen + 3, replaced, 1.0).now[:10] == pytest.approx(1, abs=0.02)


def test_small_groups_are_drawn_toward_the_others_and_come_nearer_the_truth(random):
    effects, code = random.normal(0, 0.2, 30), np.arange(120) % 30
    groups = {"depot": Groups(tuple(map(str, range(30))), code, True)}
    model = model_of(random, [lambda unit, age, ago: np.exp(effects[code[unit]])], AGES, groups=groups)
    history = model.history
    raw = np.log(
        np.bincount(code[history.cells.unit], history.failures)
        / np.bincount(code[history.cells.unit], history.exposure)
    )
    shrunk = np.log([group.ratio.value for group in dict(failure_effects(model))[-1].groups])
    assert np.std(shrunk - effects) < 0.8 * np.std(raw - effects)


def test_a_fit_that_does_not_converge_says_so(random, monkeypatch):
    arguments = ([lambda unit, age, ago: 0.1 * age**2], AGES)
    assert obstacle(model_of(random, *arguments)) is None
    monkeypatch.setattr(regression, "_STEPS", 2)
    assert obstacle(model_of(random, *arguments)) == "The model of the fleet did not converge."


def test_renewals_from_present_ages_agree_with_a_simulation(random):
    ages, step = np.array([0.0, 4, 13]), 0.5
    first = 10 * ((ages / 10) ** 3 + random.exponential(size=(20_000, 3))) ** (1 / 3) - ages
    times = first[..., None] + np.cumsum(10 * random.weibull(3, (20_000, 3, 8)) * (np.arange(8) > 0), axis=2)
    hazards = np.diff((step * np.arange(161) / 10) ** 3)
    renewal = Renewal(
        step, _failures_ahead(hazards, hazards, 0 * hazards), np.array([0, 3]), (ages / step).astype(int), 3
    )
    start = np.arange(0.0, 30, 3)
    drawn = np.histogram(times, np.arange(0, 31, 3))[0] / 20_000
    assert 3 * renewal.wear(np.zeros(10, dtype=int), start, start + 3) == pytest.approx(drawn, abs=0.03)


def test_a_young_fleets_early_failures_are_not_carried_into_its_later_years(random):
    rates, ages = [lambda unit, age, ago: 2 + 10 * np.exp(-6 * age)], np.linspace(0.3, 1, 80)
    made = np.mean(
        [years_of(model_of(random, rates, ages, watched=1), 5).failures.mean for _ in range(10)], axis=0
    )
    assert made[[0, 4]] == pytest.approx([165, 160], rel=0.2)
