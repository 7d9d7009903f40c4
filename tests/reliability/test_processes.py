from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from benchmarks.reliability_study import Design, repaired_fleet
from models.distributions import Weibull
from models.reliability import (
    Process,
    fit_constant_rate,
    fit_log_linear,
    fit_power_law,
    histories,
    select_process,
)
from models.reliability.diagnostics import false_discovery_rates
from models.reliability.estimates import unstack
from models.reliability.records import combined
from models.reliability.selection import select
from tests.reliability import plain

CURVES = {  # ln(rate) and the mean function
    "power_law": (lambda t, b, a: np.log(b / a) + (b - 1) * np.log(t / a), lambda t, b, a: (t / a) ** b),
    "log_linear": (lambda t, a, b: a + b * t, lambda t, a, b: np.exp(a + b * t) / b),
}


def unit_terms(records, model, *parameters):
    log_rate, mean = CURVES[model]
    for unit, start, end in records.windows:
        ages = np.array([age for owner, age, _ in records.failures if owner == unit])
        yield log_rate(ages, *parameters), mean(end, *parameters) - mean(start, *parameters)


@pytest.mark.parametrize("shape", [0.6, 1.6])
@pytest.mark.parametrize(("model", "fit"), [("power_law", fit_power_law), ("log_linear", fit_log_linear)])
def test_fits_maximise_the_written_out_likelihood(model, fit, shape):
    records = plain.simulated(2, shape=shape)
    ours = fit(records.histories())
    found = (ours.shape.value, ours.scale.value) if ours.shape else (ours.intercept.value, ours.slope.value)
    best, likelihood = plain.maximum(
        lambda *point: sum(logs.sum() - due for logs, due in unit_terms(records, model, *point)),
        np.multiply(found, 1.1),
    )
    assert (*found, ours.log_likelihood) == pytest.approx((*best, likelihood), rel=1e-5)


def test_frailty_maximises_the_written_out_likelihood():
    records = plain.simulated(3)
    best, _ = plain.maximum(
        lambda b, a, v: sum(
            plain.unit_likelihood(*terms, v) for terms in unit_terms(records, "power_law", b, a)
        ),
        (1.6, 20, 0.6),
    )
    choice = select_process(records.histories())
    assert choice.fits["power_law"].frailty_variance.value == pytest.approx(best[2], rel=5e-3)
    assert choice.frailty_p_value < 0.001


def test_kijima_maximises_the_written_out_likelihood():
    records = repaired_fleet(np.random.default_rng(1), 2.5, 0.3, units=12)
    paths = [np.array([0, *records.age[records.window == unit], end]) for unit, end in enumerate(records.end)]
    since, until = np.array([pair for path in paths for pair in pairwise(path)]).T
    failed = np.isin(until, records.age)

    def likelihood(shape, scale, q):
        entry, leave = q * since / scale, (q * since + until - since) / scale
        return (
            np.log(shape / scale * leave[failed] ** (shape - 1)).sum() - (leave**shape - entry**shape).sum()
        )

    fit = select_process(records).fits["kijima"]
    best, top = plain.maximum(likelihood, (2.5, 100, 0.3))
    assert (fit.shape.value, fit.scale.value, fit.age_retained.value) == pytest.approx(best, rel=0.01)
    _, at_bound = plain.maximum(
        lambda shape, scale: likelihood(shape, scale, fit.age_retained.lower), best[:2]
    )
    assert top - at_bound == pytest.approx(1.92, abs=0.1)


def test_kijima_says_when_it_cannot_be_identified():
    fit = select_process(Design(20, 300).fleets(1)).fits["kijima"]
    assert np.isnan(fit.age_retained.value)
    assert "does not change with age" in fit.reason


def test_constant_rate_has_exact_bounds_until_units_differ():
    ages = np.random.default_rng(0).uniform(0, 100, 40)
    alike = fit_constant_rate(histories(ages, [100] * 10, units=np.arange(40) % 10)).rate
    assert (alike.lower, alike.upper) == pytest.approx(stats.chi2.ppf([0.025, 0.975], [80, 82]) / 2000)
    unlike = fit_constant_rate(histories(ages, [100] * 10, units=np.arange(40) % 2)).rate
    assert unlike.value == alike.value
    assert unlike.upper > 2 * alike.upper


