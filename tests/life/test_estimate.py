"""The economic life of simulated fleets whose true life is known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.life_study import DESIGNS
from benchmarks.worn_fleets import LINE, PRICE, Design, simulate, true_life
from models.history.screening import is_mistyped, taming_cap
from models.life import CostCurve, CostRecords, Ownership, TooFewCosts, estimate_life


def estimate(records, price=PRICE, **options):
    return estimate_life(records, Ownership(price), np.random.default_rng(0), **options)


def study(design, fleets):
    random = np.random.default_rng(11)
    return [estimate(simulate(design, random).records) for _ in range(fleets)]


def exact(curve, units=6, top=100_000):
    """Every unit pays exactly the curve's cost for each 1,000 miles."""
    edges = np.arange(0, top + 1, 1000.0)
    unit, cost = np.repeat(np.arange(units), edges.size - 1), np.diff(curve.cumulative(edges))
    ends = np.zeros(units), np.full(units, float(top))
    return CostRecords(np.arange(units), *ends, unit, np.tile(edges[1:], units), np.tile(cost, units))


def with_orders(records, unit, age, cost):
    added = zip(
        (records.order_unit, records.age, records.cost), np.broadcast_arrays(unit, age, cost), strict=True
    )
    return CostRecords(records.window_unit, records.start, records.end, *(np.append(*both) for both in added))


@pytest.fixture(scope="module")
def fleet():
    return simulate(Design(), np.random.default_rng(2)).records


@pytest.mark.parametrize(
    ("name", "fleets", "coverage"),
    [("linear", 200, 0.9), ("quadratic", 25, 0.8), ("exponential", 25, 0.8), ("rebuilds", 25, 0.8)],
)
@pytest.mark.long
def test_error_and_coverage(name, fleets, coverage):
    estimates, truth = study(DESIGNS[name], fleets), true_life(DESIGNS[name].curve, DESIGNS[name].early_cost)
    errors = np.array([each.optimum.life / truth - 1 for each in estimates])
    assert np.median(np.abs(errors)) < 0.03
    assert abs(np.median(errors)) < 0.01
    assert np.mean([each.lower <= truth <= (each.upper or np.inf) for each in estimates]) >= coverage
    assert np.median([((each.upper or np.inf) - each.lower) / truth for each in estimates]) < 0.15


def test_flat_costs_seldom_give_a_life():
    assert np.mean([each.optimum is not None for each in study(DESIGNS["flat"], 100)]) <= 0.1


@pytest.mark.parametrize("curve", [LINE, CostCurve(0.1, 2e-6, 1.2e-10), CostCurve(0.1, 0.08, scale=30_000)])
def test_exact_costs_give_back_their_curve(curve):
    found, in_form = (estimate(exact(curve, 60), form=form) for form in (None, curve.form))
    assert (found.chosen.form == "linear") == (curve.form == "linear")
    assert found.optimum.life == pytest.approx(true_life(curve), rel=0.015)
    assert in_form.optimum.life == pytest.approx(true_life(curve), rel=0.015)
    assert found.lower <= true_life(curve) <= found.upper


@pytest.mark.parametrize("curve", [CostCurve(0.4, 0), CostCurve(0.9, -5e-6)])
def test_exact_costs_that_do_not_rise(curve):
    found = estimate(exact(curve))
    assert (found.rises, found.optimum) == (False, None)


def test_a_bathtub_with_no_overall_slope_still_has_a_life():
    curve = CostCurve(1.1, -4e-5, 4e-10)
    assert estimate(exact(curve)).optimum.life == pytest.approx(true_life(curve), rel=1e-3)


@pytest.mark.parametrize(("age", "money"), [(1.609344, 1), (1, 1e-3), (1e-4, 1e6)])
def test_answers_scale_with_the_units(fleet, age, money):
    ages = {name: getattr(fleet, name) * age for name in ("start", "end", "age")}
    plain, scaled = estimate(fleet), estimate(replace(fleet, cost=fleet.cost * money, **ages), PRICE * money)
    expected = np.array([plain.optimum.life, plain.lower, plain.upper]) * age
    assert [scaled.optimum.life, scaled.lower, scaled.upper] == pytest.approx(expected, rel=1e-8)
    assert scaled.optimum.cost_rate == pytest.approx(plain.optimum.cost_rate * money / age, rel=1e-8)


