"""Late records, lasting steps, standing alerts and seasons, on months with a known truth."""

import numpy as np
import pytest

from models.forecast.backtest import Family
from models.forecast.departures import cost_departures, failure_departures
from models.forecast.lateness import late_amounts, unentered_shares, uninvoiced_shares
from models.forecast.restating import Steps, restated
from models.forecast.smoothing import Months, seasons

MONTHS = 72
WAVE = 1 + 0.6 * np.cos(np.arange(MONTHS) * np.pi / 6)
FAMILY = Family(np.zeros(3, dtype=int), np.zeros(3, dtype=int))  # a whole and its two components
NO_STEPS = Steps(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0))


def months_of(amounts):
    amounts = np.array(amounts, dtype=float)
    return Months(amounts, amounts, np.ones(amounts.shape))


def fleet(first, second):
    first, second = np.broadcast_to(first, MONTHS), np.broadcast_to(second, MONTHS)
    return months_of([first + second, first, second])


def ending(usual, *last):
    return np.append(np.full(MONTHS - len(last), usual), last)


def alerted(months, *alerts, steps=NO_STEPS):
    """Each alert is a row, its age in months and its excess."""
    row, age, excess = np.reshape(alerts, (-1, 3)).T
    late = np.zeros(months.amounts.shape)
    found = failure_departures(months, late, FAMILY, row.astype(int), MONTHS - age, excess)
    return restated(months, FAMILY, late, steps, found)


def arrived(days):
    """The share of each month that exponential delays of this mean have let through."""
    age = np.arange(MONTHS)[::-1] * 30.4
    return 1 - days / 30.4 * (np.exp(-age / days) - np.exp(-(age + 30.4) / days))


@pytest.mark.parametrize("through", [arrived(20), arrived(45), ending(1, 0.25)])
def test_late_orders_are_filled_in(through):
    lines = months_of(np.random.default_rng(0).poisson(300 * WAVE * through, (40, MONTHS)))
    late = late_amounts(lines, unentered_shares(lines, np.ones((40, 12))), np.zeros(40))
    assert late.sum(axis=1).mean() == pytest.approx((300 * WAVE * (1 - through)).sum(), rel=0.15)


def test_seasons_falls_and_disposals_are_not_late_orders():
    halved = ending(1, 0.5, 0.5)
    means = np.repeat([WAVE, np.roll(WAVE, 5), ending(1, *[0.5] * 8), halved], 25, axis=0)
    in_service = np.repeat([np.ones(12)] * 3 + [halved[-12:]], 25, axis=0)
    shares = unentered_shares(months_of(np.random.default_rng(0).poisson(100 * means)), in_service)
    assert shares.any(axis=1).sum() <= 1


def test_late_invoices_are_told_from_lines_that_never_have_a_cost():
    random = np.random.default_rng(0)
    lines = random.poisson(200, (40, MONTHS))
    priced = random.binomial(lines, 0.8 * np.repeat([arrived(45), np.ones(MONTHS)], 20, axis=0))
    missing = uninvoiced_shares(1.0 * lines, 1.0 * priced).sum(axis=1)
    assert missing[:20].mean() == pytest.approx(45 / 30.4, rel=0.1)
    assert not missing[20:].any()


def test_a_surge_counts_once_and_leaves_the_other_component_alone():
    made = alerted(fleet(ending(10, 25, 40, 40, 40, 40), 50), (0, 4.5, 140), (1, 4.5, 135))
    assert made.added == pytest.approx(np.array([360, 360, 0]) * 4.5 / 5)
    assert made.months.present == pytest.approx(fleet(10, 50).amounts)
    assert made.months.before(MONTHS - 1).amounts[1, -1] == 40


def test_a_surge_of_the_whole_fleet_reaches_components_with_no_alert():
    made = alerted(fleet(ending(100, *[200] * 6), ending(60, *[120] * 6)), (0, 6, 960), (1, 6, 600))
    assert made.added == pytest.approx(np.array([160, 100, 60]) * 12 * 6 / 6.5)


def test_a_surge_that_has_passed_and_a_fall_of_weeks_move_nothing():
    for first, alert in ((ending(10, 70, 70, 10, 10, 10, 10), (1, 6, 120)), (ending(30, 5, 2), (1, 2, -53))):
        made = alerted(fleet(first, 50), alert)
        assert made.added == pytest.approx(0)
        assert made.months.present == pytest.approx(fleet(first[0], 50).amounts)


def test_a_fall_that_has_lasted_lowers_the_forecast():
    made = alerted(fleet(ending(30, *[10] * 8), 50), (1, 8, -160))
    assert made.added == pytest.approx(np.array([-240, -240, 0]) * 8 / 8.5)


@pytest.mark.parametrize(("row", "now"), [(1, (30, 50)), (0, (30, 150))])
def test_the_months_before_a_step_are_brought_to_its_level(row, now):
    months = fleet(*(ending(old, *[new] * 20) for old, new in zip((10, 50), now, strict=True)))
    made = alerted(months, steps=Steps(np.array([row]), np.array([MONTHS - 20.0]), np.array([3.0])))
    assert made.months.present == pytest.approx(fleet(*now).amounts)


def test_a_surge_of_cheap_jobs_adds_little_cost_and_one_dear_job_sets_no_price():
    def added(counts, cost, alert):
        counts, cost = fleet(counts, 50), fleet(cost, 0).amounts
        costs = Months(cost, cost**2 / counts.amounts, counts.watched)
        found = cost_departures(alerted(counts, alert).departures, np.array([1]), costs, counts.amounts)
        return (found.now - found.usual)[0]

    cheap = added(ending(10, *[110] * 6), ending(10_000, *[14_000] * 6), (1, 6, 600))
    assert cheap == pytest.approx(4000, rel=0.1)
    assert added(ending(2, 12), ending(2000, 1_000_000), (1, 1, 10)) < 40_000


def test_a_season_needs_to_repeat():
    once = np.ones(MONTHS)
    once[-9] = 6
    index = seasons(months_of(np.random.default_rng(0).poisson(50 * np.repeat([WAVE, once], 20, axis=0))))
    assert index[:20].mean(axis=0) == pytest.approx(WAVE[-12:], abs=0.05)
    assert index[20:].mean(axis=0) == pytest.approx(1, abs=0.02)