@given(plain.awkward_records())
def test_the_clocks_unit_changes_nothing(records):
    miles, other = (select_process(records.histories(factor)) for factor in (1, 1.609344e5))
    assert (miles.selected.model, miles.direction, miles.fit) == (
        other.selected.model,
        other.direction,
        other.fit,
    )
    assert other.p_value == pytest.approx(miles.p_value, rel=1e-4, nan_ok=True)
    for name in ("power_law", "renewal"):
        first, second = miles.fits[name], other.fits[name]
        assert second.shape.upper == pytest.approx(first.shape.upper, rel=1e-4, nan_ok=True)
        assert second.scale.value / 1.609344e5 == pytest.approx(first.scale.value, rel=1e-4, nan_ok=True)


def test_a_series_gets_the_same_digits_in_any_company():
    random = np.random.default_rng(0)
    series = [
        plain.simulated(4).histories(),
        histories([], [3]),
        repaired_fleet(random, 2.5, 0.3, 0.5),
        repaired_fleet(random, 2, 0),
    ]
    together = select(combined(series))
    for at, records in enumerate(series):
        for alone, fit in zip(select(records).fits, together.fits, strict=True):
            assert repr(unstack(alone, 1)[0]) == repr(unstack(fit, len(series))[at])


def test_a_bathtub_fits_nothing_and_shows_its_early_failures():
    random = np.random.default_rng(0)
    ages = np.concatenate(
        [random.uniform(0, 50, 150), 1000 * random.random(400) ** (1 / 4), random.uniform(0, 1000, 100)]
    )
    choice = select_process(histories(ages, [1000] * 40, units=random.integers(0, 40, len(ages))))
    assert choice.fit == "poor"
    assert "None of the models fits" in choice.fit_reason
    assert choice.proposed_burn_in == pytest.approx(50, abs=3)


def test_whole_days_do_not_pose_as_wear():
    unit, day = (np.random.default_rng(0).random((20, 2000)) < 0.1).nonzero()
    assert select_process(histories(day + 1, [2000] * 20, units=unit)).selected.model == "hpp"


def test_records_that_end_at_a_failure_do_not_pose_as_a_trend():
    random = np.random.default_rng(0)
    series = [histories(random.uniform(0, 100, 150), units=random.integers(0, 50, 150)) for _ in range(200)]
    assert np.mean(select(combined(series)).rise != 0) < 0.08


def test_only_the_lemons_are_listed():
    random = np.random.default_rng(0)
    end, own = random.uniform(200, 1000, 100), np.where(np.arange(100) < 3, 5, 1)
    end[:3] = 700  # they are not the oldest, nor the ones with the most usage
    unit = np.arange(100).repeat(random.poisson(own * (end / 250) ** 2))
    choice = select_process(histories(end[unit] * np.sqrt(random.random(len(unit))), end, units=unit))
    assert (choice.unit_q_value < 0.05).nonzero()[0].tolist() == [0, 1, 2]
    assert choice.unit_frailty.lower[:3].min() > 1.5


def test_false_discovery_rates_are_scipys():
    p_values = np.random.default_rng(0).random(50) ** 3
    assert false_discovery_rates(p_values) == pytest.approx(stats.false_discovery_control(p_values))


@pytest.mark.parametrize("shape", [0.7, 1, 3])
def test_renewal_function_agrees_with_simulation(shape):
    ages = np.array([30, 100, 400, 1500])
    times = (100 * np.random.default_rng(0).weibull(shape, (20_000, 60))).cumsum(axis=1)
    process = Process("renewal", rate=1 / Weibull(shape, 100).mean, shape=shape, scale=100)
    assert process.expected(0, ages) == pytest.approx(
        [(times <= age).sum() / 20_000 for age in ages], rel=0.02, abs=0.003
    )


def test_a_selected_renewal_process_reproduces_the_failures_seen():
    records = repaired_fleet(np.random.default_rng(0), 3, 0, frailty=0.5)
    choice = select_process(records)
    assert choice.selected.model == "renewal"
    assert choice.selected.process.expected(0, records.end).sum() == pytest.approx(len(records.age))


def test_a_process_comes_from_its_row():
    row = {"model": "log_linear", "intercept": -1, "slope": 0.1, "shape": None, "fleet": "vans"}
    assert Process.from_row(row).expected(2, 5) == pytest.approx((np.exp(-0.5) - np.exp(-0.8)) / 0.1)
    with pytest.raises(ValueError, match="needs shape and scale"):
        Process.from_row(row | {"model": "power_law"})
