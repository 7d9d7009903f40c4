import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from models.reliability import (
    fit_power_law,
    histories,
    laplace_test,
    mean_cumulative,
    mean_cumulative_cost,
    regress_mcf,
    survey,
)
from tests.reliability import plain


@given(plain.awkward_records(), st.booleans())
def test_agrees_with_the_matrix_formula(records, by_cost):
    ours = (mean_cumulative_cost if by_cost else mean_cumulative)(records.histories())
    ages, at_risk, mean, error = plain.mcf(records, by_cost)
    assert (ours.age.tolist(), ours.at_risk.tolist()) == (ages.tolist(), at_risk.tolist())
    assert ours.mcf == pytest.approx(mean, abs=1e-12)
    is_alone = len({unit for unit, _, _ in records.windows}) == 1
    assert ours.se == pytest.approx(error * (np.nan if is_alone else 1), abs=1e-6, nan_ok=True)


def test_repair_rate_counts_from_the_first_age_watched():
    curve = mean_cumulative(histories([12, 20], [30, 30], units=[0, 1], starts=10))
    assert curve.arr.tolist() == [0.5 / 2, 0.5 / 8]


def test_a_failure_on_entry_puts_its_unit_at_risk():
    assert mean_cumulative(histories([5], [9, 9], units=[1], starts=[0, 5])).at_risk.tolist() == [2]


@given(st.lists(plain.awkward_records(), max_size=4))
def test_a_survey_gives_each_series_its_own_digits(every):
    series = [records.histories() for records in every]
    for records, together in zip(series, survey(series), strict=True):
        alone = (mean_cumulative(records), laplace_test(records), fit_power_law(records))
        with np.printoptions(precision=17):
            assert repr((together.mcf, together.laplace, together.power_law)) == repr(alone)


def test_regressions_are_least_squares_with_wider_intervals():
    records = plain.simulated(1).histories()
    curve, lines = mean_cumulative(records), regress_mcf(records)
    for name, x in (("power", np.log(curve.age)), ("exponential", curve.age)):
        line, count = stats.linregress(x, np.log(curve.mcf)), len(x)
        assert (lines[name].a.value, lines[name].b.value) == pytest.approx(
            (np.exp(line.intercept), line.slope)
        )
        assert lines[name].r_squared == pytest.approx(1 - (1 - line.rvalue**2) * (count - 1) / (count - 2))
        assert lines[name].b.upper - line.slope > 2 * line.stderr