@pytest.mark.parametrize("until", [900, 7_000])
def test_early_failures_count_in_the_life_and_do_not_bend_the_papers_line(until):
    found = estimate(with_orders(exact(LINE, 40), np.arange(40)[:, None], np.linspace(100, until, 12), 500))
    assert found.fits[0].curve.b1 == pytest.approx(LINE.b1, rel=0.03)
    assert found.optimum.life == pytest.approx(true_life(LINE, 12 * 500), rel=0.02)


def test_burn_in_is_left_out():
    found = estimate(with_orders(exact(LINE), np.arange(6), 25_000, 4_000), burn_in=30_000, bin_width=1_000)
    assert found.fitted_from >= 30_000
    assert found.optimum.life == pytest.approx(70_710.68, rel=0.01)


@pytest.mark.parametrize("share_of_oldest", [0.99, 0.8, 0.7])
def test_one_costly_order_among_few_units_does_not_decide(fleet, share_of_oldest):
    changed = with_orders(fleet, np.argmax(fleet.end), share_of_oldest * fleet.end.max(), 25_000)
    assert estimate(changed).optimum.life == pytest.approx(estimate(fleet).optimum.life, rel=0.015)


def test_taming_keeps_the_mean():
    plain = exact(CostCurve(0.4, 0), 50)
    found = estimate(with_orders(plain, 0, 50_000, 200_000), form="linear")
    watched = 50 * (found.fitted_until - found.fitted_from)
    assert found.cap < 20_000
    middle = (found.fitted_from + found.fitted_until) / 2
    assert found.chosen.curve.rate(middle) == pytest.approx(0.4 + 200_000 / watched, rel=0.015)


def test_recurring_rebuilds_are_not_tamed():
    ordinary = np.full(2_000, 100.0)
    assert taming_cap(np.append(ordinary, [9_000] * 30)) > 9_000 > taming_cap(np.append(ordinary, 9_000))


def test_a_heavy_tail_is_not_mistyped_but_a_lost_decimal_point_is():
    spread = np.random.default_rng(1).standard_normal(30_000)
    narrow, wide = (np.append(np.exp(4.5 + sigma * spread), [40_000, -40_000, 1e6]) for sigma in (1, 1.7))
    assert narrow[is_mistyped(narrow, 30_000)].tolist() == [40_000, -40_000, 1e6]
    assert wide[is_mistyped(wide, 30_000)].min() > 80_000
    assert not is_mistyped(narrow, 300).any()  # then it is the price that is wrong


def test_dear_units_watched_only_in_old_age_are_not_wear():
    design, random = (
        Design(CostCurve(0.4, 0), unit_cv=0.0, order_cost=60, recorded_years=5),
        np.random.default_rng(4),
    )
    records = simulate(design, random).records
    factor = random.gamma(4, 0.25, 400) * np.where(records.end > np.median(records.end), 1.2, 1)
    found = estimate(replace(records, cost=records.cost * factor[records.order_unit]), form="linear")
    assert (
        found.chosen.curve.rate(100_000) / found.chosen.curve.rate(0) < 1.08
    )  # the pooled bins rise by a fifth
    assert np.corrcoef(found.unit_factors, factor)[0, 1] > 0.9


def test_a_large_fleet_has_a_narrow_interval():
    found = estimate(simulate(Design(units=2_400), np.random.default_rng(3)).records)
    assert found.lower < true_life(LINE, 800) < found.upper < 1.05 * found.lower


def test_one_unit_has_a_life_and_no_interval():
    found = estimate(exact(LINE, 1))
    assert (found.optimum.life, found.lower) == (pytest.approx(70_710.68, rel=0.01), None)


def test_tiny_fleets_give_an_answer_or_a_reason():
    random, answers = np.random.default_rng(6), 0
    for units in [1, 2, 3, 5] * 20:
        records = simulate(Design(units=units, order_cost=random.choice([300, 5_000])), random).records
        try:
            found = estimate(records)
        except TooFewCosts:
            continue
        answers += 1
        assert np.isfinite(found.unit_factors).all()
        assert found.lower is None or found.lower <= found.optimum.life
    assert 40 < answers < 80
